//! A hint to the processor's cache.

use super::value::Value;

/// Starts to load what will be needed soon, so that several misses overlap.
#[inline(always)]
pub fn prefetch<T>(place: &T) {
    prefetch_address(std::ptr::from_ref(place).addr());
}

impl Value {
    /// The same for a short list, whose cells are likely to be side by side.
    #[inline(always)]
    pub fn prefetch_list(self) {
        const TO_FOURTH_CELL: usize = 3 * size_of::<[Value; 2]>();
        let first_cell = self.bits() as usize;
        prefetch_address(first_cell);
        prefetch_address(first_cell.wrapping_add(TO_FOURTH_CELL));
    }
}

#[inline(always)]
fn prefetch_address(address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has this instruction. It has no effect that a program can see, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::without_provenance(address));
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
