//! Where code comes from.

use std::rc::Rc;

use crate::heap::{Heap, Limit, Value};
use crate::syntax::Positions;

/// Where a form came from: pinned `Positions`, `()` if that is unknown, `t` if it is ours, or the
/// number of a namespace.
/// It does not move, but something must keep it alive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Origin(pub Value);

impl Origin {
    pub const UNKNOWN: Origin = Origin(Value::NIL);
    /// The prelude or a built-in library, which see the built-ins as they were at the start.
    pub const SYSTEM: Origin = Origin(Value::T);

    pub fn positions(self, heap: &Heap) -> Option<Rc<Positions>> {
        heap.pinned(self.0)
    }

    /// A form from here, fit to be compiled later. One that a program has made is copied, since it may change it.
    pub fn lasting(self, heap: &mut Heap, form: Value) -> Result<Value, Limit> {
        if self == Origin::UNKNOWN { heap.copy_tree(form, true) } else { Ok(form) }
    }
}
