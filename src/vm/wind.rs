//! The wind stack: dynamic bindings, tags, error handlers and cleanups, in the order that they nest.

use super::frame::{Frame, Pc};
use super::operand::Reg;
use crate::heap::{Root, RootHeight};
use crate::syntax::Fault;

/// Where to go on, and the register that gets the value.
#[derive(Clone, Copy)]
pub(super) struct Handler {
    pub frame: Frame,
    pub pc: Pc,
    pub dst: Reg,
}

pub(super) enum Role {
    /// The key is a symbol, and the value what it had before.
    Binding,
    /// The key is the tag, and the value what an exit is bringing.
    Tag(Handler),
    /// The key says whether to show the message.
    Errors(Handler),
    Protect(Handler),
    /// A cleanup is running; the fault, if any, goes on afterwards.
    Cleaning(Option<Fault>),
}

pub(super) struct Wind {
    pub role: Role,
    /// The height of the roots before its two were pushed.
    pub below: RootHeight,
    pub key: Root,
    pub value: Root,
}
