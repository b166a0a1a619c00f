//! A row of a table of functions written in Rust.

use crate::heap::Value;
use crate::syntax::Result;
use crate::vm::{Args, Machine, NativeFn};

/// A function written in Rust. Its usage, `(name required [optional] more…)`, gives its arity.
/// `State` is what the functions of its table may need beside the machine.
pub struct Builtin<State = ()> {
    pub usage: &'static str,
    pub help: &'static str,
    pub(super) function: Function<State>,
}

pub(super) enum Function<State> {
    Plain(NativeFn),
    Bound(BoundFn<State>),
}

type BoundFn<State> = fn(&mut Machine, &State, Args) -> Result<Value>;

pub const fn builtin<State>(usage: &'static str, help: &'static str, function: NativeFn) -> Builtin<State> {
    Builtin { usage, help, function: Function::Plain(function) }
}

/// A function that is also given the state that its table was installed with.
pub const fn bound<State>(
    usage: &'static str,
    help: &'static str,
    function: BoundFn<State>,
) -> Builtin<State> {
    Builtin { usage, help, function: Function::Bound(function) }
}
