//! A list that a traversal has gone into.

use super::mask::select;
use super::put_back::Opened;
use crate::heap::{Heap, Root, RootHeight, Value};
use crate::syntax::Result;

/// It is on the stack of roots, so the levels of a traversal must be left in order.
pub struct Level {
    floor: RootHeight,
    pub opened: Opened,
    /// The terms at its positions. The first change makes this list our own copy.
    terms: Root,
    /// The cell of those that the traversal is at.
    cell: Root,
    pub has_changed: bool,
}

impl Level {
    /// It is at the first position. There is none if the mask marks none.
    #[inline]
    pub fn enter(heap: &mut Heap, list: Value, mask: Value) -> Option<Level> {
        let terms = select(heap, list, mask);
        if !terms.is_cons() {
            return None;
        }
        Some(Level {
            floor: heap.roots.height(),
            opened: Opened { list: heap.roots.push(list), mask: heap.roots.push(mask) },
            terms: heap.roots.push(terms),
            cell: heap.roots.push(terms),
            has_changed: false,
        })
    }

    pub fn leave(self, heap: &mut Heap) {
        heap.roots.truncate(self.floor);
    }

    pub fn list(&self) -> Value {
        self.opened.list.get()
    }

    pub fn terms(&self) -> Value {
        self.terms.get()
    }

    /// The term at the current position.
    pub fn term(&self) -> Value {
        self.cell.get().car()
    }

    /// Whether that is the first position, which may be the head.
    pub fn is_at_first(&self) -> bool {
        self.cell.get() == self.terms.get()
    }

    /// Moves to the next position, if there is one.
    #[inline]
    pub fn advance(&mut self) -> bool {
        let next = self.cell.get().cdr();
        if next.is_cons() {
            self.cell.set(next);
        }
        next.is_cons()
    }

    /// Puts a term at the current position.
    #[inline]
    pub fn replace(&mut self, heap: &mut Heap, term: Value) -> Result<()> {
        if term == self.term() {
            return Ok(());
        }
        if !self.has_changed {
            self.copy_terms(heap)?;
        }
        heap.set_cell(self.cell.get(), term);
        Ok(())
    }

    fn copy_terms(&mut self, heap: &mut Heap) -> Result<()> {
        let (_, end) = heap.length(self.cell.get())?;
        let cell = heap.copy_segment(self.cell.get(), Value::NIL, end)?;
        self.terms.set(heap.copy_segment(self.terms.get(), self.cell.get(), cell)?);
        self.cell.set(cell);
        self.has_changed = true;
        Ok(heap.has_room_for(0)?)
    }

    /// The terms with another at the current position, as a list that the level will not change.
    pub fn terms_with(&self, heap: &mut Heap, term: Value) -> Result<Value> {
        let mut later = self.cell.get().cdr();
        if self.has_changed {
            let (_, end) = heap.length(later)?;
            later = heap.copy_segment(later, Value::NIL, end)?;
        }
        let cell = heap.cons(term, later);
        Ok(heap.copy_segment(self.terms.get(), self.cell.get(), cell)?)
    }
}
