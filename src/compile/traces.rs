//! The functions that are being traced. The cell of each holds a function that reports its calls, and passes them on.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::heap::{Handle, Heap, Symbol};

/// For each name, its *understudy*: the uninterned symbol that holds its definition meanwhile.
#[derive(Default)]
pub struct Traces(RefCell<FxHashMap<Symbol, (Symbol, Handle)>>);

impl Traces {
    pub fn understudy(&self, name: Symbol) -> Option<Symbol> {
        self.0.borrow().get(&name).map(|(understudy, _)| *understudy)
    }

    pub fn names(&self) -> Vec<Symbol> {
        let mut names: Vec<Symbol> = self.0.borrow().keys().copied().collect();
        names.sort_unstable();
        names
    }

    pub fn begin(&self, heap: &mut Heap, name: Symbol, understudy: Symbol) {
        let both = heap.cons(name.into(), understudy.into());
        self.0.borrow_mut().insert(name, (understudy, heap.handle(both)));
    }

    /// Gives the understudy, if the name was traced.
    pub fn end(&self, name: Symbol) -> Option<Symbol> {
        self.0.borrow_mut().remove(&name).map(|(understudy, _)| understudy)
    }
}
