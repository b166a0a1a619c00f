//! What the interpreter has been seen to do. Machine code is only made for that.

use std::ops::{BitOr, BitOrAssign};

use rustc_hash::FxHashMap;

use crate::logic::solver::instruction::{Pc, ProcedureId};
use crate::logic::term::Key;

/// A switch that lists more keys than this searches its table. No more than twice as many are noted.
pub const MAX_INLINE_KEYS: usize = 48;

/// A set of the cases that have come up at one place.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub struct Cases(u16);

impl Cases {
    pub const NONE: Cases = Cases(0);
    pub const ALL: Cases = Cases(u16::MAX);

    /// A term that never moves. In arithmetic, small integers.
    pub const ATOM: Cases = Cases(1 << 0);
    pub const CONS: Cases = Cases(1 << 1);
    pub const APPLICATION: Cases = Cases(1 << 2);
    /// An unknown. In a match, one of the running goal's level for which nothing waits.
    pub const FREE: Cases = Cases(1 << 3);
    /// The same, when some term holds it.
    pub const EMBEDDED: Cases = Cases(1 << 4);
    /// The same, when its value needs the occurs check.
    pub const SUSPECT: Cases = Cases(1 << 5);
    /// In a match with a variable of the clause, that variable is the unknown.
    pub const OWN_FREE: Cases = Cases(1 << 6);
    /// In a switch, a key that no clause has.
    pub const UNLISTED: Cases = Cases(1 << 7);
    pub const REAL: Cases = Cases(1 << 8);
    /// Anything that is left to a function in Rust.
    pub const OTHER: Cases = Cases(1 << 9);

    /// Those in which a match may change the heap.
    pub const BINDING: Cases = Cases(Cases::FREE.0 | Cases::OWN_FREE.0 | Cases::OTHER.0);

    /// Whether it has any of these.
    pub fn has(self, cases: Cases) -> bool {
        self.0 & cases.0 != 0
    }
}

impl BitOr for Cases {
    type Output = Cases;

    fn bitor(self, other: Cases) -> Cases {
        Cases(self.0 | other.0)
    }
}

impl BitOrAssign for Cases {
    fn bitor_assign(&mut self, other: Cases) {
        self.0 |= other.0;
    }
}

/// A part of an instruction's pattern. If two share a number, each is compiled for the cases of both.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Site(u32);

impl Site {
    pub const WHOLE: Site = Site(0);

    pub fn part(self, index: usize) -> Site {
        Site(self.0.wrapping_mul(31).wrapping_add(index as u32 + 1))
    }
}

/// A place at which machine code can start, since what is in the registers there is known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Label {
    Entry(ProcedureId),
    Return,
    /// That of a choice point which keeps so many registers.
    Alternative {
        registers: usize,
    },
}

/// A key that a switch has met, and whether it was that of an application.
pub type MetKey = (Key, bool);

/// Those on one instruction.
#[derive(Default)]
pub struct Note {
    pub label: Option<Label>,
    /// How many times it has been watched lately.
    pub hits: u32,
    pub sites: Vec<(Site, Cases)>,
    pub keys: Vec<MetKey>,
}

impl Note {
    pub fn at(&self, site: Site) -> Cases {
        self.sites.iter().find(|(known, _)| *known == site).map_or(Cases::NONE, |&(_, cases)| cases)
    }

    pub fn anywhere(&self) -> Cases {
        self.sites.iter().fold(Cases::NONE, |all, &(_, cases)| all | cases)
    }

    /// Tells whether that is news.
    pub fn add(&mut self, site: Site, cases: Cases) -> bool {
        let Some((_, known)) = self.sites.iter_mut().find(|(known, _)| *known == site) else {
            self.sites.push((site, cases));
            return true;
        };
        let before = *known;
        *known |= cases;
        *known != before
    }

    /// Likewise.
    pub fn add_key(&mut self, key: MetKey) -> bool {
        let is_news = self.keys.len() < 2 * MAX_INLINE_KEYS && !self.keys.contains(&key);
        if is_news {
            self.keys.push(key);
        }
        is_news
    }
}

#[derive(Default)]
pub struct Notes {
    /// An instruction that has none has not been seen to run.
    pub by_address: FxHashMap<Pc, Note>,
    /// Whether any has run under `pi` or `=>`.
    pub is_nested: bool,
    /// How many instructions have been watched lately, and how many of those machine code would exit at.
    pub watched: usize,
    pub foreign: usize,
    /// How many times something new has been noted.
    pub news: usize,
}

impl Notes {
    /// Whether machine code would run long enough between its exits to gain much.
    pub fn are_promising(&self) -> bool {
        const SHORTEST_RUN: usize = 12;
        self.foreign * SHORTEST_RUN <= self.watched
    }
}
