//! Objects that are born in the old space. Large data that is known to last is then never copied, and never
//! takes twice its size.

use super::header::{FIRST_FIELD, Header, Kind, MARKS_SHIFT};
use super::state::Heap;
use super::term::Marks;
use super::value::{CONS, Value, WORD};

impl Heap {
    /// A λ-term with these fields, one at least.
    #[inline]
    pub fn lasting_term(&mut self, kind: Kind, marks: Marks, fields: &[Value]) -> Value {
        let Some(start) = self.old_words(FIRST_FIELD + fields.len()) else {
            let (term, blank) = self.blank(kind, marks, fields.len());
            blank.copy_from_slice(fields);
            return term;
        };
        let header = Header::new(kind, fields.len(), marks.0 << MARKS_SHIFT);
        // SAFETY: these words have just been set aside.
        unsafe {
            start.write(Value(header.0));
            self.fill_old(start.add(FIRST_FIELD), fields);
        }
        Value::tagged(start, kind.tag())
    }

    #[inline]
    pub fn lasting_cons(&mut self, car: Value, cdr: Value) -> Value {
        let halves = [car, cdr];
        let Some(start) = self.old_words(halves.len()) else { return self.cons(car, cdr) };
        // SAFETY: these words have just been set aside.
        unsafe { self.fill_old(start, &halves) };
        Value::tagged(start, CONS)
    }

    /// `None` once the old space has half of the memory. The nursery then takes over, since its growth is what
    /// the limit is checked against between two safe points.
    #[inline(always)]
    fn old_words(&mut self, count: usize) -> Option<*mut Value> {
        let has_room = self.old.used() + count * WORD <= self.budget.max_bytes / 2;
        if has_room { Some(self.old.bump(count)) } else { None }
    }

    /// # Safety
    /// There is room for the values at `start`, in the old space.
    #[inline(always)]
    unsafe fn fill_old(&mut self, start: *mut Value, values: &[Value]) {
        for (index, &value) in values.iter().enumerate() {
            let slot = start.wrapping_add(index);
            // SAFETY: the caller's promise.
            unsafe { slot.write(value) };
            if self.is_young(value) {
                self.remembered.push(slot);
            }
        }
    }
}
