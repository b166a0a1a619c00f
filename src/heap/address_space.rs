//! How much address space a heap takes, and what it gives up when the system has less, as under `ulimit -v`.

use std::alloc::Layout;

pub(super) const HUGE_PAGE: usize = 2 << 20;
/// Larger limits are cut to this one, whose reservations still fit in a 47-bit address space.
const LARGEST_LIMIT: usize = 1 << 40;
const SMALLEST_LIMIT: usize = 1 << 20;
const AMPLE_SLACK: usize = 64 << 20;
/// Less the huge page that a region skips, it still exceeds the widest frame, and the largest integer.
const LEAST_SLACK: usize = 6 << 20;

/// The sizes of one heap.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    /// The limit on memory.
    pub limit: usize,
    /// Room for what is allocated between the moment the limit is passed and the moment that is noticed.
    slack: usize,
}

impl Plan {
    pub fn ample(max_bytes: usize) -> Plan {
        Plan { limit: max_bytes.clamp(SMALLEST_LIMIT, LARGEST_LIMIT), slack: AMPLE_SLACK }
    }

    fn tight(limit: usize) -> Plan {
        Plan { limit, slack: (limit / 4).clamp(LEAST_SLACK, AMPLE_SLACK) }
    }

    /// The next plan to try. The slack goes before the limit that was asked for.
    pub fn smaller(self) -> Option<Plan> {
        let tight = Plan::tight(self.limit);
        if tight.slack < self.slack {
            return Some(tight);
        }
        if self.limit == SMALLEST_LIMIT {
            return None;
        }
        Some(Plan::tight((self.limit / 16 * 15).max(SMALLEST_LIMIT)))
    }

    /// Those of the old space, the nursery, the stack of frames and the stack of roots.
    pub fn region_sizes(self) -> [usize; 4] {
        let room_for = |limits: usize| (limits * self.limit + self.slack).next_multiple_of(HUGE_PAGE);
        // One operation may fill the nursery up to the limit while the old space is full too.
        let old = room_for(3);
        let nursery = room_for(2);
        let frames = room_for(1);
        let roots = room_for(2);
        [old, nursery, frames, roots]
    }

    pub fn mapped_bytes(self) -> usize {
        self.region_sizes().iter().sum::<usize>() + HUGE_PAGE
    }

    /// What must stay free beside the regions. Native stacks, symbols, code and the trail count against the
    /// limit but lie outside them, and a table doubles as it grows. The C library takes 64 MB for a thread.
    pub fn headroom(self) -> usize {
        const LEAST: usize = 12 << 20;
        const THREAD_ARENAS: usize = 128 << 20;
        LEAST + 2 * self.limit + (2 * self.limit).min(THREAD_ARENAS)
    }

    pub fn layout(self) -> Layout {
        Layout::array::<u8>(self.mapped_bytes()).unwrap_or(Layout::new::<u8>())
    }
}

/// The largest limit on memory, up to `max_bytes`, whose heap keeps within so much address space.
pub fn largest_limit_within(address_space: usize, max_bytes: usize) -> usize {
    let mut plan = Plan::ample(max_bytes);
    while plan.mapped_bytes() + plan.headroom() > address_space
        && let Some(smaller) = plan.smaller()
    {
        plan = smaller;
    }
    plan.limit
}

/// The most that the system lets this process map, if it sets a limit.
#[cfg(unix)]
pub fn address_space_limit() -> Option<usize> {
    use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};
    // Linux counts private mappings as data too.
    let resources = [
        #[cfg(not(any(target_os = "netbsd", target_os = "openbsd")))]
        Resource::RLIMIT_AS,
        #[cfg(target_os = "linux")]
        Resource::RLIMIT_DATA,
    ];
    let limits = resources.into_iter().filter_map(|resource| getrlimit(resource).ok());
    let least = limits.map(|(soft, _)| soft).filter(|&soft| soft != RLIM_INFINITY).min()?;
    usize::try_from(least).ok()
}

#[cfg(not(unix))]
pub fn address_space_limit() -> Option<usize> {
    None
}

/// Keeps the C library from reserving 64 MB for each thread, which might leave no room for a heap.
#[cfg(feature = "cli")]
pub fn share_one_arena() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this sets an option of the allocator under its own lock, and follows no pointer.
    unsafe {
        nix::libc::mallopt(nix::libc::M_ARENA_MAX, 1);
    }
}
