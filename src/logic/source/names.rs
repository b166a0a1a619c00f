//! A number for each name in a text. The parser and the checker keep what they know of a name under it, so that
//! a token is hashed once.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// They count from 0, in order of first occurrence.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NameId(u32);

impl NameId {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
struct Entry {
    id: NameId,
    start: u32,
    end: u32,
}

#[derive(Default)]
pub struct Names {
    /// All of them, end to end.
    spellings: String,
    ends: Vec<u32>,
    entries: HashTable<Entry>,
}

impl Names {
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    #[inline(always)]
    pub fn find(&self, name: &str) -> Option<NameId> {
        let is_it = |entry: &Entry| are_same(spelling(&self.spellings, entry), name.as_bytes());
        let entry = self.entries.find(FxBuildHasher.hash_one(name.as_bytes()), is_it)?;
        Some(entry.id)
    }

    #[inline]
    pub fn intern(&mut self, name: &str) -> NameId {
        self.find(name).unwrap_or_else(|| self.add(name))
    }

    #[inline(never)]
    fn add(&mut self, name: &str) -> NameId {
        let id = NameId(self.ends.len() as u32);
        let start = self.spellings.len() as u32;
        self.spellings.push_str(name);
        let end = self.spellings.len() as u32;
        self.ends.push(end);
        let entry = Entry { id, start, end };
        let hash_of = |entry: &Entry| FxBuildHasher.hash_one(spelling(&self.spellings, entry));
        self.entries.insert_unique(hash_of(&entry), entry, hash_of);
        id
    }
}

#[inline(always)]
fn spelling<'s>(spellings: &'s str, entry: &Entry) -> &'s [u8] {
    &spellings.as_bytes()[entry.start as usize..entry.end as usize]
}

/// Most names are shorter than a call to `memcmp` is worth.
#[inline(always)]
fn are_same(one: &[u8], other: &[u8]) -> bool {
    one.len() == other.len() && (0..one.len()).all(|index| one[index] == other[index])
}

impl std::ops::Index<NameId> for Names {
    type Output = str;

    fn index(&self, id: NameId) -> &str {
        let start = id.index().checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.spellings[start as usize..self.ends[id.index()] as usize]
    }
}
