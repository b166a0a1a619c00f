//! The count of steps, the limits on work and memory, and the interrupt.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::samples::Samples;

/// The size of the largest integer. One operation on it takes seconds, and cannot be interrupted.
pub const MAX_BITS: u64 = 1 << 24;

/// How deeply source code and patterns may nest. Data has no such limit.
pub const MAX_NESTING: usize = 10_000;

// How much work in bulk counts as one step.
/// Conses walked or copied.
pub const CELLS_PER_STEP: usize = 16;
/// Bytes filled or written.
pub const BYTES_PER_STEP: usize = 256;
/// Words of a string or a large integer that are compared or converted.
pub const WORDS_PER_STEP: usize = 64;

/// Why a computation was stopped.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Limit {
    Steps,
    Memory,
    Interrupted,
    /// The data leads back to itself.
    Circular,
}

pub struct Budget {
    /// The steps that may be taken before the next look at the limits.
    fuel: i64,
    /// What `fuel` was at the last look.
    granted: i64,
    /// The steps taken up to the last look.
    taken: u64,
    max_steps: u64,
    pub(super) max_bytes: usize,
    /// Memory that counts against the limit but is not the heap's: native stacks, for instance.
    pub outside_bytes: usize,
    interrupt: Arc<AtomicBool>,
    /// There are some while a profile is being made.
    pub samples: Option<Box<Samples>>,
}

/// How many steps pass between two looks at the interrupt.
const SLICE: u64 = 1 << 14;

impl Budget {
    pub(super) const FUEL_OFFSET: usize = std::mem::offset_of!(Budget, fuel);

    pub(super) fn new(max_bytes: usize) -> Budget {
        Budget {
            fuel: 0,
            granted: 0,
            taken: 0,
            max_steps: u64::MAX,
            max_bytes,
            outside_bytes: 0,
            interrupt: Arc::default(),
            samples: None,
        }
    }

    /// Allows `steps` more steps from now on.
    pub fn allow(&mut self, steps: u64) {
        self.take_stock();
        self.max_steps = self.taken.saturating_add(steps);
    }

    /// The steps taken since the heap was made.
    pub fn steps(&self) -> u64 {
        self.taken.saturating_add(self.granted.abs_diff(self.fuel))
    }

    pub fn limits_steps(&self) -> bool {
        self.max_steps != u64::MAX
    }

    pub fn max_bytes(&self) -> usize {
        self.max_bytes
    }

    /// The flag that another thread, or a signal handler, raises to stop the running computation.
    pub fn interrupt(&self) -> &Arc<AtomicBool> {
        &self.interrupt
    }

    pub fn share_interrupt(&mut self, flag: Arc<AtomicBool>) {
        self.interrupt = flag;
    }

    /// Takes one step. On `false` the caller must call `Heap::poll`.
    #[inline(always)]
    pub fn tick(&mut self) -> bool {
        self.fuel -= 1;
        self.fuel >= 0
    }

    /// Counts work that has been done; the next `tick` notices if it was too much.
    #[inline(always)]
    pub fn charge(&mut self, steps: usize) {
        self.fuel -= steps as i64;
    }

    /// The steps left before `Heap::poll` is due, for a loop that counts in a register.
    #[inline(always)]
    pub fn fuel(&mut self) -> &mut i64 {
        &mut self.fuel
    }

    /// Makes the next step, even an empty one, look at the limits. It counts none.
    #[inline(always)]
    pub fn demand_poll(&mut self) {
        self.granted -= self.fuel + 1;
        self.fuel = -1;
    }

    #[inline(always)]
    pub fn is_poll_due(&self) -> bool {
        self.fuel < 0
    }

    pub fn start_sampling(&mut self) {
        self.samples = Some(Box::new(Samples::new()));
    }

    /// Whether an engine that is about to poll should first say what it is running.
    #[inline(always)]
    pub fn wants_sample(&self) -> bool {
        self.is_poll_due() && self.samples.is_some()
    }

    /// Looks at the limit on steps and at the interrupt, and grants the next slice of fuel.
    pub(super) fn refuel(&mut self) -> Result<(), Limit> {
        self.take_stock();
        if self.taken > self.max_steps {
            return Err(Limit::Steps);
        }
        if self.interrupt.load(Ordering::Relaxed) {
            return Err(Limit::Interrupted);
        }
        let slice = self.samples.as_mut().map_or(SLICE, |samples| samples.next_slice());
        self.granted = slice.min(self.max_steps - self.taken) as i64;
        self.fuel = self.granted;
        Ok(())
    }

    /// Counts the fuel that was used, and gives up the rest.
    fn take_stock(&mut self) {
        self.taken = self.steps();
        self.granted = 0;
        self.fuel = 0;
    }
}
