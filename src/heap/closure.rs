//! The layout of a closure.

use super::header::{ARITY_SHIFT, FIRST_FIELD, Header, Kind};
use super::state::Heap;
use super::value::{CLOSURE, Value};

/// The address of its first instruction.
pub(super) const ENTRY: usize = 0;
/// The pinned code that holds that instruction or, for a function written in Rust, its name.
const CODE: usize = 1;
/// The values that it captured, from here on.
pub(super) const CAPTURED: usize = 2;

impl Value {
    /// The arity of a closure that checks its own arguments.
    pub const VARIADIC: u16 = u16::MAX;

    /// For a closure, the number of arguments with which a call may skip its first instruction.
    #[inline(always)]
    pub fn arity(self) -> Option<u16> {
        if !self.is_closure() {
            return None;
        }
        // SAFETY: a closure starts with a header (the heap's invariant).
        let header = Header(unsafe { *self.untagged(CLOSURE) }.0);
        Some(header.arity())
    }

    #[inline(always)]
    pub fn closure_entry(self) -> Value {
        self.field(ENTRY)
    }

    #[inline(always)]
    pub fn closure_code(self) -> Value {
        self.field(CODE)
    }

    #[inline(always)]
    pub fn captured(self, index: usize) -> Value {
        self.field(CAPTURED + index)
    }

    pub fn captures_nothing(self) -> bool {
        self.size() == CAPTURED
    }

    /// # Safety
    /// `self` is a closure.
    #[inline(always)]
    pub unsafe fn closure_entry_unchecked(self) -> Value {
        // SAFETY: the caller's promise.
        unsafe { *self.untagged(CLOSURE).add(FIRST_FIELD + ENTRY) }
    }

    /// # Safety
    /// `self` is a closure that has captured more than `index` values.
    #[inline(always)]
    pub unsafe fn captured_unchecked(self, index: usize) -> Value {
        // SAFETY: the caller's promise.
        unsafe { *self.untagged(CLOSURE).add(FIRST_FIELD + CAPTURED + index) }
    }
}

impl Heap {
    #[inline(always)]
    pub fn closure(&mut self, arity: u16, entry: Value, code: Value, captured: &[Value]) -> Value {
        let arity_bits = u64::from(arity) << ARITY_SHIFT;
        let (closure, fields) = self.allocate(Kind::Closure, CAPTURED + captured.len(), arity_bits);
        fields[ENTRY] = entry;
        fields[CODE] = code;
        // Most closures capture so little that a call to `memcpy` would be most of their cost.
        match (&mut fields[CAPTURED..], captured) {
            ([only], &[value]) => *only = value,
            ([first, second], &[a, b]) => {
                *first = a;
                *second = b;
            }
            (all, _) => all.copy_from_slice(captured),
        }
        closure
    }
}
