//! The terms that were lately encoded or built, each with its code. A later one may take the slot of any.

use super::record::Code;
use crate::heap::{Heap, Value};

const SLOT_BITS: u32 = 10;
const SLOTS: usize = 1 << SLOT_BITS;

/// It is true, so it may fill the slots that know nothing yet.
const ZERO: (Value, Code) = (Value::int(0), Code(0));

pub struct Recent {
    by_term: Box<[(Value, Code); SLOTS]>,
    by_code: Box<[(Value, Code); SLOTS]>,
    /// The counts of collections and of mutations under which the slots hold. They are no roots.
    epoch: (usize, u64),
}

#[inline(always)]
fn slot(bits: u64) -> usize {
    (bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - SLOT_BITS)) as usize
}

impl Recent {
    pub fn new() -> Recent {
        Recent { by_term: Box::new([ZERO; SLOTS]), by_code: Box::new([ZERO; SLOTS]), epoch: (0, 0) }
    }

    /// Forgets everything if a term may have moved or changed. What is left is good until a safe point.
    #[inline]
    pub fn refresh(&mut self, heap: &Heap) {
        let epoch = (heap.collections(), heap.mutations());
        if self.epoch != epoch {
            self.epoch = epoch;
            self.by_term.fill(ZERO);
            self.by_code.fill(ZERO);
        }
    }

    #[inline(always)]
    pub fn note(&mut self, term: Value, code: Code) {
        self.by_term[slot(term.bits())] = (term, code);
        self.by_code[slot(code.0)] = (term, code);
    }

    #[inline(always)]
    pub fn code_of(&self, term: Value) -> Option<Code> {
        let (known, code) = self.by_term[slot(term.bits())];
        (known == term).then_some(code)
    }

    #[inline(always)]
    pub fn term_of(&self, code: Code) -> Option<Value> {
        let (term, known) = self.by_code[slot(code.0)];
        (known == code).then_some(term)
    }
}
