//! The limits on work and memory, and the interrupt. Every loop that might not end draws on these.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashMap;

use super::{Heap, Value, WORD};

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
}

/// How many steps pass between two looks at the interrupt.
const SLICE: u64 = 1 << 14;

impl Budget {
    pub(super) fn new(max_bytes: usize) -> Budget {
        let interrupt = Arc::default();
        Budget { fuel: 0, granted: 0, taken: 0, max_steps: u64::MAX, max_bytes, outside_bytes: 0, interrupt }
    }

    /// Allows `steps` more steps from now on.
    pub fn allow(&mut self, steps: u64) {
        self.settle();
        self.max_steps = self.taken.saturating_add(steps);
    }

    /// The steps taken since the heap was made.
    pub fn steps(&self) -> u64 {
        self.taken.saturating_add(self.granted.abs_diff(self.fuel))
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

    /// Takes one step. On `false` the caller must call [`Heap::poll`].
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

    /// The steps left before [`Heap::poll`] is due, for a loop that counts in a register.
    #[inline(always)]
    pub fn fuel(&mut self) -> &mut i64 {
        &mut self.fuel
    }

    /// Makes the next step, even an empty one, look at the limits. It counts none.
    #[inline(always)]
    pub(super) fn demand_poll(&mut self) {
        self.granted -= self.fuel + 1;
        self.fuel = -1;
    }

    fn settle(&mut self) {
        (self.taken, self.granted, self.fuel) = (self.steps(), 0, 0);
    }
}

impl Heap {
    /// Takes some steps, within the limits. This is not a safe point: nothing moves.
    #[inline(always)]
    pub fn spend(&mut self, steps: usize) -> Result<(), Limit> {
        self.budget.charge(steps.min(1 << 56));
        if self.budget.fuel < 0 { self.poll() } else { Ok(()) }
    }

    /// Looks at the limits and renews the fuel. This is not a safe point: nothing moves.
    #[cold]
    pub fn poll(&mut self) -> Result<(), Limit> {
        let budget = &mut self.budget;
        budget.settle();
        if budget.taken > budget.max_steps {
            return Err(Limit::Steps);
        }
        if budget.interrupt.load(Ordering::Relaxed) {
            return Err(Limit::Interrupted);
        }
        budget.granted = SLICE.min(budget.max_steps - budget.taken) as i64;
        budget.fuel = budget.granted;
        self.has_room_for(0)
    }

    /// Checks that `bytes` may be allocated, and counts the work of filling them. Nothing moves.
    pub fn reserve(&mut self, bytes: usize) -> Result<(), Limit> {
        self.has_room_for(bytes)?;
        self.spend(bytes >> 8)
    }

    /// Checks that `bytes` more would not certainly pass the memory limit. The old space may be
    /// mostly garbage, so it is left to the next safe point to count.
    pub fn has_room_for(&self, bytes: usize) -> Result<(), Limit> {
        let certain = self.young.used() + self.stack_bytes() + self.trail.bytes();
        if certain.saturating_add(bytes) > self.budget.max_bytes { Err(Limit::Memory) } else { Ok(()) }
    }

    /// A bound on the number of objects in the heap, and so on the length of any list that ends.
    #[inline(always)]
    pub fn cells(&self) -> usize {
        (self.young.used() + self.old.used()) / (2 * WORD)
    }

    /// Whether some cons or vector in `value` holds itself, at any depth.
    pub fn is_circular(&self, value: Value) -> bool {
        let mut finished: FxHashMap<Value, bool> = FxHashMap::default();
        let mut work: Vec<(Value, bool)> = vec![(value, false)];
        while let Some((node, leaving)) = work.pop() {
            if !node.is_cons() && node.as_vector().is_none() {
                continue;
            }
            match finished.get(&node) {
                _ if leaving => drop(finished.insert(node, true)),
                Some(false) => return true,
                Some(true) => {}
                None => {
                    finished.insert(node, false);
                    work.push((node, true));
                    work.extend(node.pair().into_iter().flat_map(|(car, cdr)| [(cdr, false), (car, false)]));
                    work.extend(node.fields().iter().map(|&element| (element, false)));
                }
            }
        }
        false
    }
}

/// Paces a traversal of user data, between two safe points: counts its steps, watches the memory,
/// and stops it if the data is circular.
pub struct Walk {
    root: Value,
    visited: usize,
    /// The size of the heap when the walk was first seen to be long; `usize::MAX` once the data is
    /// known not to be circular.
    cells: Option<usize>,
}

impl Walk {
    const BATCH: usize = 256;

    #[inline(always)]
    pub fn over(root: Value) -> Walk {
        Walk { root, visited: 0, cells: None }
    }

    #[inline(always)]
    pub fn step(&mut self, heap: &mut Heap) -> Result<(), Limit> {
        self.visited += 1;
        if self.visited.is_multiple_of(Walk::BATCH) { self.check(heap) } else { Ok(()) }
    }

    #[cold]
    fn check(&mut self, heap: &mut Heap) -> Result<(), Limit> {
        // Visiting more nodes than the heap has words means sharing or a cycle. Which is asked once.
        if self.visited / 2 > *self.cells.get_or_insert(heap.cells()) {
            self.cells = Some(usize::MAX);
            if heap.is_circular(self.root) {
                return Err(Limit::Circular);
            }
        }
        heap.has_room_for(0)?;
        heap.spend(Walk::BATCH / 16)
    }
}

/// The size of the largest integer. One operation on it takes seconds, and cannot be interrupted.
pub const MAX_BITS: u64 = 1 << 24;

/// How deeply source code and patterns may nest. Data has no such limit.
pub const MAX_NESTING: usize = 10_000;
