//! The record of choice points, and of the changes that backtracking undoes.
//!
//! An object's age is its address. A change to an object younger than the last choice point needs
//! no undoing, since nobody can reach the object after backtracking. Changes to the old space are
//! trailed all the same: the trail is their write barrier, and the next collection drops them.
//! Backtracking leaves the cells to the collector, because Lisp code may have kept some.

use super::pile::Pile;
use super::value::{Value, WORD};

/// A word of an object, and what it held before a change.
#[derive(Clone, Copy)]
pub(super) struct Undo {
    pub object: Value,
    pub word: usize,
    pub previous: Value,
}

impl Undo {
    #[inline(always)]
    pub fn slot(&self) -> *mut Value {
        self.object.address().wrapping_add(self.word)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Choice {
    /// Objects at this address and above are younger than the choice.
    pub barrier: *mut Value,
    pub trail_height: usize,
    /// Where its values start in `Trail::saved`.
    pub saved_from: usize,
}

pub(super) struct Trail {
    /// Changes to objects below this address are recorded.
    pub record_below: *mut Value,
    pub undos: Pile<Undo>,
    pub choices: Pile<Choice>,
    /// What the engine keeps with each choice point, end to end.
    pub saved: Pile<Value>,
    /// So many undos and choices have been through a collection, and point to nothing young.
    pub settled_undos: usize,
    pub settled_choices: usize,
}

impl Trail {
    pub fn new(nursery: *mut Value) -> Trail {
        Trail {
            record_below: nursery,
            undos: Pile::new(),
            choices: Pile::new(),
            saved: Pile::new(),
            settled_undos: 0,
            settled_choices: 0,
        }
    }

    #[inline(always)]
    pub fn undo_to(&mut self, height: usize) {
        let Some(later) = self.undos.get(height..) else { return };
        for undo in later.iter().rev() {
            // SAFETY: a collection either keeps the object of an undo and updates it, or drops the undo.
            unsafe { undo.slot().write(undo.previous) };
        }
        self.undos.truncate(height);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.undos[..]) + size_of_val(&self.choices[..]) + self.saved.len() * WORD
    }

    /// The values kept by the choice points that have not been through a collection.
    pub fn recently_saved(&mut self) -> &mut [Value] {
        match self.choices.get(self.settled_choices) {
            Some(first_recent) => &mut self.saved[first_recent.saved_from..],
            None => &mut [],
        }
    }

    pub fn recent_undos(&mut self) -> &mut [Undo] {
        &mut self.undos[self.settled_undos..]
    }

    /// After a minor collection, which ended the old space at `old_top` and emptied the nursery.
    pub fn settle(&mut self, old_top: *mut Value, nursery: *mut Value) {
        for choice in &mut self.choices[self.settled_choices..] {
            choice.barrier = old_top;
        }
        self.settled_undos = self.undos.len();
        self.settled_choices = self.choices.len();
        self.record_below = nursery;
    }

    /// Keeps the undos that `keep` accepts. It also gets the barrier of the choice point that would run each.
    pub fn retain(&mut self, keep: impl FnMut(&Undo, *mut Value) -> bool) {
        self.retain_from(0, 0, keep);
    }

    /// As [`Trail::retain`], among the undos that have not been through a collection.
    pub fn retain_recent(&mut self, keep: impl FnMut(&Undo, *mut Value) -> bool) {
        self.retain_from(self.settled_undos, self.settled_choices, keep);
    }

    /// The choices before `first_choice` all lie below `first_undo`.
    fn retain_from(
        &mut self,
        first_undo: usize,
        first_choice: usize,
        mut keep: impl FnMut(&Undo, *mut Value) -> bool,
    ) {
        let (below, above) = self.choices.split_at_mut(first_choice);
        let mut barrier = below.last().map_or(std::ptr::null_mut(), |choice| choice.barrier);
        let mut above = above.iter_mut().peekable();
        let mut kept = first_undo;
        for index in first_undo..self.undos.len() {
            while let Some(choice) = above.next_if(|choice| choice.trail_height <= index) {
                choice.trail_height = choice.trail_height.min(kept);
                barrier = choice.barrier;
            }
            if keep(&self.undos[index], barrier) {
                self.undos.swap(kept, index);
                kept += 1;
            }
        }
        for choice in above {
            choice.trail_height = choice.trail_height.min(kept);
        }
        self.undos.truncate(kept);
    }
}
