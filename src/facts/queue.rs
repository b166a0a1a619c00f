//! The cues of one production, newest last, and how far the join from each has got.
//!
//! An instance that a removal frees is made of older facts, so an older cue may come to it too. LEAPS tells by
//! keeping removed facts as shadows. Here an instance with a `take` is gone once it has fired, and any other that
//! a removal has fired is remembered for as long as older cues wait. That is bounded by the facts that are present.

use rustc_hash::FxHashMap;

use super::indexes::{Indexes, Relinking};
use super::journal::{Entry, Journal};
use super::table::Link;
use super::values::cut;

#[derive(Clone, Copy)]
pub struct Cue {
    /// The fact that was added. For a removal it is an entry made at that time, which the cue holds.
    pub seed: Entry,
    /// Its rank among those of the production.
    pub plan: u16,
    pub is_removal: bool,
    /// Whether an instance of it has fired.
    pub is_begun: bool,
}

/// The part that one condition has in an instance.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Pick {
    pub fact: Entry,
    /// How many ways of matching that fact came before.
    pub way: u32,
}

#[derive(Clone, Copy)]
pub struct Cursor {
    pub pick: Pick,
    /// The facts that are still to be tried.
    pub rest: Link,
}

impl Cursor {
    /// At a fact that has no alternative.
    pub fn at(fact: Entry) -> Cursor {
        Cursor { pick: Pick { fact, way: 0 }, rest: Link::END }
    }
}

/// What a join that has been left needs, beside its cursors.
#[derive(Clone, Copy)]
pub struct Pause {
    /// A tuple of its slots, which it holds; `Entry::NONE` if those can be read from the facts again.
    pub slots: Entry,
    /// No fact up to this one objected.
    pub time: Entry,
}

pub struct Queue {
    cues: Vec<Cue>,
    /// For each cue that is begun: one pause, and a cursor for each position.
    pauses: Vec<Pause>,
    cursors: Vec<Cursor>,
    positions: usize,
    removals: usize,
    /// The time of the last removal that fired each instance.
    fired: FxHashMap<Box<[Pick]>, Entry>,
}

impl Queue {
    pub fn new(positions: usize) -> Queue {
        Queue {
            cues: Vec::new(),
            pauses: Vec::new(),
            cursors: Vec::new(),
            positions,
            removals: 0,
            fired: FxHashMap::default(),
        }
    }

    #[inline(always)]
    pub fn cues(&self) -> &[Cue] {
        &self.cues
    }

    pub fn removals(&self) -> usize {
        self.removals
    }

    /// About the size of what it holds.
    #[inline(always)]
    pub fn bytes(&self) -> usize {
        let bytes_per_instance = 6 * size_of::<usize>() + self.positions * size_of::<Pick>();
        self.cues.capacity() * size_of::<Cue>()
            + self.cursors.capacity() * (size_of::<Cursor>() + size_of::<Pause>())
            + self.fired.len() * bytes_per_instance
    }

    /// Tells whether it has had to grow.
    #[inline(always)]
    pub fn push(&mut self, cue: Cue) -> bool {
        let grows = self.cues.len() == self.cues.capacity();
        self.removals += usize::from(cue.is_removal);
        self.cues.push(cue);
        grows
    }

    /// Where the join of the top cue was left. That must be begun.
    #[inline(always)]
    pub fn progress(&self) -> (Pause, &[Cursor]) {
        (self.pauses[self.pauses.len() - 1], &self.cursors[self.cursors.len() - self.positions..])
    }

    #[inline(always)]
    pub fn set_progress(&mut self, pause: Pause, cursors: &[Cursor], journal: &mut Journal) {
        let Some(top) = self.cues.last_mut() else { return };
        if std::mem::replace(&mut top.is_begun, true) {
            self.pop_progress(journal);
        }
        self.pauses.push(pause);
        for &cursor in cursors {
            self.cursors.push(cursor);
        }
    }

    #[inline(always)]
    fn pop_progress(&mut self, journal: &mut Journal) {
        if let Some(pause) = self.pauses.pop() {
            pause.release(journal);
            self.cursors.truncate(self.cursors.len() - self.positions);
        }
    }

    #[inline(always)]
    pub fn pop(&mut self, journal: &mut Journal) {
        let Some(cue) = self.cues.pop() else { return };
        if cue.is_begun {
            self.pop_progress(journal);
        }
        if cue.is_removal {
            self.removals -= 1;
            journal.release(cue.seed);
        }
    }

    /// The newest cue, once those of the facts that are gone are dropped from the top.
    #[inline(always)]
    pub fn top(&mut self, journal: &mut Journal) -> Option<Cue> {
        loop {
            let cue = *self.cues.last()?;
            if cue.is_removal || journal.is_present(cue.seed) {
                return Some(cue);
            }
            self.pop(journal);
        }
    }

    #[inline]
    pub fn clear(&mut self, journal: &mut Journal) {
        while self.removals > 0 || !self.pauses.is_empty() {
            self.pop(journal);
        }
        self.cues.clear();
        self.forget_firings();
    }

    /// Keeps the cues of which `is_wanted` holds. It is asked of each in order.
    pub fn retain(&mut self, journal: &mut Journal, mut is_wanted: impl FnMut(Cue, &Journal) -> bool) {
        let mut kept = 0;
        let mut pauses_met = 0;
        let mut pauses_kept = 0;
        for rank in 0..self.cues.len() {
            let cue = self.cues[rank];
            let is_kept = is_wanted(cue, journal);
            if cue.is_begun && is_kept {
                let first_cursor = pauses_met * self.positions;
                self.cursors
                    .copy_within(first_cursor..first_cursor + self.positions, pauses_kept * self.positions);
                self.pauses[pauses_kept] = self.pauses[pauses_met];
                pauses_kept += 1;
            } else if cue.is_begun {
                self.pauses[pauses_met].release(journal);
            }
            pauses_met += usize::from(cue.is_begun);

            if is_kept {
                self.cues[kept] = cue;
                kept += 1;
            } else if cue.is_removal {
                self.removals -= 1;
                journal.release(cue.seed);
            }
        }
        cut(&mut self.cues, kept);
        cut(&mut self.pauses, pauses_kept);
        cut(&mut self.cursors, pauses_kept * self.positions);
    }

    #[inline(always)]
    pub fn remembers_firings(&self) -> bool {
        !self.fired.is_empty()
    }

    /// Whether an instance has fired since it became applicable, if that was at the time of a cue or later.
    pub fn has_fired(&self, instance: &[Pick], cue: Cue) -> bool {
        self.fired.get(instance).is_some_and(|&time| time >= cue.seed)
    }

    pub fn remember_firing(&mut self, instance: Box<[Pick]>, cue: Cue) {
        self.fired.insert(instance, cue.seed);
    }

    #[inline(always)]
    pub fn forget_firings(&mut self) {
        if self.remembers_firings() {
            self.fired = FxHashMap::default();
        }
    }

    /// Lets go of the facts that are gone, before a compaction.
    pub fn forget_removed_facts(&mut self, journal: &mut Journal, indexes: &mut Indexes) {
        self.retain(journal, |cue, journal| cue.is_removal || journal.is_present(cue.seed));
        for cursor in &mut self.cursors {
            cursor.rest = indexes.refreshed(cursor.rest, journal);
        }
        self.fired.retain(|instance, _| instance.iter().all(|pick| journal.is_present(pick.fact)));
    }

    /// Gives a measure of the work.
    pub fn renumber(&mut self, relinking: &Relinking) -> usize {
        let renumbering = relinking.renumbering;
        for cue in &mut self.cues {
            cue.seed = renumbering.entry(cue.seed);
        }
        for pause in &mut self.pauses {
            *pause = Pause { slots: renumbering.entry(pause.slots), time: renumbering.time(pause.time) };
        }
        for cursor in &mut self.cursors {
            cursor.pick.fact = renumbering.entry(cursor.pick.fact);
            cursor.rest = relinking.link(cursor.rest);
        }
        for (mut instance, time) in std::mem::take(&mut self.fired) {
            for pick in &mut instance {
                pick.fact = renumbering.entry(pick.fact);
            }
            self.fired.insert(instance, renumbering.time(time));
        }
        self.cues.len() + self.cursors.len() + self.fired.len() * self.positions
    }
}

impl Pause {
    #[inline(always)]
    fn release(self, journal: &mut Journal) {
        if self.slots != Entry::NONE {
            journal.release(self.slots);
        }
    }
}
