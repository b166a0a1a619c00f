//! Where the parts of a form stood in its source.
//!
//! Forms are plain conses, which macros take apart and put together again, so positions are kept
//! beside them, by the identity of each cons.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::source::{Place, Source};
use crate::heap::{Pinned, Value};

/// A [`Place`] that costs nothing to copy.
#[derive(Clone, Copy, Debug)]
pub struct Span<'a> {
    source: &'a Arc<Source>,
    start: u32,
    end: u32,
}

impl PartialEq for Span<'_> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(self.source, other.source) && self.start == other.start && self.end == other.end
    }
}

impl Span<'_> {
    pub fn place(self) -> Place {
        self.source.place(self.start as usize..self.end as usize)
    }
}

struct Entry {
    cons: Cell<Value>,
    element: Range<u32>,
    /// Empty unless the cons is the first of a list.
    list: Range<u32>,
}

/// It must be pinned before the next safe point.
pub struct Positions {
    source: Arc<Source>,
    entries: Vec<Entry>,
    /// Built when first needed, and again after the conses have moved.
    index: RefCell<FxHashMap<Value, usize>>,
}

impl Positions {
    pub(super) fn new(source: &Arc<Source>) -> Positions {
        Positions { source: Arc::clone(source), entries: Vec::new(), index: RefCell::default() }
    }

    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    pub fn record(&mut self, cons: Value, element: &Range<usize>, list: &Range<usize>) {
        let narrow = |range: &Range<usize>| range.start as u32..range.end as u32;
        self.entries.push(Entry { cons: Cell::new(cons), element: narrow(element), list: narrow(list) });
    }

    fn find(&self, cons: Value, part: impl Fn(&Entry) -> &Range<u32>) -> Option<Span<'_>> {
        let mut index = self.index.borrow_mut();
        if index.is_empty() {
            let conses = self.entries.iter().map(|entry| entry.cons.get());
            index.extend(conses.zip(0..));
        }
        let number = *index.get(&cons)?;
        let range = part(&self.entries[number]);
        if range.is_empty() {
            return None;
        }
        Some(Span { source: &self.source, start: range.start, end: range.end })
    }

    /// The span of the list that starts with this cons.
    pub fn of_list(&self, cons: Value) -> Option<Span<'_>> {
        self.find(cons, |entry| &entry.list)
    }

    /// The span of the element that this cons holds.
    pub fn of_element(&self, cons: Value) -> Option<Span<'_>> {
        self.find(cons, |entry| &entry.element)
    }
}

impl Pinned for Positions {
    fn trace(&self, update: &mut dyn FnMut(Value) -> Value) {
        self.index.borrow_mut().clear();
        for entry in &self.entries {
            entry.cons.set(update(entry.cons.get()));
        }
    }

    fn bytes(&self) -> usize {
        size_of::<Positions>() + 2 * size_of_val(&self.entries[..])
    }
}
