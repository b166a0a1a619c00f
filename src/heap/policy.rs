//! When to collect, and how much: the sizes of the generations, and which pages go back to the system.

use std::ops::Range;

use super::value::{Value, WORD};

/// Large enough that little survives, small enough to stay in the processor's cache.
pub(super) const NURSERY: usize = 2 << 20;
/// It grows while much survives. Past this size that took more memory than it saved time.
const LARGEST_NURSERY: usize = 8 << 20;
/// It shrinks as the limit on memory comes near, but never below this.
const SMALLEST_NURSERY: usize = 16 << 10;
/// The old space is not worth collecting until it has grown by this much.
const LEAST_GROWTH: usize = 6 << 20;
/// The trace of `prune` is given up after so many words.
pub(super) const MOST_TRACED: usize = 1 << 15;

/// Idle pages go back to the system once this many times their size has been allocated meanwhile.
/// Getting them again is slow, and this bounds its share of the time.
const ALLOCATION_PER_IDLE_BYTE: usize = 32;

pub(super) struct Policy {
    /// How many there have been of either kind, and how many of those were major.
    pub collections: usize,
    pub majors: usize,
    /// The size of the long-lived data that calls for a major collection.
    pub major_at: usize,
    /// The size of the symbols and pinned objects at the last collection.
    pub fixed_bytes: usize,
    /// The size of the old space after the last major collection.
    live_bytes: usize,
    nursery: usize,
    /// Whether the next minor collection should look for dead old objects first; see `prune`.
    pub prunes: bool,
    pub is_stressed: bool,
    pub stack_extent: Extent,
    pub nursery_extent: Extent,
    pub old_extent: Extent,
}

impl Default for Policy {
    fn default() -> Policy {
        Policy {
            collections: 0,
            majors: 0,
            major_at: LEAST_GROWTH,
            fixed_bytes: 0,
            live_bytes: 0,
            nursery: NURSERY,
            prunes: false,
            is_stressed: false,
            stack_extent: Extent::default(),
            nursery_extent: Extent::default(),
            old_extent: Extent::default(),
        }
    }
}

impl Policy {
    /// How much may be allocated before the next collection, with `room` left under the limit on memory.
    pub fn nursery_bytes(&self, stack_bytes: usize, room: usize) -> usize {
        // Each collection scans the stacks. A nursery in proportion to them keeps the total linear.
        if self.is_stressed {
            return stack_bytes / 4096 * 1024;
        }
        self.nursery.max(stack_bytes).min(room / 2).max(SMALLEST_NURSERY)
    }

    /// Under stress, major collections are forced too, but stay frequent only while they are cheap.
    pub fn forces_major(&self, old_bytes: usize) -> bool {
        self.is_stressed && self.collections.is_multiple_of(64 + old_bytes / 256)
    }

    pub fn learn_from_minor(&mut self, allocated: usize, survived: usize, has_pruned: bool) {
        let is_little_alive = self.live_bytes < MOST_TRACED * WORD;
        let has_much_survived = survived > allocated / 8;
        self.prunes = has_pruned || (is_little_alive && has_much_survived);
        // A larger nursery gives data more time to die, which is no help if none of it does.
        let sixteenth = allocated / 16;
        if (sixteenth..15 * sixteenth).contains(&survived) {
            self.nursery *= 2;
        } else if survived < allocated / 64 {
            self.nursery -= self.nursery / 8;
        }
        self.nursery = self.nursery.clamp(NURSERY, LARGEST_NURSERY);
    }

    /// The sizes are those that the collection left.
    pub fn learn_from_major(&mut self, old_bytes: usize, long_lived_bytes: usize, working_bytes: usize) {
        self.majors += 1;
        self.live_bytes = old_bytes;
        // Each byte that survives the nursery then pays for marking two thirds of one.
        let growth = (long_lived_bytes + working_bytes) * 3 / 2;
        self.major_at = long_lived_bytes + growth.max(LEAST_GROWTH);
    }
}

/// How far a region's pages have been used.
#[derive(Default)]
pub(super) struct Extent {
    /// The highest address in use during the current period, and since pages were last given back.
    lately: usize,
    ever: usize,
    /// The bytes allocated during the period.
    allocated: usize,
}

impl Extent {
    /// Notes the use since the last collection, and gives the pages that have lain idle long enough.
    pub fn idle_pages(&mut self, touched: *mut Value, allocated: usize) -> Option<Range<usize>> {
        self.lately = self.lately.max(touched as usize);
        self.ever = self.ever.max(self.lately);
        self.allocated += allocated;
        let idle = self.lately..self.ever;
        if self.allocated < ALLOCATION_PER_IDLE_BYTE * idle.len().max(LEAST_GROWTH) {
            return None;
        }
        *self = Extent { lately: 0, ever: self.lately, allocated: 0 };
        Some(idle)
    }
}
