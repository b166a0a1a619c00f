//! The errors of a text, and the limits on its size.

use std::sync::Arc;

use crate::heap::MAX_NESTING;
use crate::logic::typed::Span;
use crate::syntax::{Cause, Fault, Source};

/// How many nodes a type may have, and by how many its types and its β-redexes may lengthen a clause.
/// A few lines can describe trees of exponential size, which the later stages would write out.
pub const MAX_EXPANSION: usize = 1 << 18;

/// A fault in a text, raised by code that does not know which text.
pub struct Refusal {
    pub fault: Fault,
    span: Span,
}

impl Refusal {
    pub fn within(self, source: &Arc<Source>) -> Fault {
        self.fault.at(self.span.place(source))
    }
}

impl Span {
    pub(super) fn blame(self, fault: impl Into<Fault>) -> Refusal {
        Refusal { fault: fault.into(), span: self }
    }

    pub(super) fn refuse(self, message: impl Into<String>) -> Refusal {
        self.blame(Fault::syntax(message))
    }

    pub(super) fn mistyped(self, message: impl Into<String>) -> Refusal {
        self.blame(Fault::new(Cause::Type, message))
    }

    pub(super) fn too_large(self, what: &str) -> Refusal {
        self.refuse(format!("{what} would have more than {MAX_EXPANSION} parts when written out"))
    }

    pub(super) fn too_deep(self) -> Refusal {
        self.refuse(format!("this is nested more than {MAX_NESTING} deep"))
    }
}
