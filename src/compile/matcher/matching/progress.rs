//! The compiler's progress along the items of one list pattern.

use super::failures::FailureSet;
use super::subject::Subject;
use crate::compile::emit::Label;
use crate::pattern::{Item, ItemPlan, Run, Sequence};
use crate::vm::Reg;

pub(super) struct Progress<'a> {
    pub sequence: Sequence<'a>,
    /// One for each item.
    pub states: Vec<ItemState>,
    /// The position of the item that is being compiled.
    pub index: usize,
    /// The rest of the list.
    pub cursor: Reg,
    /// The cons whose rest that is, if it is known.
    pub last_cell: Option<Reg>,
    /// The next element, if a seek has already moved the cursor past it.
    pub fetched: Option<Fetched>,
    /// Whether the rest is known to be `()`.
    pub has_ended: bool,
}

pub(super) struct ItemState {
    pub plan: ItemPlan,
    pub failures: Option<FailureSet>,
    /// For a segment that ends at the same cell on each visit: that cell, once it has been found.
    pub cached_end: Option<Reg>,
    /// For a segment that has been compiled: where it goes once it has tried every length.
    pub exhausted: Option<Label>,
}

pub(super) struct Fetched {
    pub subject: Subject,
    /// Whether the seek has tested all that the element's pattern asks.
    pub is_matched: bool,
}

impl<'a> Progress<'a> {
    pub fn new(sequence: Sequence<'a>, states: Vec<ItemState>, index: usize, cursor: Reg) -> Progress<'a> {
        Progress { sequence, states, index, cursor, last_cell: None, fetched: None, has_ended: false }
    }

    /// The item that is being compiled, and those after it.
    pub fn remaining(&self) -> &'a [Item<'a>] {
        &self.sequence.items[self.index..]
    }

    /// Whether the item that is being compiled must reach the end of a proper list.
    pub fn is_at_last_run(&self) -> bool {
        self.sequence.is_closed() && self.remaining()[1..].iter().all(|item| matches!(item.run, Run::Test(_)))
    }

    pub fn state(&self) -> &ItemState {
        &self.states[self.index]
    }
}
