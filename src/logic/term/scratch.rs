//! What the algorithms on terms keep in the store between calls: stacks to reuse, and what they have learnt.

use super::layout::{GLOBAL_LEVEL, Level};
use crate::heap::Value;

/// An entry on the stack of `scan`.
pub(super) enum Visit {
    Enter(Value),
    /// The parts of `node` are done. The other fields are as they were before it.
    Leave {
        node: Value,
        highest: Level,
        is_guarded: bool,
    },
    /// The same for a list that is the whole term, or an element of another.
    LeaveList {
        list: Value,
        highest: Level,
        cells: u32,
    },
}

/// A cons has no header to mark, so the last long list found to hold no unknown is remembered here.
/// A list that grows or shrinks at its front is then not walked again at each step.
#[derive(Clone, Copy)]
pub struct GroundList {
    pub(super) list: Value,
    pub(super) level: Level,
    /// It holds until a collection, or until the trail is undone below this height.
    pub trail_height: usize,
}

impl GroundList {
    pub const NONE: GroundList = GroundList { list: Value::UNBOUND, level: GLOBAL_LEVEL, trail_height: 0 };
    #[cfg(feature = "native")]
    pub const LIST_OFFSET: usize = std::mem::offset_of!(GroundList, list);
    /// A shorter list is as quickly walked.
    pub(super) const MIN_CELLS: u32 = 32;

    /// Whether `tail`, met so many cells into a list, is this list or one of its first few tails.
    #[inline(always)]
    pub(super) fn covers(self, tail: Value, cells: u32) -> bool {
        const MAX_NEW_CELLS: u32 = 1;
        tail == self.list || cells <= MAX_NEW_CELLS && self.ends_with(tail)
    }

    fn ends_with(self, tail: Value) -> bool {
        const MAX_DROPPED_CELLS: usize = 3;
        let mut list = self.list;
        for _ in 0..MAX_DROPPED_CELLS {
            let Some((_, rest)) = list.pair() else { break };
            list = rest.deref();
            if list == tail {
                return true;
            }
        }
        false
    }
}

/// An entry on the stack of `abstract_over`.
pub(super) enum AbstractionStep {
    Enter(Value),
    /// The parts of this node are on top of those that are done.
    Rebuild(Value),
}

#[derive(Default)]
pub(super) struct AbstractionStacks {
    pub work: Vec<AbstractionStep>,
    pub done: Vec<Value>,
    pub environment: Vec<Value>,
}

/// The visits that `regress` may make.
///
/// A search takes a term apart one node at a time, so to walk all of it at each step would be quadratic.
/// Each step earns a few visits instead, and a search that does not end saves up for any walk.
#[derive(Default)]
pub(super) struct Allowance {
    pub saved: usize,
    /// What to save before the next long walk.
    pub price: usize,
}
