//! Choice points, and the trail of changes that backtracking undoes.
//!
//! An object's age is its address. A change to an object younger than the last choice point needs
//! no undoing, since nobody can reach the object after backtracking. Changes to the old space are
//! trailed all the same: the trail is their write barrier, and the next collection drops them.
//! Backtracking leaves the cells to the collector, because Lisp code may have kept some.

use super::{Heap, Value, WORD};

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

pub(super) struct Choice {
    /// Objects at this address and above are younger than the choice.
    pub barrier: *mut Value,
    pub trail_height: usize,
    /// Where its values start in `Trail::saved`.
    pub saved_from: usize,
}

/// A choice point that may never be needed; see [`Heap::attempt`].
#[derive(Clone, Copy)]
pub struct Attempt {
    trail_height: usize,
    /// What `Trail::record_below` was before.
    outer: *mut Value,
}

pub(super) struct Trail {
    /// Changes to objects below this address are recorded.
    pub record_below: *mut Value,
    pub undos: Vec<Undo>,
    pub choices: Vec<Choice>,
    pub saved: Vec<Value>,
    /// So many undos and choices have been through a collection, and point to nothing young.
    pub settled_undos: usize,
    pub settled_choices: usize,
}

impl Trail {
    pub fn new(nursery: *mut Value) -> Trail {
        let (undos, choices, saved) = Default::default();
        Trail { record_below: nursery, undos, choices, saved, settled_undos: 0, settled_choices: 0 }
    }

    #[inline(always)]
    fn undo_to(&mut self, height: usize) {
        while self.undos.len() > height
            && let Some(undo) = self.undos.pop()
        {
            // SAFETY: the collector keeps the objects of the trail alive and up to date.
            unsafe { undo.slot().write(undo.previous) };
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.undos[..]) + size_of_val(&self.choices[..]) + self.saved.len() * WORD
    }

    /// Where the values of the choice at `index` start, or the end if there is none.
    pub fn saved_from(&self, index: usize) -> usize {
        self.choices.get(index).map_or(self.saved.len(), |choice| choice.saved_from)
    }

    /// Keeps the undos from `start` on that `keep` accepts. It also gets the barrier of the choice
    /// point that would run each. The choices from `first_choice` on are those that may lie above.
    pub fn retain(
        &mut self,
        start: usize,
        first_choice: usize,
        mut keep: impl FnMut(&Undo, *mut Value) -> bool,
    ) {
        let mut barrier =
            self.choices[..first_choice].last().map_or(std::ptr::null_mut(), |choice| choice.barrier);
        let mut choices = self.choices[first_choice..].iter_mut().peekable();
        let mut kept = start;
        for index in start..self.undos.len() {
            while let Some(choice) = choices.next_if(|choice| choice.trail_height <= index) {
                choice.trail_height = choice.trail_height.min(kept);
                barrier = choice.barrier;
            }
            if keep(&self.undos[index], barrier) {
                self.undos.swap(kept, index);
                kept += 1;
            }
        }
        choices.for_each(|choice| choice.trail_height = choice.trail_height.min(kept));
        self.undos.truncate(kept);
    }
}

impl Heap {
    /// Writes a word that the caller knows `object` to have.
    #[inline(always)]
    pub(super) fn assign_word(&mut self, object: Value, word: usize, value: Value) {
        let address = object.address();
        // SAFETY: the callers in `term` check the object's kind or size.
        let previous = unsafe { address.add(word).replace(value) };
        if address < self.trail.record_below {
            self.trail.undos.push(Undo { object, word, previous });
        }
    }

    #[inline(always)]
    pub fn choice_count(&self) -> usize {
        self.trail.choices.len()
    }

    /// How many changes backtracking could undo. A collection may lower it.
    #[inline(always)]
    pub fn trail_height(&self) -> usize {
        self.trail.undos.len()
    }

    /// Adds a choice point that keeps the values of `control`, then those of `arguments`.
    #[inline(always)]
    pub fn push_choice(&mut self, control: &[Value], arguments: &[Value]) {
        let attempt = self.attempt();
        self.keep_attempt(attempt, control, arguments);
    }

    /// Starts to record changes as for a choice point, but makes none yet. It must be dropped or kept
    /// before any safe point or other use of the choice stack.
    #[inline(always)]
    pub fn attempt(&mut self) -> Attempt {
        let outer = std::mem::replace(&mut self.trail.record_below, self.young.top);
        Attempt { trail_height: self.trail.undos.len(), outer }
    }

    /// Undoes every change since the attempt began. It goes on.
    #[inline(always)]
    pub fn undo_attempt(&mut self, attempt: Attempt) {
        self.trail.undo_to(attempt.trail_height);
    }

    #[inline(always)]
    pub fn drop_attempt(&mut self, attempt: Attempt) {
        self.trail.record_below = attempt.outer;
    }

    /// Makes the choice point that the attempt stood for.
    #[inline(always)]
    pub fn keep_attempt(&mut self, attempt: Attempt, control: &[Value], arguments: &[Value]) {
        let trail = &mut self.trail;
        let (barrier, saved_from) = (trail.record_below, trail.saved.len());
        trail.choices.push(Choice { barrier, trail_height: attempt.trail_height, saved_from });
        trail.saved.extend_from_slice(control);
        trail.saved.extend_from_slice(arguments);
    }

    /// Undoes every change since the last choice point, which stays, and gives its values.
    /// Only values that do not move may be written to them.
    #[inline(always)]
    pub fn backtrack(&mut self) -> Option<&mut [Value]> {
        let trail = &mut self.trail;
        let &Choice { trail_height, saved_from, .. } = trail.choices.last()?;
        trail.undo_to(trail_height);
        trail.settled_undos = trail.settled_undos.min(trail_height);
        Some(&mut trail.saved[saved_from..])
    }

    /// Drops every choice point but the first `count`, without undoing anything.
    #[inline(always)]
    pub fn cut(&mut self, count: usize) {
        let trail = &mut self.trail;
        if let Some(first_dropped) = trail.choices.get(count) {
            trail.saved.truncate(first_dropped.saved_from);
            trail.choices.truncate(count);
            trail.settled_choices = trail.settled_choices.min(count);
            let nursery = self.young.base;
            trail.record_below = trail.choices.last().map_or(nursery, |choice| choice.barrier.max(nursery));
        }
    }
}
