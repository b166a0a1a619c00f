//! The objects of the logic engine: unknowns and λ-terms.
//!
//! An unknown is two words. The first is its value or, while it has none, an `Immediate::Free`
//! whose payload belongs to the engine; so does the second. The first field of a `Kind::Redex` is
//! `Value::UNBOUND` until it holds the reduct. The collector replaces either by its value once no
//! choice point can see it without one.

use super::object::{Header, MAX_TERM_FIELDS};
use super::value::{APPLICATION, CONS, Immediate, OBJECT, TAG_MASK, UNKNOWN};
use super::{Heap, Kind, Value};

/// The 28 spare bits in the header of a λ-term. The engine owns all but the two named here.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub struct Marks(pub u64);

impl Marks {
    /// A node of the body of an abstraction that holds a de Bruijn index.
    pub const OPEN: u64 = 1;
    /// An open node of two fields that stands for a cons, which has no header to mark.
    pub const PAIR: u64 = 2;
}

const MARKS_SHIFT: u32 = 36;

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

    /// The head and the arguments of a `Kind::Application`; nothing for another value.
    #[inline(always)]
    pub fn as_application(&self) -> &[Value] {
        let header = self.0.wrapping_sub(APPLICATION) as *const Value;
        if !self.has_tag(APPLICATION) {
            return &[];
        }
        // SAFETY: as for `fields`.
        unsafe { std::slice::from_raw_parts(header.add(1), ((*header).0 >> 8) as usize & MAX_TERM_FIELDS) }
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
    pub fn resolved(self) -> Option<Value> {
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

    /// A λ-term or a tuple, and its fields, which the caller must all write before a safe point.
    #[inline(always)]
    pub fn blank(&mut self, kind: Kind, marks: Marks, count: usize) -> (Value, &mut [Value]) {
        self.allocate(kind, count, marks.0 << MARKS_SHIFT)
    }

    /// Copies the open nodes of `body`, with what `value_of` gives in place of each index. The first
    /// two fields of a `Kind::Lambda` are left alone: its own body has indices of its own.
    ///
    /// As in Cheney's collector, the copy is its own work list.
    #[inline(always)]
    pub fn instantiate(&mut self, body: Value, value_of: impl Fn(usize) -> Value) -> Value {
        let mut scan = self.young.top;
        let instance = self.instantiate_word(body, &value_of);
        while scan < self.young.top {
            // SAFETY: the words from `scan` to the top are whole objects, none of them raw.
            unsafe {
                if (*scan).0 as u8 == Kind::Lambda as u8 {
                    scan = scan.add(2);
                } else {
                    *scan = self.instantiate_word(*scan, &value_of);
                }
                scan = scan.add(1);
            }
        }
        instance
    }

    #[inline(always)]
    fn instantiate_word(&mut self, word: Value, value_of: &impl Fn(usize) -> Value) -> Value {
        if let Some(index) = word.payload(Immediate::BoundIndex) {
            return value_of(index as usize);
        }
        if !word.has_tag(APPLICATION) && !word.has_tag(OBJECT) {
            return word;
        }
        let from = word.address();
        // SAFETY: these tags point to a header. That of a λ-term gives the number of words to copy,
        // which `bump` sets aside.
        unsafe {
            let header = Header((*from).0);
            let marks = header.0 >> MARKS_SHIFT;
            if marks & Marks::OPEN == 0 || (header.0 as u8) < Kind::Application as u8 {
                return word;
            }
            if marks & Marks::PAIR != 0 {
                return self.two_words(CONS, word.field(0), word.field(1));
            }
            let to = self.bump(header.words());
            *to = Value(header.0 & !(Marks::OPEN << MARKS_SHIFT));
            for index in 1..header.words() {
                // Volatile, or the loop becomes a call to `memcpy` for three words.
                to.add(index).write_volatile(*from.add(index));
            }
            Value::tagged(to, word.0 & TAG_MASK)
        }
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

    /// Gives an unknown that has no value another free state, for good.
    #[inline(always)]
    pub fn set_state(&mut self, unknown: Value, state: u64) {
        assert!(unknown.is_unknown());
        // SAFETY: an unknown has two words, and a state points to nothing.
        unsafe { *unknown.address() = Value::immediate(Immediate::Free, state) }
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
