//! Address space. Each region is reserved once at its largest, so that it grows without moving.

use std::ops::Range;

use memmap2::{MmapMut, MmapOptions};

use super::address_space::{HUGE_PAGE, Plan};
use super::value::{Value, WORD};

/// Each region has slack for what may be allocated between two looks at the limit on memory.
#[inline(always)]
pub(super) fn assert_within(top: *mut Value, end: *mut Value) {
    assert!(top <= end, "allocation ran past the memory limit without meeting a check");
}

/// A run of words, filled from `base` up to `top`.
pub(super) struct Region {
    pub top: *mut Value,
    pub end: *mut Value,
    pub base: *mut Value,
}

impl Region {
    #[inline(always)]
    pub fn bump(&mut self, words: usize) -> *mut Value {
        let start = self.top;
        let top = start.wrapping_add(words);
        assert_within(top, self.end);
        self.top = top;
        start
    }

    pub fn used(&self) -> usize {
        self.top as usize - self.base as usize
    }

    pub fn room(&self) -> usize {
        self.end as usize - self.top as usize
    }

    pub fn words(&mut self) -> &mut [Value] {
        // SAFETY: the region owns these words, and any bit pattern is a `Value`.
        unsafe { std::slice::from_raw_parts_mut(self.base, self.used() / WORD) }
    }
}

pub(super) struct Mapping(MmapMut);

impl Mapping {
    /// The old space, the nursery above it, the two stacks, and the limit that they were made for.
    pub fn reserve(max_bytes: usize) -> (Mapping, [Region; 4], usize) {
        let mut plan = Plan::ample(max_bytes);
        loop {
            if let Some(mut mapping) = Mapping::following(plan) {
                let regions = mapping.divide(plan.region_sizes());
                return (mapping, regions, plan.limit);
            }
            match plan.smaller() {
                Some(smaller) => plan = smaller,
                None => std::alloc::handle_alloc_error(plan.layout()),
            }
        }
    }

    /// `None` unless the system grants the regions, and would grant the headroom too.
    fn following(plan: Plan) -> Option<Mapping> {
        let map = |bytes| MmapOptions::new().len(bytes).no_reserve_swap().map_anon().ok();
        let regions = map(plan.mapped_bytes())?;
        let _headroom = map(plan.headroom())?;
        Some(Mapping(regions))
    }

    fn divide(&mut self, sizes: [usize; 4]) -> [Region; 4] {
        let origin = self.0.as_mut_ptr();
        let mut offset = origin.align_offset(HUGE_PAGE);
        sizes.map(|size| {
            // Huge pages spare a growing region most of its page faults, but clearing one would
            // slow a small program down: each region starts with a few ordinary pages.
            const ORDINARY: usize = 256 << 10;
            #[cfg(target_os = "linux")]
            let _ = self.0.advise_range(memmap2::Advice::HugePage, offset + HUGE_PAGE, size - HUGE_PAGE);
            let base: *mut Value = origin.wrapping_add(offset + HUGE_PAGE - ORDINARY).cast();
            offset += size;
            Region { base, top: base, end: origin.wrapping_add(offset).cast() }
        })
    }

    /// Gives the pages between two addresses back to the system. They must hold nothing of use.
    pub fn release(&mut self, addresses: Range<usize>) {
        let start = addresses.start.next_multiple_of(HUGE_PAGE);
        let length = addresses.end.next_multiple_of(HUGE_PAGE).saturating_sub(start);
        #[cfg(unix)]
        if length > 0 {
            let offset = start - self.0.as_ptr() as usize;
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: nothing refers to these pages; they read as zeros when next touched.
            let _ = unsafe { self.0.unchecked_advise_range(advice, offset, length) };
        }
    }
}
