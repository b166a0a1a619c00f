//! Choice points as an engine uses them: making one, changing an object under it, backtracking and cutting.

use super::state::Heap;
use super::trail::{Choice, Undo};
use super::value::Value;

/// A choice point that may never be needed; see [`Heap::attempt`].
#[derive(Clone, Copy)]
pub struct Attempt {
    trail_height: usize,
    /// What `Trail::record_below` was before.
    outer: *mut Value,
}

#[cfg(feature = "native")]
impl Attempt {
    /// Room for machine code to keep one in.
    pub const BLANK: Attempt = Attempt { trail_height: 0, outer: std::ptr::null_mut() };
    pub const TRAIL_HEIGHT_OFFSET: usize = std::mem::offset_of!(Attempt, trail_height);
    pub const OUTER_OFFSET: usize = std::mem::offset_of!(Attempt, outer);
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
        trail.choices.push(Choice {
            barrier: trail.record_below,
            trail_height: attempt.trail_height,
            saved_from: trail.saved.len(),
        });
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
