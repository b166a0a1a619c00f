//! Values as a host holds them.

use std::rc::Rc;

use super::error::Error;
use crate::heap::{self, Handle, Heap};

/// A Lisp value that the host keeps. It survives collections, and is cheap to clone.
///
/// ```
/// let mut engine = filtrage::Engine::new();
/// let words = engine.value(vec!["b", "a"])?;
/// let sorted = engine.call("sortl", &[words])?;
/// assert_eq!(engine.get::<Vec<String>>(&sorted)?, ["a", "b"]);
/// # Ok::<(), filtrage::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Value {
    handle: Handle,
    owner: Rc<()>,
}

/// A Lisp symbol, by its name. A `String` converts to and from a Lisp string.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub String);

impl Value {
    /// `owner` is the identity of the engine whose heap it is.
    pub(super) fn keep(heap: &mut Heap, owner: &Rc<()>, value: heap::Value) -> Value {
        Value { handle: heap.handle(value), owner: Rc::clone(owner) }
    }

    /// Its handle, if it belongs to the engine with that identity.
    pub(super) fn handle_in(&self, owner: &Rc<()>) -> Result<&Handle, Error> {
        if Rc::ptr_eq(&self.owner, owner) { Ok(&self.handle) } else { Err(Error::ForeignValue) }
    }
}
