//! A stack outside the heap, where Rust code leaves values while a collection may run.

use super::region::Region;
use super::value::{Value, WORD};

/// A slot on the stack of [`Roots`]. It is good until that stack is cut below it.
#[derive(Clone, Copy, Debug)]
pub struct Root(*mut Value);

impl Root {
    #[inline(always)]
    pub fn get(self) -> Value {
        // SAFETY: the stack of roots never moves, and lives as long as its heap.
        unsafe { *self.0 }
    }

    #[inline(always)]
    pub fn set(self, value: Value) {
        // SAFETY: as for `get`.
        unsafe { *self.0 = value }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub struct RootHeight(*mut Value);

impl RootHeight {
    /// The height after so many more pushes.
    #[inline(always)]
    pub fn plus(self, count: usize) -> RootHeight {
        RootHeight(self.0.wrapping_add(count))
    }
}

/// A stack of values that the collector keeps up to date: for locals, and for work lists.
pub struct Roots {
    pub(super) region: Region,
}

impl Roots {
    pub(super) fn new(region: Region) -> Roots {
        Roots { region }
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value) -> Root {
        let root = Root(self.region.bump(1));
        root.set(value);
        root
    }

    /// Removes the top value, or gives `None` if the stack is no higher than `floor`.
    #[inline(always)]
    pub fn pop_above(&mut self, floor: RootHeight) -> Option<Value> {
        if self.region.top <= floor.0 {
            return None;
        }
        self.region.top = self.region.top.wrapping_sub(1);
        Some(Root(self.region.top).get())
    }

    #[inline(always)]
    pub fn height(&self) -> RootHeight {
        RootHeight(self.region.top)
    }

    #[inline(always)]
    pub fn truncate(&mut self, height: RootHeight) {
        self.region.top = self.region.top.min(height.0);
    }

    /// The first slot above `floor`.
    #[inline(always)]
    pub fn first_above(&self, floor: RootHeight) -> Root {
        assert!(floor.0 < self.region.top);
        Root(floor.0)
    }

    /// The values above `floor`, oldest first.
    #[inline(always)]
    pub fn above(&mut self, floor: RootHeight) -> &mut [Value] {
        let start = (floor.0 as usize - self.region.base as usize) / WORD;
        &mut self.region.words()[start..]
    }
}
