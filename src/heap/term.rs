//! The objects of the logic engine: unknowns and λ-terms.
//!
//! An unknown is two words. The first is its value or, while it has none, an `Immediate::Free`
//! whose payload belongs to the engine; so does the second. The first field of a `Kind::Redex` is
//! `Value::UNBOUND` until it holds the reduct. The collector replaces either by its value once no
//! choice point can see it without one.

use super::value::{Immediate, UNKNOWN};
use super::{Heap, Kind, Value};

/// The 40 spare bits in the header of a λ-term.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub struct Marks(pub u64);

const MARKS_SHIFT: u32 = 24;

impl Value {
    #[inline(always)]
    pub const fn is_unknown(self) -> bool {
        self.has_tag(UNKNOWN)
    }

    /// The two words of an unknown.
    #[inline(always)]
    pub fn unknown_words(self) -> Option<(Value, Value)> {
        let cell = self.0.wrapping_sub(UNKNOWN) as *const Value;
        // SAFETY: a value with this tag points to two words (the heap's invariant).
        self.is_unknown().then(|| unsafe { (*cell, *cell.add(1)) })
    }

    /// Follows bound unknowns to what they stand for.
    #[inline(always)]
    pub fn deref(mut self) -> Value {
        while let Some((content, _)) = self.unknown_words()
            && content.payload(Immediate::Free).is_none()
        {
            self = content;
        }
        self
    }

    #[inline(always)]
    pub fn marks(self) -> Marks {
        Marks(self.header().map_or(0, |header| header.0 >> MARKS_SHIFT))
    }

    /// What a bound unknown or a reduced redex stands for.
    #[inline(always)]
    pub(super) fn resolved(self) -> Option<Value> {
        if let Some((content, _)) = self.unknown_words() {
            return content.payload(Immediate::Free).is_none().then_some(content);
        }
        self.is(Kind::Redex).then(|| self.field(0)).filter(|&reduct| reduct != Value::UNBOUND)
    }
}

impl Heap {
    #[inline(always)]
    pub fn unknown(&mut self, state: u64, attribute: Value) -> Value {
        self.two_words(UNKNOWN, Value::immediate(Immediate::Free, state), attribute)
    }

    /// A λ-term of at most 65,535 fields, which `fill` must all write.
    #[inline(always)]
    pub fn term(&mut self, kind: Kind, marks: Marks, count: usize, fill: impl FnOnce(&mut [Value])) -> Value {
        let (term, slots) = self.allocate(kind, count, marks.0 << MARKS_SHIFT);
        fill(slots);
        term
    }

    /// Changes the marks of a λ-term until the next backtracking.
    #[inline(always)]
    pub fn assign_marks(&mut self, term: Value, marks: Marks) {
        if let Some(header) = term.header() {
            self.assign_word(term, 0, Value(header.0 & ((1 << MARKS_SHIFT) - 1) | marks.0 << MARKS_SHIFT));
        }
    }

    /// Gives an unknown a value, or another free state, until the next backtracking.
    #[inline(always)]
    pub fn bind(&mut self, unknown: Value, value: Value) {
        assert!(unknown.is_unknown());
        self.assign_word(unknown, 0, value);
    }

    /// Changes the second word of an unknown until the next backtracking.
    #[inline(always)]
    pub fn assign_attribute(&mut self, unknown: Value, attribute: Value) {
        assert!(unknown.is_unknown());
        self.assign_word(unknown, 1, attribute);
    }

    /// Changes a field of an object until the next backtracking.
    #[inline(always)]
    pub fn assign(&mut self, object: Value, index: usize, value: Value) {
        assert!(index < object.fields().len());
        self.assign_word(object, 1 + index, value);
    }
}
