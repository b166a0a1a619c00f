//! The stack that holds the frames of the Lisp machine.

use super::region::Region;
use super::value::{Value, WORD};

/// A register that is no longer in use keeps its last value, so every word that the machine may have
/// written must stay valid: a collection updates the words below the top and clears those above.
pub struct Stack {
    /// A frame may start below this address without asking.
    pub limit: *mut Value,
    pub(super) region: Region,
    /// The most registers that any frame has.
    widest_frame: usize,
}

impl Stack {
    /// How far the limit is kept ahead of the top, in words.
    const STRIDE: usize = 2048;

    pub(super) fn new(region: Region) -> Stack {
        Stack { limit: region.base.wrapping_add(Stack::STRIDE), region, widest_frame: 0 }
    }

    /// The end of the words in use, as the machine last told it.
    #[inline(always)]
    pub fn top(&self) -> *mut Value {
        self.region.top
    }

    #[inline(always)]
    pub fn set_top(&mut self, top: *mut Value) {
        self.region.top = top;
    }

    pub fn allow_frames_of(&mut self, registers: usize) {
        self.widest_frame = self.widest_frame.max(registers);
    }

    /// Moves the limit past `address`, unless the stack would then exceed `max_bytes`.
    pub fn extend_to(&mut self, address: *mut Value, max_bytes: usize) -> bool {
        let fits = address as usize - self.region.base as usize <= max_bytes;
        if fits {
            self.limit = self.limit.max(address.wrapping_add(Stack::STRIDE));
        }
        fits
    }

    /// Clears the words above the top, and gives the address up to which some were in use.
    pub(super) fn clear_unused(&mut self) -> *mut Value {
        let top = self.region.top;
        let touched = self.limit.wrapping_add(self.widest_frame + Stack::STRIDE);
        let unused_words = (touched as usize).saturating_sub(top as usize) / WORD;
        // SAFETY: `extend_to` keeps the limit within a stride of the limit on memory, and the region's slack
        // exceeds two strides and the widest frame. Nothing above the top is in use.
        unsafe { top.write_bytes(0, unused_words) };
        self.limit = top.wrapping_add(Stack::STRIDE);
        touched
    }
}

/// An address in the [`Stack`], from which nearby words are reached without a check.
///
/// That is sound because the stack never moves, the machine starts a frame only below its limit, and
/// compiled code names only the registers of its own frame, for which the region has slack.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct StackAddress(pub *mut Value);

impl StackAddress {
    #[inline(always)]
    pub fn word(self, offset: isize) -> Value {
        // SAFETY: see the type.
        unsafe { *self.0.offset(offset) }
    }

    #[inline(always)]
    pub fn set_word(self, offset: isize, value: Value) {
        // SAFETY: see the type.
        unsafe { *self.0.offset(offset) = value }
    }

    /// The slice is good until these words are next written, by the code or by the collector.
    #[inline(always)]
    pub fn words(&self, first: usize, count: usize) -> &[Value] {
        // SAFETY: see the type.
        unsafe { std::slice::from_raw_parts(self.0.add(first), count) }
    }

    #[inline(always)]
    pub fn set_words(self, first: usize, values: &[Value]) {
        // SAFETY: see the type. The values may lie in the stack themselves.
        unsafe { self.0.add(first).copy_from(values.as_ptr(), values.len()) }
    }
}
