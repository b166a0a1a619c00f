//! Staying within the budget. Every loop that might not end draws on these.

use rustc_hash::FxHashMap;

use super::budget::{BYTES_PER_STEP, CELLS_PER_STEP, Limit};
use super::state::Heap;
use super::value::{CONS_BYTES, PAIR_WORDS, Value};

/// A larger charge could overflow the count of fuel.
const MOST_STEPS_AT_ONCE: usize = 1 << 56;

impl Heap {
    /// Takes some steps, within the limits. This is not a safe point: nothing moves.
    #[inline(always)]
    pub fn spend(&mut self, steps: usize) -> Result<(), Limit> {
        self.budget.charge(steps.min(MOST_STEPS_AT_ONCE));
        if self.budget.is_poll_due() { self.poll() } else { Ok(()) }
    }

    /// Looks at the limits and renews the fuel. This is not a safe point: nothing moves.
    #[cold]
    pub fn poll(&mut self) -> Result<(), Limit> {
        self.budget.refuel()?;
        self.has_room_for(0)
    }

    /// Checks that `bytes` may be allocated, and counts the work of filling them. Nothing moves.
    pub fn reserve(&mut self, bytes: usize) -> Result<(), Limit> {
        self.has_room_for(bytes)?;
        self.spend(bytes / BYTES_PER_STEP)
    }

    /// Checks that `bytes` more would not certainly pass the memory limit. The old space may be
    /// mostly garbage, so it is left to the next safe point to count.
    pub fn has_room_for(&self, bytes: usize) -> Result<(), Limit> {
        let certain = self.young.used() + self.working_bytes() + self.trail.bytes();
        if certain.saturating_add(bytes) > self.budget.max_bytes { Err(Limit::Memory) } else { Ok(()) }
    }

    /// A bound on the number of objects in the heap, and so on the length of any list that ends.
    #[inline(always)]
    pub fn cells(&self) -> usize {
        (self.young.used() + self.old.used()) / CONS_BYTES
    }

    /// Whether some cons or vector in `value` holds itself, at any depth.
    pub fn is_circular(&self, value: Value) -> bool {
        enum Task {
            Enter(Value),
            Leave(Value),
        }
        enum Progress {
            Inside,
            Finished,
        }
        let mut met: FxHashMap<Value, Progress> = FxHashMap::default();
        let mut tasks = vec![Task::Enter(value)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Enter(node) if !node.is_cons() && node.as_vector().is_none() => {}
                Task::Enter(node) => match met.get(&node) {
                    Some(Progress::Inside) => return true,
                    Some(Progress::Finished) => {}
                    None => {
                        met.insert(node, Progress::Inside);
                        tasks.push(Task::Leave(node));
                        if let Some((car, cdr)) = node.pair() {
                            tasks.extend([Task::Enter(cdr), Task::Enter(car)]);
                        }
                        tasks.extend(node.fields().iter().copied().map(Task::Enter));
                    }
                },
                Task::Leave(node) => {
                    met.insert(node, Progress::Finished);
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
    /// How many nodes are visited between two checks.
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
        let cells = *self.cells.get_or_insert(heap.cells());
        // Visiting more nodes than the heap has words means sharing or a cycle. Which is asked once.
        if self.visited / PAIR_WORDS > cells {
            self.cells = Some(usize::MAX);
            if heap.is_circular(self.root) {
                return Err(Limit::Circular);
            }
        }
        heap.has_room_for(0)?;
        heap.spend(Walk::BATCH / CELLS_PER_STEP)
    }
}
