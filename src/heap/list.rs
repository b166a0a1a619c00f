//! Conses and lists: building them, measuring them, changing them.

use super::budget::{BYTES_PER_STEP, CELLS_PER_STEP, Limit};
use super::limits::Walk;
use super::state::Heap;
use super::value::{CAR, CDR, CONS, PAIR_WORDS, Value};

/// A list of fewer cells is walked to see if it is proper, rather than looked for among the known ones.
const SHORT_LIST: usize = 16;
/// A list is known to be proper if one that is known starts within so many cells of it.
const NEARBY_CELLS: usize = 6;

/// Writes a cons whose tail is the one right after it, and gives the address of that.
///
/// # Safety
/// Two words are free at `cell`.
#[inline(always)]
pub(super) unsafe fn write_linked_cell(cell: *mut Value, element: Value) -> *mut Value {
    // SAFETY: the caller's promise.
    unsafe {
        let next = cell.add(PAIR_WORDS);
        cell.cast::<[Value; PAIR_WORDS]>().write([element, Value::tagged(next, CONS)]);
        next
    }
}

/// # Safety
/// There is an element, and two words for each are free from `first` on.
#[inline(always)]
unsafe fn write_list(first: *mut Value, elements: &[Value], tail: Value) -> Value {
    // SAFETY: the caller's promise.
    unsafe {
        for (index, &element) in elements.iter().enumerate() {
            write_linked_cell(first.add(PAIR_WORDS * index), element);
        }
        let last = first.add(PAIR_WORDS * (elements.len() - 1));
        last.add(CDR).write(tail);
    }
    Value::tagged(first, CONS)
}

impl Heap {
    #[inline(always)]
    pub(super) fn two_words(&mut self, tag: u64, first: Value, second: Value) -> Value {
        let cell = self.bump(PAIR_WORDS);
        // SAFETY: `bump` has just set these two words aside.
        unsafe { cell.cast::<[Value; PAIR_WORDS]>().write([first, second]) };
        Value::tagged(cell, tag)
    }

    #[inline(always)]
    pub fn cons(&mut self, car: Value, cdr: Value) -> Value {
        self.two_words(CONS, car, cdr)
    }

    /// A list of `elements` that ends in `tail`, its cells side by side.
    #[inline(always)]
    pub fn list_onto(&mut self, elements: &[Value], tail: Value) -> Value {
        if elements.is_empty() {
            return tail;
        }
        let first = self.bump(PAIR_WORDS * elements.len());
        // SAFETY: `bump` has just set two words aside for each element.
        unsafe { write_list(first, elements, tail) }
    }

    /// A short list, unless a collection is due: one comparison serves as both checks.
    #[inline(always)]
    pub fn try_list<const N: usize>(&mut self, elements: [Value; N], tail: Value) -> Option<Value> {
        const { assert!(0 < N && N < 16) };
        if self.wants_collection() {
            return None;
        }
        let first = self.young.top;
        self.young.top = first.wrapping_add(PAIR_WORDS * N);
        // SAFETY: the nursery's limit is far below the end of its region.
        Some(unsafe { write_list(first, &elements, tail) })
    }

    #[inline(always)]
    pub fn list(&mut self, elements: &[Value]) -> Value {
        self.list_onto(elements, Value::NIL)
    }

    /// Copies the elements from the cell `start` up to the cell `end`, or to the end of the list,
    /// in front of `tail`.
    #[inline]
    pub fn copy_segment(&mut self, start: Value, end: Value, tail: Value) -> Result<Value, Limit> {
        let first = self.young.top;
        // No list is longer than the heap, unless it is circular.
        let longest_end = first.wrapping_add(self.cells() * PAIR_WORDS);
        let bound = longest_end.min(self.young.end.wrapping_sub(PAIR_WORDS));
        let mut top = first;
        let mut rest = start;
        while rest != end
            && let Some((element, next)) = rest.pair()
        {
            if top > bound {
                return Err(if self.is_circular(start) { Limit::Circular } else { Limit::Memory });
            }
            // SAFETY: `top` is at least two words below the end of the nursery, in its free part.
            top = unsafe { write_linked_cell(top, element) };
            rest = next;
        }
        if top == first {
            return Ok(tail);
        }
        // SAFETY: this is the second word of the last cell written above.
        unsafe { top.sub(PAIR_WORDS).add(CDR).write(tail) };
        self.young.top = top;
        self.budget.charge((top as usize - first as usize) / BYTES_PER_STEP);
        Ok(Value::tagged(first, CONS))
    }

    /// The elements of a list, and the atom that ends it.
    pub fn elements(&mut self, list: Value) -> Result<(Vec<Value>, Value), Limit> {
        let mut elements = Vec::new();
        let mut rest = list;
        let mut walk = Walk::over(list);
        while let Some((element, next)) = rest.pair() {
            walk.step(self)?;
            elements.push(element);
            rest = next;
        }
        Ok((elements, rest))
    }

    /// The number of conses in a list, and the atom that ends it.
    #[inline]
    pub fn length(&mut self, list: Value) -> Result<(usize, Value), Limit> {
        let longest = self.cells();
        let mut length = 0;
        let mut rest = list;
        while let Some((_, next)) = rest.pair() {
            length += 1;
            rest = next;
            if length > longest {
                return Err(Limit::Circular);
            }
        }
        self.budget.charge(length / CELLS_PER_STEP);
        Ok((length, rest))
    }

    /// Whether a list ends in `()`.
    ///
    /// A function that recurses on `(:x !rest)` asks this of every tail of a list. To keep that
    /// linear, the last few long lists found proper are kept until a program changes some cons.
    #[inline]
    pub fn is_proper(&mut self, list: Value) -> Result<bool, Limit> {
        let mut rest = list;
        for _ in 0..SHORT_LIST {
            match rest.pair() {
                Some((_, next)) => rest = next,
                None => return Ok(rest.is_nil()),
            }
        }
        self.is_long_list_proper(list)
    }

    fn is_long_list_proper(&mut self, list: Value) -> Result<bool, Limit> {
        let leads_to = |from: Value, to: Value| from.conses().take(NEARBY_CELLS).any(|cell| cell == to);
        let is_near = |known: &Value| known.is_cons() && (leads_to(*known, list) || leads_to(list, *known));
        let near = self.proper.iter().position(is_near);
        if near.is_none() {
            let (_, end) = self.length(list)?;
            if !end.is_nil() {
                return Ok(false);
            }
        }
        // The list goes to the front, in place of its neighbour or else of the least recent one.
        let replaced = near.unwrap_or(self.proper.len() - 1);
        self.proper.copy_within(..replaced, 1);
        self.proper[0] = list;
        Ok(true)
    }

    /// Changes the first half of a cons; does nothing to another value.
    #[inline(always)]
    pub fn set_car(&mut self, cons: Value, value: Value) {
        self.mutations += 1;
        self.set_cell(cons, value);
    }

    /// As [`Heap::set_car`], for a cons that no program can have seen as data.
    #[inline(always)]
    pub fn set_cell(&mut self, cons: Value, value: Value) {
        if cons.is_cons() {
            self.store(cons.address().wrapping_add(CAR), value);
        }
    }

    /// Changes the second half of a cons; does nothing to another value.
    #[inline(always)]
    pub fn set_cdr(&mut self, cons: Value, value: Value) {
        if cons.is_cons() {
            self.mutations += 1;
            self.forget_proper_lists();
            self.store(cons.address().wrapping_add(CDR), value);
        }
    }

    /// As [`Heap::set_cdr`], for a cons that no program can have seen as data.
    #[inline(always)]
    pub fn link(&mut self, cons: Value, cdr: Value) {
        if cons.is_cons() {
            self.store(cons.address().wrapping_add(CDR), cdr);
        }
    }

    /// Reverses a list in place, in front of `tail`. Unless it `is_unseen` by programs, caches hear of it.
    pub fn reverse_in_place(&mut self, mut list: Value, mut tail: Value, is_unseen: bool) -> Value {
        if !is_unseen {
            // This changes nothing, but counts as a change.
            self.set_cdr(list, list.cdr());
        }
        while let Some((_, rest)) = list.pair() {
            self.store(list.address().wrapping_add(CDR), tail);
            tail = list;
            list = rest;
        }
        tail
    }
}
