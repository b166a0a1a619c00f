//! What a template needs to know of the rules that will normalise it.

use super::caution::Caution;
use crate::compile::steering::{Carried, Steering};
use crate::heap::{Symbol, Value};
use crate::pattern::Outline;

/// How to bring to normal form a term whose elements are normal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    /// No rule applies.
    Normal,
    /// This function takes the elements after the head, so the list need not be built.
    Spread(Symbol),
    /// The root function takes the whole term.
    Root,
}

pub trait Router {
    fn route(&self, outline: Outline) -> Route;
}

#[derive(Clone, Copy)]
pub struct Reducer<'r> {
    /// The function that normalises any term whose elements are normal.
    pub root: Symbol,
    /// Whether any rule could match an atom.
    pub rewrites_atoms: bool,
    /// Whether the elements of the term being matched are normal.
    pub is_innermost: bool,
    pub router: &'r dyn Router,
    pub caution: Caution,
    /// There is none for rules that follow no declaration.
    pub steered: Option<Steered<'r>>,
}

impl<'r> Reducer<'r> {
    /// Whether a part of a redex is sure to be normal wherever it is put, and to stay as it was matched.
    pub fn may_reuse_subterms(&self) -> bool {
        let is_pure = self.caution.effects.is_none() && self.caution.fickleness.is_none();
        self.is_innermost && self.steered.is_none() && is_pure
    }

    /// The same, for the templates of the clause with this number.
    pub fn for_clause(self, clause: usize) -> Reducer<'r> {
        let steered = self.steered.map(|steered| Steered { clause: Some(clause), ..steered });
        Reducer { steered, ..self }
    }
}

#[derive(Clone, Copy)]
pub struct Steered<'r> {
    pub steering: &'r Steering,
    /// The same, as a value.
    pub pinned: Value,
    /// By clause, then by variable.
    pub carried: &'r [Vec<Carried>],
    /// The clause that the templates belong to.
    pub clause: Option<usize>,
    pub goal: Goal,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Normal,
    /// The canonical form is the normal form under no rules.
    Canonical,
}
