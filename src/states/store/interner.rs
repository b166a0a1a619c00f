//! Numbers strings of bytes from 0, in the order in which they are first met.
//!
//! A large search mostly waits for this index to come from memory. So it is a plain table with linear probing,
//! where a look-up reads one line of the cache, and several can be fetched together; `hashbrown` reads two, one
//! after the other. Its slots are in the order of their hashes, so to double it is one sweep.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use crate::heap::Limit;

const FIRST_SLOTS: usize = 16;

pub struct Interner {
    /// The strings, end to end.
    text: Vec<u8>,
    ends: Vec<usize>,
    /// A power of two of them, at most three quarters full.
    slots: Vec<Slot>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Hash(u32);

impl Hash {
    #[inline]
    pub fn of(string: &[u8]) -> Hash {
        let mut hasher = FxHasher::default();
        hasher.write(string);
        Hash(hasher.finish() as u32)
    }

    /// Where the probing starts, among so many slots.
    #[inline]
    fn home(self, slot_count: usize) -> usize {
        ((u64::from(self.0) * slot_count as u64) >> u32::BITS) as usize
    }
}

#[derive(Clone, Copy)]
struct Slot {
    number: u32,
    hash: Hash,
}

impl Slot {
    const VACANT: Slot = Slot { number: u32::MAX, hash: Hash(0) };

    #[inline]
    fn is_vacant(self) -> bool {
        self.number == Slot::VACANT.number
    }

    #[inline]
    fn put_in(self, slots: &mut [Slot]) {
        let mut index = self.hash.home(slots.len());
        while !slots[index].is_vacant() {
            index = (index + 1) & (slots.len() - 1);
        }
        slots[index] = self;
    }
}

impl Default for Interner {
    fn default() -> Interner {
        Interner { text: Vec::new(), ends: Vec::new(), slots: vec![Slot::VACANT; FIRST_SLOTS] }
    }
}

impl Interner {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn bytes(&self) -> usize {
        // While the index doubles, the old one is still there.
        let index_bytes = size_of_val(self.slots.as_slice()) * 3 / 2;
        self.text.len() + size_of_val(self.ends.as_slice()) + index_bytes
    }

    #[inline]
    pub fn get(&self, number: u32) -> &[u8] {
        let number = number as usize;
        let start = if number == 0 { 0 } else { self.ends[number - 1] };
        &self.text[start..self.ends[number]]
    }

    /// Brings into the cache what a look-up will read first. Calls in a row wait for the memory together.
    #[inline]
    pub fn fetch(&self, hash: Hash) {
        std::hint::black_box(self.slots[hash.home(self.slots.len())].number);
    }

    #[inline]
    pub fn find(&self, string: &[u8], hash: Hash) -> Option<u32> {
        let mut index = hash.home(self.slots.len());
        loop {
            let slot = self.slots[index];
            if slot.is_vacant() {
                return None;
            }
            if slot.hash == hash && self.get(slot.number) == string {
                return Some(slot.number);
            }
            index = (index + 1) & (self.slots.len() - 1);
        }
    }

    #[inline]
    pub fn intern(&mut self, string: &[u8]) -> Result<u32, Limit> {
        let hash = Hash::of(string);
        match self.find(string, hash) {
            Some(number) => Ok(number),
            None => self.add(string, hash),
        }
    }

    /// The string must be new.
    pub fn add(&mut self, string: &[u8], hash: Hash) -> Result<u32, Limit> {
        if self.len() == self.slots.len() / 4 * 3 {
            self.double_index()?;
        }
        self.text.try_reserve(string.len()).map_err(|_| Limit::Memory)?;
        self.ends.try_reserve(1).map_err(|_| Limit::Memory)?;
        let number = self.len() as u32;
        self.text.extend_from_slice(string);
        self.ends.push(self.text.len());
        Slot { number, hash }.put_in(&mut self.slots);
        Ok(number)
    }

    #[cold]
    fn double_index(&mut self) -> Result<(), Limit> {
        let slot_count = 2 * self.slots.len();
        let are_numbers_used_up = slot_count.ilog2() > u32::BITS;
        let mut slots = Vec::new();
        if are_numbers_used_up || slots.try_reserve_exact(slot_count).is_err() {
            return Err(Limit::Memory);
        }
        slots.resize(slot_count, Slot::VACANT);
        for slot in self.slots.iter().filter(|slot| !slot.is_vacant()) {
            slot.put_in(&mut slots);
        }
        self.slots = slots;
        Ok(())
    }
}
