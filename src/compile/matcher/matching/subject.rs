//! What a pattern is matched against.

use crate::compile::matcher::paths::{Path, Paths};
use crate::vm::Reg;

#[derive(Clone, Copy)]
pub struct Subject {
    pub(super) value: Reg,
    /// For an element, the cons that holds it. A `Locator` makes it the location of a variable.
    pub(super) holder: Option<Reg>,
    /// Its path in a decision tree, which has then tested its skeleton already.
    pub(super) path: Option<Path>,
}

impl Subject {
    pub fn new(value: Reg) -> Subject {
        Subject { value, holder: None, path: None }
    }

    pub(super) fn held_by(value: Reg, holder: Reg) -> Subject {
        Subject { value, holder: Some(holder), path: None }
    }

    pub fn at(paths: &Paths, path: Path) -> Subject {
        let holder = paths.parent(path).map(|parent| paths.register(parent));
        Subject { value: paths.register(path), holder, path: Some(path) }
    }

    /// The same subject, for a pattern that is no part of the skeleton.
    pub(super) fn untested(self) -> Subject {
        Subject { path: None, ..self }
    }
}
