//! A frame of the dispatch loop: the caller's frame, the return address, the closure, the registers.

use super::{FRAME_HEADER, Instr, Reg};
use crate::heap::{StackAddress, Value};

/// The address of a frame's first register.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Frame(StackAddress);

impl Frame {
    pub const NONE: Frame = Frame(StackAddress(std::ptr::null_mut()));

    #[inline(always)]
    pub fn base(self) -> *mut Value {
        self.0.0
    }

    #[inline(always)]
    pub fn word(self, offset: isize) -> Value {
        self.0.word(offset)
    }

    #[inline(always)]
    pub fn set_word(self, offset: isize, value: Value) {
        self.0.set_word(offset, value);
    }

    #[inline(always)]
    pub fn get(self, register: Reg) -> Value {
        self.word(register.0 as isize)
    }

    #[inline(always)]
    pub fn set(self, register: Reg, value: Value) {
        self.set_word(register.0 as isize, value);
    }

    /// Writes consecutive registers.
    #[inline(always)]
    pub fn set_all(self, first: Reg, values: &[Value]) {
        self.0.set_words(first.0.into(), values);
    }

    /// The slice is good until these registers are next written, by the code or by the collector.
    #[inline(always)]
    pub fn slice(&self, first: Reg, count: usize) -> &[Value] {
        self.0.words(first.0.into(), count)
    }

    /// Makes `count` registers the first ones.
    #[inline(always)]
    pub fn shift_down(self, first: Reg, count: usize) {
        for index in 0..count as isize {
            // The hint keeps this short loop from becoming a call to `memmove`.
            self.set_word(index, std::hint::black_box(self.word(first.0 as isize + index)));
        }
    }

    /// Starts a frame at `window`.
    #[inline(always)]
    pub fn push(self, window: *mut Value, return_to: *const Instr, closure: Value) -> Frame {
        let callee = Frame(StackAddress(window.wrapping_add(FRAME_HEADER.into())));
        callee.set_word(-3, Value::from_pointer(self.base()));
        callee.set_word(-2, Value::from_pointer(return_to));
        callee.set_closure(closure);
        callee
    }

    #[inline(always)]
    pub fn address(self, register: Reg) -> *mut Value {
        self.base().wrapping_add(register.0.into())
    }

    #[inline(always)]
    pub fn caller(self) -> (Frame, *const Instr) {
        (Frame(StackAddress(self.word(-3).as_pointer())), self.word(-2).as_pointer())
    }

    #[inline(always)]
    pub fn closure(self) -> Value {
        self.word(-1)
    }

    #[inline(always)]
    pub fn set_closure(self, closure: Value) {
        self.set_word(-1, closure);
    }
}
