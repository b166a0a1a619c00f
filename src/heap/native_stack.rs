//! The native stack. It is the thread's own at first, and then a chain of segments.

use std::alloc::{Layout, handle_alloc_error};
use std::cell::Cell;

use corosensei::stack::{DefaultStack, Stack};

/// More than any code takes between two visits here.
pub const RED_ZONE: usize = 192 << 10;
const SEGMENT: usize = 2 << 20;

/// The segment that is in use.
#[derive(Clone, Copy)]
struct Segment {
    /// Its highest address, from which it grows down.
    base: usize,
    /// The [`Level::depth`] at that address.
    depth: isize,
}

thread_local! {
    static CURRENT: Cell<Option<Segment>> = const { Cell::new(None) };
    /// The last segment that was left. Without it, a loop at the edge of one would map another for each call.
    static SPARE: Cell<Option<DefaultStack>> = const { Cell::new(None) };
}

/// How far the native stack is filled.
#[derive(Clone, Copy)]
pub struct Level {
    pub room: usize,
    /// The bytes in use, counted across the segments from an arbitrary origin.
    pub depth: isize,
}

impl Level {
    #[inline(always)]
    pub fn here() -> Level {
        let Some(segment) = CURRENT.get() else {
            let room = stacker::remaining_stack().unwrap_or(0);
            return Level { room, depth: -(room as isize) };
        };
        let marker = 0u8;
        let used = segment.base.wrapping_sub(&raw const marker as usize);
        Level { room: SEGMENT.saturating_sub(used), depth: segment.depth.wrapping_add_unsigned(used) }
    }

    /// Runs `body`, on another segment if this one is nearly full. `None` if the system refuses one.
    #[inline(always)]
    pub fn run<T>(self, body: impl FnOnce() -> T) -> Option<T> {
        if self.room >= RED_ZONE { Some(body()) } else { self.run_on_new_segment(body) }
    }

    #[cold]
    #[inline(never)]
    fn run_on_new_segment<T>(self, body: impl FnOnce() -> T) -> Option<T> {
        // A thread that is ending may have no spare any more.
        let spare = SPARE.try_with(Cell::take).unwrap_or(None);
        let mut stack = match spare {
            Some(stack) => stack,
            None => DefaultStack::new(SEGMENT).ok()?,
        };
        let segment = Segment { base: stack.base().get(), depth: self.depth };
        let _outer = Restore(CURRENT.replace(Some(segment)));
        let result = corosensei::on_stack(&mut stack, body);
        let _ = SPARE.try_with(|spare| spare.set(Some(stack)));
        Some(result)
    }
}

/// Goes back to a segment, even if a host's function panics.
struct Restore(Option<Segment>);

impl Drop for Restore {
    fn drop(&mut self) {
        CURRENT.set(self.0);
    }
}

/// Runs `body`, on a new native stack if this one is nearly full. Whatever recurses on source code,
/// or enters one engine from another, goes through here.
#[inline]
pub fn with_native_stack<T>(body: impl FnOnce() -> T) -> T {
    Level::here().run(body).unwrap_or_else(refused)
}

/// Runs `body` off the thread's own stack. That one grows by page faults, so when the address space is used
/// up it crashes the process, whereas a segment that is refused is an error.
pub fn with_mapped_stack<T>(body: impl FnOnce() -> T) -> T {
    Level::here().run_on_new_segment(body).unwrap_or_else(refused)
}

fn refused<T>() -> T {
    handle_alloc_error(Layout::new::<[u8; SEGMENT]>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[inline(never)]
    fn deepest(levels: usize) -> isize {
        let ballast = std::hint::black_box([0u8; 4096]);
        let depth = if levels == 0 { Level::here().depth } else { with_native_stack(|| deepest(levels - 1)) };
        std::hint::black_box(&ballast);
        depth
    }

    #[test]
    fn the_depth_runs_on_across_segments() {
        let per_level = deepest(2) - deepest(1);
        let measured = (deepest(10_001) - deepest(1)) / 10_000;
        assert!(per_level >= 4096 && measured.abs_diff(per_level) < 64, "{per_level} {measured}");
    }

    #[test]
    fn a_segment_that_was_left_is_used_again() {
        let base = || CURRENT.get().map(|segment| segment.base);
        let first = with_mapped_stack(base);
        // Had that segment been given back, this one would take its addresses.
        let _other = DefaultStack::new(SEGMENT).unwrap();
        assert!(first.is_some() && with_mapped_stack(base) == first);
    }
}
