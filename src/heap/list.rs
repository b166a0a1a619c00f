//! Conses and lists: building them, measuring them, changing them.

use super::value::CONS;
use super::{Heap, Limit, Value, Walk};

/// # Safety
/// There is an element, and two words for each are free from `first` on.
#[inline(always)]
unsafe fn write_list(first: *mut Value, elements: &[Value], tail: Value) -> Value {
    // SAFETY: the caller's promise.
    unsafe {
        for (index, &element) in elements.iter().enumerate() {
            let cell = first.add(2 * index);
            cell.cast::<[Value; 2]>().write([element, Value::tagged(cell.add(2), CONS)]);
        }
        first.add(2 * elements.len() - 1).write(tail);
    }
    Value::tagged(first, CONS)
}

impl Heap {
    #[inline(always)]
    pub(super) fn two_words(&mut self, tag: u64, first: Value, second: Value) -> Value {
        let cell = self.bump(2);
        // SAFETY: `bump` has just set these two words aside.
        unsafe { cell.cast::<[Value; 2]>().write([first, second]) };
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
        let first = self.bump(2 * elements.len());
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
        self.young.top = first.wrapping_add(2 * N);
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
        let bound = first.wrapping_add(self.cells() * 2).min(self.young.end.wrapping_sub(2));
        let (mut top, mut rest) = (first, start);
        while rest != end
            && let Some((element, next)) = rest.pair()
        {
            if top > bound {
                return Err(if self.is_circular(start) { Limit::Circular } else { Limit::Memory });
            }
            // SAFETY: `top` is at least two words below the end of the nursery, in its free part.
            unsafe { top.cast::<[Value; 2]>().write([element, Value::tagged(top.add(2), CONS)]) };
            (top, rest) = (top.wrapping_add(2), next);
        }
        if top == first {
            return Ok(tail);
        }
        // SAFETY: this is the second word of the last cell written above.
        unsafe { top.sub(1).write(tail) };
        self.young.top = top;
        self.budget.charge((top as usize - first as usize) >> 8);
        Ok(Value::tagged(first, CONS))
    }

    /// The elements of a list, and the atom that ends it.
    pub fn elements(&mut self, list: Value) -> Result<(Vec<Value>, Value), Limit> {
        let (mut elements, mut rest, mut walk) = (Vec::new(), list, Walk::over(list));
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
        let (mut length, mut rest, cells) = (0, list, self.cells());
        while let Some((_, next)) = rest.pair() {
            (length, rest) = (length + 1, next);
            if length > cells {
                return Err(Limit::Circular);
            }
        }
        self.budget.charge(length >> 4);
        Ok((length, rest))
    }

    /// Whether a list ends in `()`.
    ///
    /// A function that recurses on `(:x !rest)` asks this of every tail of a list. To keep that
    /// linear, the last few long lists found proper are kept until a program changes some cons.
    #[inline]
    pub fn is_proper(&mut self, list: Value) -> Result<bool, Limit> {
        let mut rest = list;
        for _ in 0..16 {
            match rest.pair() {
                Some((_, next)) => rest = next,
                None => return Ok(rest.is_nil()),
            }
        }
        self.is_long_list_proper(list)
    }

    fn is_long_list_proper(&mut self, list: Value) -> Result<bool, Limit> {
        let leads_to = |from: Value, to: Value| from.conses().take(6).any(|cell| cell == to);
        let is_near = |known: &Value| known.is_cons() && (leads_to(*known, list) || leads_to(list, *known));
        let slot = match self.proper.iter().position(is_near) {
            Some(slot) => slot,
            None if self.length(list)?.1.is_nil() => self.proper.len() - 1,
            None => return Ok(false),
        };
        self.proper.copy_within(..slot, 1);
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
            self.store(cons.address(), value);
        }
    }

    /// Changes the second half of a cons; does nothing to another value.
    #[inline(always)]
    pub fn set_cdr(&mut self, cons: Value, value: Value) {
        if cons.is_cons() {
            self.mutations += 1;
            self.proper = [Value::NIL; 4];
            self.store(cons.address().wrapping_add(1), value);
        }
    }

    /// As [`Heap::set_cdr`], for a cons that no program can have seen as data.
    #[inline(always)]
    pub fn link(&mut self, cons: Value, cdr: Value) {
        if cons.is_cons() {
            self.store(cons.address().wrapping_add(1), cdr);
        }
    }

    /// Reverses a list in place, in front of `tail`. Unless it `is_private`, caches hear of it.
    pub fn reverse_in_place(&mut self, mut list: Value, mut tail: Value, is_private: bool) -> Value {
        if !is_private {
            self.set_cdr(list, list.cdr());
        }
        while let Some((_, rest)) = list.pair() {
            self.store(list.address().wrapping_add(1), tail);
            (tail, list) = (list, rest);
        }
        tail
    }
}
