//! A growing stack whose fields machine code can find, which a `Vec` does not promise.

use std::mem::{ManuallyDrop, offset_of};
use std::ops::{Deref, DerefMut};

/// Its fields are the raw parts of a `Vec`.
#[repr(C)]
pub(super) struct Pile<T: Copy> {
    base: *mut T,
    len: usize,
    capacity: usize,
}

impl<T: Copy> Pile<T> {
    pub const BASE: usize = offset_of!(Pile<T>, base);
    pub const LEN: usize = offset_of!(Pile<T>, len);
    pub const CAPACITY: usize = offset_of!(Pile<T>, capacity);

    pub fn new() -> Pile<T> {
        let mut items = ManuallyDrop::new(Vec::new());
        Pile { base: items.as_mut_ptr(), len: 0, capacity: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.extend_from_slice(&[item]);
    }

    #[inline(always)]
    pub fn extend_from_slice(&mut self, items: &[T]) {
        if self.capacity - self.len < items.len() {
            self.grow(items.len());
        }
        // SAFETY: there is room for them, and nothing else refers to that room.
        unsafe { self.base.add(self.len).copy_from_nonoverlapping(items.as_ptr(), items.len()) };
        self.len += items.len();
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    #[cold]
    fn grow(&mut self, more: usize) {
        // SAFETY: these are the parts of a `Vec`, and the new ones replace them.
        let mut items = ManuallyDrop::new(unsafe { Vec::from_raw_parts(self.base, self.len, self.capacity) });
        items.reserve(more);
        self.base = items.as_mut_ptr();
        self.capacity = items.capacity();
    }
}

impl<T: Copy> Deref for Pile<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: so many items have been written.
        unsafe { std::slice::from_raw_parts(self.base, self.len) }
    }
}

impl<T: Copy> DerefMut for Pile<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: so many items have been written, and the pile owns them.
        unsafe { std::slice::from_raw_parts_mut(self.base, self.len) }
    }
}

impl<T: Copy> Drop for Pile<T> {
    fn drop(&mut self) {
        // SAFETY: these are the parts of a `Vec`, which is not used again.
        drop(unsafe { Vec::from_raw_parts(self.base, self.len, self.capacity) });
    }
}
