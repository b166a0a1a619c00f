//! Safe points, and the course of one collection: a minor one, then a major one if that is due.

use super::budget::Limit;
use super::policy::NURSERY;
use super::state::Heap;
use super::value::{Value, WORD};

/// How many bytes count as a step, in a collection that a program asks for.
const SWEPT_BYTES_PER_STEP: usize = 1 << 10;
/// The same for what has been allocated, in any collection.
const ALLOCATED_BYTES_PER_STEP: usize = 1 << 12;
/// A word of these is a cons at an address that cannot be read.
const POISON: u8 = 0x09;

impl Heap {
    /// Makes every safe point collect, to flush out values held across one.
    pub fn stress(&mut self) {
        self.policy.is_stressed = true;
        self.size_nursery();
    }

    /// Whether the next safe point should call [`Heap::collect`].
    #[inline(always)]
    pub fn wants_collection(&self) -> bool {
        self.young.top > self.young_limit
    }

    /// A safe point: objects may move.
    #[inline(always)]
    pub fn safe_point(&mut self) -> Result<(), Limit> {
        if self.wants_collection() { self.collect() } else { Ok(()) }
    }

    /// Brings the next collection forward if symbols and pinned objects, which take no room in the
    /// nursery, have piled up.
    pub fn notice_fixed_growth(&mut self) {
        if self.fixed_bytes() > self.policy.fixed_bytes + NURSERY {
            self.young_limit = std::ptr::null_mut();
        }
    }

    /// The write barrier of a pinned object. It lasts until that object's `trace_recent` is called.
    pub fn notice_new_values(&mut self, pinned: Value) {
        self.anchors.make_recent(pinned);
    }

    /// Takes note that a pinned object has grown or shrunk.
    pub fn resize_pinned(&mut self, old_bytes: usize, new_bytes: usize) {
        self.anchors.resize_object(old_bytes, new_bytes);
        self.notice_fixed_growth();
    }

    /// Makes the next safe point collect both generations.
    #[cfg(feature = "native")]
    pub fn hasten_major_collection(&mut self) {
        self.policy.major_at = 0;
        self.young_limit = std::ptr::null_mut();
    }

    /// How many collections there have been. While this stays the same, nothing has moved.
    #[inline(always)]
    pub fn collections(&self) -> usize {
        self.policy.collections
    }

    pub fn major_collections(&self) -> usize {
        self.policy.majors
    }

    /// Empties the nursery, and collects the old space too when that is due.
    #[cold]
    pub fn collect(&mut self) -> Result<(), Limit> {
        self.collect_generations(self.policy.forces_major(self.old.used()))
    }

    pub fn collect_everything(&mut self) -> Result<(), Limit> {
        self.budget.charge(self.used_bytes() / SWEPT_BYTES_PER_STEP);
        self.collect_generations(true)
    }

    /// Makes what room it can after the memory limit was met. Data that is still too large is let
    /// be for now, so that the program has a chance to drop it.
    pub fn recover(&mut self) -> Result<(), Limit> {
        let outcome = self.collect_everything();
        if self.wants_collection() { outcome } else { Ok(()) }
    }

    fn collect_generations(&mut self, is_major_forced: bool) -> Result<(), Limit> {
        let allocated = self.young.used();
        if self.old.room() < allocated {
            return Err(Limit::Memory);
        }
        self.policy.collections += 1;
        // Whatever work copies large objects and counts one step for it is caught up with here.
        self.budget.charge(allocated / ALLOCATED_BYTES_PER_STEP);
        let stack_touched = self.stack.clear_unused();
        let nursery_touched = self.young.top;

        let old_bytes = self.old.used();
        let has_pruned = self.collect_nursery(self.policy.prunes);
        let survived = self.old.used() - old_bytes;
        self.policy.learn_from_minor(allocated, survived, has_pruned);
        self.release_idle_pages(stack_touched, nursery_touched, allocated);

        if is_major_forced || self.long_lived_bytes() > self.policy.major_at || self.is_nearly_full() {
            self.collect_old_space();
            self.policy.learn_from_major(self.old.used(), self.long_lived_bytes(), self.working_bytes());
        }
        self.policy.fixed_bytes = self.fixed_bytes();
        self.size_nursery();
        if self.is_nearly_full() { Err(Limit::Memory) } else { Ok(()) }
    }

    /// Nearer to the limit than this, the time would all go in collections.
    fn is_nearly_full(&self) -> bool {
        let limit = self.budget.max_bytes;
        self.used_bytes() + limit / 16 > limit
    }

    fn release_idle_pages(
        &mut self,
        stack_touched: *mut Value,
        nursery_touched: *mut Value,
        allocated: usize,
    ) {
        let planned_end = self.young_limit.max(self.young.base) as usize;
        if nursery_touched as usize > planned_end + 4 * NURSERY {
            // One large allocation overran the nursery, and is not likely to come again.
            self.mapping.release(planned_end..nursery_touched as usize);
        }
        for (extent, touched) in [
            (&mut self.policy.stack_extent, stack_touched),
            (&mut self.policy.nursery_extent, nursery_touched),
            (&mut self.policy.old_extent, self.old.top),
        ] {
            if let Some(idle) = extent.idle_pages(touched, allocated) {
                self.mapping.release(idle);
            }
        }
    }

    /// Under stress, fills what a collection has vacated with a word that no engine accepts.
    pub(super) fn poison(&self, from: *mut Value, to: *mut Value) {
        if self.policy.is_stressed {
            // SAFETY: the callers pass words of their region that nothing should refer to any more.
            unsafe { from.write_bytes(POISON, (to as usize - from as usize) / WORD) };
        }
    }
}
