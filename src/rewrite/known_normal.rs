//! Some large subterms that are known to be normal. A variable may carry one into the result of a step,
//! and it should then not be searched again.

use crate::heap::{CONS_BYTES, Heap, Value};

/// A subterm is worth an entry once it has cost this many visits.
const LEAST_VISITS: usize = 24;
/// Each is a power of two.
const FEWEST_ENTRIES: usize = 1 << 10;
const MOST_ENTRIES: usize = 1 << 16;

/// A list by its address, which means nothing after another collection.
#[derive(Clone, Copy, PartialEq)]
struct Entry {
    list: Value,
    collections: usize,
}

impl Entry {
    const EMPTY: Entry = Entry { list: Value::UNBOUND, collections: 0 };

    fn of(heap: &Heap, list: Value) -> Entry {
        Entry { list, collections: heap.collections() }
    }

    fn index(self, entry_count: usize) -> usize {
        (self.list.bits() as usize / CONS_BYTES) & entry_count.wrapping_sub(1)
    }
}

/// It is empty until the first entry, and a new entry may replace an old one.
#[derive(Default)]
pub(super) struct KnownNormal {
    entries: Vec<Entry>,
    has_given_up: bool,
}

impl KnownNormal {
    /// From now on nothing is known, since what was found normal may not stay so.
    pub fn give_up(&mut self) {
        *self = KnownNormal { entries: Vec::new(), has_given_up: true };
    }

    pub fn has_given_up(&self) -> bool {
        self.has_given_up
    }

    #[inline]
    pub fn contains(&self, heap: &Heap, term: Value) -> bool {
        let entry = Entry::of(heap, term);
        self.entries.get(entry.index(self.entries.len())) == Some(&entry)
    }

    /// `visits` is what it took to find the list normal.
    pub fn offer(&mut self, heap: &Heap, list: Value, visits: usize) {
        if visits >= LEAST_VISITS && !self.has_given_up {
            let entry = Entry::of(heap, list);
            self.entries.resize(self.entries.len().max(FEWEST_ENTRIES), Entry::EMPTY);
            let index = entry.index(self.entries.len());
            self.entries[index] = entry;
        }
    }

    /// Grows, if it is much too small for so many lists. Some entries are then lost.
    #[inline]
    pub fn make_room_for(&mut self, lists: usize) {
        let entry_count = self.entries.len();
        if lists > 4 * entry_count && (FEWEST_ENTRIES..MOST_ENTRIES).contains(&entry_count) {
            self.entries.resize(4 * entry_count, Entry::EMPTY);
        }
    }
}
