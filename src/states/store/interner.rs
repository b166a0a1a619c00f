//! Numbers strings of bytes from 0, in the order in which they are first met.

use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

use crate::heap::Limit;

#[derive(Default)]
pub struct Interner {
    /// The strings, end to end.
    text: Vec<u8>,
    ends: Vec<usize>,
    index: HashTable<Entry>,
}

/// With the hash at hand, the index grows without reading any string.
#[derive(Clone, Copy)]
struct Entry {
    number: u32,
    hash: u32,
}

fn hash_of(string: &[u8]) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write(string);
    hasher.finish() as u32
}

/// The index uses both ends of a word.
fn widened(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Interner {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn bytes(&self) -> usize {
        // While the index doubles, the old one is still there.
        let index_bytes = self.index.allocation_size() * 3 / 2;
        self.text.len() + size_of_val(self.ends.as_slice()) + index_bytes
    }

    #[inline]
    pub fn get(&self, number: u32) -> &[u8] {
        let number = number as usize;
        let start = if number == 0 { 0 } else { self.ends[number - 1] };
        &self.text[start..self.ends[number]]
    }

    pub fn find(&self, string: &[u8]) -> Option<u32> {
        self.find_hashed(string, hash_of(string))
    }

    #[inline]
    fn find_hashed(&self, string: &[u8], hash: u32) -> Option<u32> {
        let is_same = |entry: &Entry| entry.hash == hash && self.get(entry.number) == string;
        self.index.find(widened(hash), is_same).map(|entry| entry.number)
    }

    #[inline]
    pub fn intern(&mut self, string: &[u8]) -> Result<u32, Limit> {
        let hash = hash_of(string);
        match self.find_hashed(string, hash) {
            Some(number) => Ok(number),
            None => self.add(string, hash),
        }
    }

    fn add(&mut self, string: &[u8], hash: u32) -> Result<u32, Limit> {
        let number = u32::try_from(self.len()).map_err(|_| Limit::Memory)?;
        let rehash = |entry: &Entry| widened(entry.hash);
        self.text.try_reserve(string.len()).map_err(|_| Limit::Memory)?;
        self.ends.try_reserve(1).map_err(|_| Limit::Memory)?;
        self.index.try_reserve(1, rehash).map_err(|_| Limit::Memory)?;
        self.text.extend_from_slice(string);
        self.ends.push(self.text.len());
        self.index.insert_unique(widened(hash), Entry { number, hash }, rehash);
        Ok(number)
    }
}
