//! The facts of a base in the order of their coming, with their reasons.
//!
//! An entry's number is its time. A removal only marks the entry, and whatever refers to one looks at that mark.
//! When most entries are of no use, the others are renumbered in order, so a change costs constant time on average.
//!
//! An entry keeps its value while something *holds* it: its presence in the base, the reason of a fact that is
//! present, a cue or a firing. A removed fact holds nothing, so a chain of reasons does not outlive its facts.

use std::ops::Range;
use std::rc::Rc;

use super::sorter::Shelf;
use super::values::{Values, cut};
use crate::heap::{Heap, Value};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Entry(u32);

impl Entry {
    /// It is older than any other, and never present.
    pub const NONE: Entry = Entry(0);

    #[inline(always)]
    pub fn number(self) -> usize {
        self.0 as usize
    }
}

/// Its premises and its shelves end where those of the next record start.
#[derive(Clone, Copy)]
struct Record {
    /// It means nothing without premises.
    production: u32,
    first_premise: u32,
    first_shelf: u32,
}

/// The holds of an entry are a sum of these. A fact's presence is the one that is odd.
const PRESENCE: u32 = 1;
const HOLD: u32 = 2;

/// The firing to which a fact is owed. One that was given has no premises.
#[derive(Default)]
pub struct Reason {
    pub production: usize,
    pub premises: Vec<Entry>,
}

pub struct Journal {
    /// Apart from the records, since a join reads nothing else.
    holds: Vec<u32>,
    records: Vec<Record>,
    premises: Vec<Entry>,
    shelves: Vec<Shelf>,
    values: Rc<Values>,
    present: usize,
    held: usize,
}

/// The new number of each entry. One that was dropped has that of the last one kept before it.
pub struct Renumbering(Vec<Entry>);

impl Renumbering {
    #[inline(always)]
    pub fn time(&self, entry: Entry) -> Entry {
        self.0[entry.number()]
    }

    /// `Entry::NONE` if it was dropped.
    #[inline(always)]
    pub fn entry(&self, entry: Entry) -> Entry {
        let is_kept = entry != Entry::NONE && self.0[entry.number() - 1] != self.time(entry);
        if is_kept { self.time(entry) } else { Entry::NONE }
    }
}

impl Journal {
    /// The values must be new.
    pub fn new(values: Rc<Values>) -> Journal {
        Journal {
            holds: vec![HOLD],
            records: vec![Record { production: 0, first_premise: 0, first_shelf: 0 }],
            premises: Vec::new(),
            shelves: Vec::new(),
            values,
            present: 0,
            held: 1,
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.records.len()
    }

    #[inline(always)]
    pub fn present(&self) -> usize {
        self.present
    }

    #[inline(always)]
    pub fn held(&self) -> usize {
        self.held
    }

    #[inline(always)]
    pub fn newest(&self) -> Entry {
        Entry(self.len() as u32 - 1)
    }

    pub fn bytes(&self) -> usize {
        self.holds.capacity() * size_of::<u32>()
            + self.records.capacity() * (size_of::<Record>() + size_of::<Value>())
            + self.premises.capacity() * size_of::<Entry>()
            + self.shelves.capacity() * size_of::<Shelf>()
    }

    /// The greatest of the numbers that must fit in 32 bits.
    pub fn extent(&self) -> usize {
        self.len().max(self.premises.len()).max(self.shelves.len())
    }

    #[inline(always)]
    pub fn is_present(&self, entry: Entry) -> bool {
        self.holds[entry.number()] & PRESENCE != 0
    }

    #[inline(always)]
    pub fn value(&self, entry: Entry) -> Value {
        self.values.get(entry.number())
    }

    /// Oldest first.
    pub fn facts(&self) -> impl DoubleEndedIterator<Item = Entry> {
        (0..self.len() as u32).map(Entry).filter(|&entry| self.is_present(entry))
    }

    pub fn production(&self, fact: Entry) -> usize {
        self.records[fact.number()].production as usize
    }

    /// None for a fact that was given, or has been removed.
    pub fn premises(&self, fact: Entry) -> &[Entry] {
        if self.is_present(fact) { &self.premises[self.premise_range(fact)] } else { &[] }
    }

    #[inline(always)]
    pub fn shelf(&self, rank: usize) -> Shelf {
        self.shelves[rank]
    }

    #[inline(always)]
    fn premise_range(&self, entry: Entry) -> Range<usize> {
        let next = self.records.get(entry.number() + 1);
        let end = next.map_or(self.premises.len(), |next| next.first_premise as usize);
        self.records[entry.number()].first_premise as usize..end
    }

    /// The ranks of its shelves.
    #[inline(always)]
    pub fn shelf_range(&self, entry: Entry) -> Range<usize> {
        let next = self.records.get(entry.number() + 1);
        let end = next.map_or(self.shelves.len(), |next| next.first_shelf as usize);
        self.records[entry.number()].first_shelf as usize..end
    }

    /// An entry for a value that is no fact of the base, held once.
    #[inline(always)]
    pub fn note(&mut self, heap: &mut Heap, value: Value) -> Entry {
        let first_premise = self.premises.len() as u32;
        let first_shelf = self.shelves.len() as u32;
        self.values.push(heap, value);
        self.records.push(Record { production: 0, first_premise, first_shelf });
        self.holds.push(HOLD);
        self.held += 1;
        self.newest()
    }

    /// Makes a fact of the newest entry.
    #[inline(always)]
    pub fn admit(&mut self, shelves: &[Shelf], reason: &Reason) {
        let fact = self.newest().number();
        self.holds[fact] = PRESENCE;
        self.present += 1;
        self.records[fact].production = reason.production as u32;
        for &shelf in shelves {
            self.shelves.push(shelf);
        }
        for &premise in &reason.premises {
            self.premises.push(premise);
            self.hold(premise);
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, fact: Entry) {
        self.holds[fact.number()] += HOLD - PRESENCE;
        self.present -= 1;
        for premise in self.premise_range(fact) {
            self.release(self.premises[premise]);
        }
        self.release(fact);
    }

    #[inline(always)]
    pub fn hold(&mut self, entry: Entry) {
        self.holds[entry.number()] += HOLD;
    }

    #[inline(always)]
    pub fn release(&mut self, entry: Entry) {
        let holds = &mut self.holds[entry.number()];
        *holds -= HOLD;
        if *holds == 0 {
            self.held -= 1;
            self.values.forget(entry.number());
        }
    }

    /// The numbers that a compaction would give now.
    pub fn renumbering(&self) -> Renumbering {
        let mut kept = 0;
        let number = |&holds: &u32| {
            kept += u32::from(holds > 0);
            Entry(kept - 1)
        };
        Renumbering(self.holds.iter().map(number).collect())
    }

    /// Drops the entries that nothing holds.
    pub fn compact(&mut self, renumbering: &Renumbering) {
        self.values.retain(|entry| self.holds[entry] > 0);
        let mut kept = 0;
        let mut premises = 0;
        let mut shelves = 0;
        for old in (0..self.len() as u32).map(Entry) {
            if self.holds[old.number()] == 0 {
                continue;
            }
            let production = self.records[old.number()].production;
            let moved = Record { production, first_premise: premises as u32, first_shelf: shelves as u32 };
            if self.is_present(old) {
                for premise in self.premise_range(old) {
                    self.premises[premises] = renumbering.time(self.premises[premise]);
                    premises += 1;
                }
                for shelf in self.shelf_range(old) {
                    self.shelves[shelves] = self.shelves[shelf];
                    shelves += 1;
                }
            }
            self.records[kept] = moved;
            self.holds[kept] = self.holds[old.number()];
            kept += 1;
        }
        cut(&mut self.records, kept);
        cut(&mut self.holds, kept);
        cut(&mut self.premises, premises);
        cut(&mut self.shelves, shelves);
    }
}
