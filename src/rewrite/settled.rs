//! What the innermost rewriting under way has found to be normal.
//!
//! A rule such as `(if true :a _) => :a` carries a term out of a closed place, so it must be searched. Most
//! of it is often data that was normal before it was put there, and to search that at each step would make
//! a recursion quadratic.

use std::cell::RefCell;

use super::known_normal::KnownNormal;
use crate::heap::{Heap, Value};

/// It knows nothing between two rewritings, since a program may change its terms and what its tests read.
#[derive(Default)]
pub struct Settled(RefCell<Option<Search>>);

struct Search {
    /// The pinned steering of the compiled rules. Others may run meanwhile, and ask.
    owner: Value,
    known: KnownNormal,
    lists_noted: usize,
}

impl Settled {
    /// Runs a rewriting by the rules with that steering, or with no memory if none is given.
    pub(super) fn during<T>(&self, owner: Option<Value>, rewrite: impl FnOnce() -> T) -> T {
        let search = owner.map(|owner| Search { owner, known: KnownNormal::default(), lists_noted: 0 });
        let outer = self.0.replace(search);
        let result = rewrite();
        self.0.replace(outer);
        result
    }

    #[inline]
    pub(super) fn contains(&self, heap: &Heap, owner: Value, term: Value) -> bool {
        self.0
            .borrow()
            .as_ref()
            .is_some_and(|search| search.owner == owner && search.known.contains(heap, term))
    }

    pub(super) fn note(&self, heap: &Heap, owner: Value, list: Value) {
        if let Some(search) = self.0.borrow_mut().as_mut().filter(|search| search.owner == owner) {
            search.lists_noted += 1;
            search.known.make_room_for(search.lists_noted);
            search.known.offer(heap, list, search.lists_noted);
        }
    }
}
