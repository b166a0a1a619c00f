//! What a template needs to know of the rules that will normalise it.

use super::caution::Caution;
use crate::heap::Symbol;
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
}
