//! A term with one subterm in focus, and the path to it in hand, after Huet (1997).
//!
//! Rules must see an ancestor with the new subterm in it, and the program's own term must not change. So
//! the first change under a list copies it, and later changes write into the copy:
//!
//! ```text
//! move         focus         ancestors                  of which our own copies
//!              (f (g a b))
//! down, right  (g a b)       (f (g a b))                none
//! down, right  a             (f (g a b)), (g a b)       none
//! replace      x             (f (g x b)), (g x b)       both: they have just been copied
//! right        b             (f (g x b)), (g x b)       both
//! replace      y             (f (g x y)), (g x y)       both: one cell was written
//! up           (g x y)       (f (g x y))                the first
//! ```
//!
//! The path is kept on the stack of roots, so nothing else may stay pushed there while a zipper moves.

use crate::heap::{Heap, Root, RootHeight, Value};
use crate::syntax::Result;

/// Moving costs one step of the program's budget for so many subterms.
const VISITS_PER_STEP: usize = 16;

/// A list on the path from the root.
struct Ancestor {
    list: Root,
    /// The cons of `list` whose element the path goes into.
    cell: Root,
    /// The number of subterms visited before this list.
    visits_before: Root,
}

impl Ancestor {
    const ROOTS: usize = 3;

    /// It starts at the first cell.
    #[inline]
    fn push(heap: &mut Heap, list: Value, visits_before: usize) {
        heap.roots.push(list);
        heap.roots.push(list);
        heap.roots.push(Value::count(visits_before));
    }

    /// The one that was pushed at that height.
    #[inline]
    fn above(heap: &Heap, height: RootHeight) -> Ancestor {
        let root = |index: usize| heap.roots.first_above(height.plus(index));
        Ancestor { list: root(0), cell: root(1), visits_before: root(2) }
    }
}

pub(super) struct Zipper {
    focus: Root,
    /// Where the path starts.
    floor: RootHeight,
    /// How many ancestors there are. Each is known by its depth, which is 0 for the whole term.
    depth: usize,
    /// So many ancestors, from the outermost, are our own copies.
    owned: usize,
    visits: usize,
}

impl Zipper {
    /// The root will follow the focus.
    pub fn new(heap: &Heap, term: Root) -> Zipper {
        Zipper { focus: term, floor: heap.roots.height(), depth: 0, owned: 0, visits: 0 }
    }

    pub fn focus(&self) -> Value {
        self.focus.get()
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The root of the ancestor at that depth or, at the zipper's own, of the focus.
    #[inline]
    pub fn term_at(&self, heap: &Heap, depth: usize) -> Root {
        if depth == self.depth { self.focus } else { self.ancestor(heap, depth).list }
    }

    pub fn whole(&self, heap: &Heap) -> Value {
        self.term_at(heap, 0).get()
    }

    fn height_at(&self, depth: usize) -> RootHeight {
        self.floor.plus(Ancestor::ROOTS * depth)
    }

    #[inline]
    fn ancestor(&self, heap: &Heap, depth: usize) -> Ancestor {
        Ancestor::above(heap, self.height_at(depth))
    }

    /// The list around the term at that depth.
    #[inline]
    fn parent_of(&self, heap: &Heap, depth: usize) -> Option<Ancestor> {
        if depth == 0 { None } else { Some(self.ancestor(heap, depth - 1)) }
    }

    /// Moves to the first element of the focus, which is a cons.
    #[inline]
    pub fn down(&mut self, heap: &mut Heap) -> Result<()> {
        let list = self.focus();
        Ancestor::push(heap, list, self.visits);
        self.depth += 1;
        self.visit(heap, list.car())
    }

    /// Moves to the next element of the same list, if there is one.
    #[inline]
    pub fn right(&mut self, heap: &mut Heap) -> Result<bool> {
        let Some(parent) = self.parent_of(heap, self.depth) else { return Ok(false) };
        let next_cell = parent.cell.get().cdr();
        if !next_cell.is_cons() {
            return Ok(false);
        }
        parent.cell.set(next_cell);
        self.visit(heap, next_cell.car())?;
        Ok(true)
    }

    /// Moves to the list around, if there is one, and gives the number of visits made inside that.
    #[inline]
    pub fn up(&mut self, heap: &mut Heap) -> Option<usize> {
        let parent = self.parent_of(heap, self.depth)?;
        let visits_inside = self.visits - parent.visits_before.get().int_value() as usize;
        self.focus.set(parent.list.get());
        self.depth -= 1;
        heap.roots.truncate(self.height_at(self.depth));
        self.disown_from(self.depth);
        Some(visits_inside)
    }

    #[inline]
    fn visit(&mut self, heap: &mut Heap, subterm: Value) -> Result<()> {
        self.focus.set(subterm);
        self.visits += 1;
        if self.visits.is_multiple_of(VISITS_PER_STEP) {
            heap.spend(1)?;
        }
        Ok(())
    }

    /// Puts a term in place of the focus.
    #[inline]
    pub fn replace(&mut self, heap: &mut Heap, term: Value) -> Result<()> {
        self.focus.set(term);
        for depth in self.owned..self.depth {
            self.copy_ancestor(heap, depth)?;
        }
        self.owned = self.depth;
        heap.has_room_for(0)?;
        if let Some(parent) = self.parent_of(heap, self.depth) {
            heap.set_cell(parent.cell.get(), term);
        }
        Ok(())
    }

    /// Those above it must be our own already.
    fn copy_ancestor(&self, heap: &mut Heap, depth: usize) -> Result<()> {
        let Ancestor { list, cell, .. } = self.ancestor(heap, depth);
        let (_, final_atom) = heap.length(cell.get())?;
        let new_cell = heap.copy_segment(cell.get(), Value::NIL, final_atom)?;
        let new_list = heap.copy_segment(list.get(), cell.get(), new_cell)?;
        list.set(new_list);
        cell.set(new_cell);
        if let Some(parent) = self.parent_of(heap, depth) {
            heap.set_cell(parent.cell.get(), new_list);
        }
        Ok(())
    }

    /// Someone else may keep the ancestor at that depth, so it and those inside it must be copied again.
    pub fn disown_from(&mut self, depth: usize) {
        self.owned = self.owned.min(depth);
    }
}
