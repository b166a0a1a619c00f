//! The hash table of one index: from the hash of a key to the newest link of its chain.
//!
//! Most of the time of a large base goes in cache misses. A slot is probed in line and has the newest fact in it, so a
//! lookup misses once, and can be started ahead. With `hashbrown` it misses twice.

use super::journal::Entry;
use crate::compile::productions::key_of;
use crate::heap::{Value, prefetch};

/// The hash of some values in turn.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct KeyHash(u64);

impl KeyHash {
    #[inline(always)]
    pub fn with(self, value: Value) -> KeyHash {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        KeyHash((self.0.rotate_left(26) ^ key_of(value)).wrapping_mul(GOLDEN_RATIO))
    }

    /// The half that depends on every bit. It is never `VACANT`.
    #[inline(always)]
    fn short(self) -> u32 {
        (self.0 >> u32::BITS) as u32 | 1
    }
}

/// A fact, and the way to the older ones of its chain.
#[derive(Clone, Copy)]
pub struct Link {
    pub fact: Entry,
    /// The number of the cell that has the next link.
    pub rest: u32,
}

impl Link {
    pub const END: Link = Link { fact: Entry::NONE, rest: Link::NO_REST };
    /// That cell always has `Link::END`.
    pub const NO_REST: u32 = 0;

    #[inline(always)]
    pub fn is_end(self) -> bool {
        self.fact == Entry::NONE
    }
}

const VACANT: u32 = 0;

#[derive(Clone, Copy)]
struct Chain {
    hash: u32,
    newest: Link,
}

const NO_CHAIN: Chain = Chain { hash: VACANT, newest: Link::END };
const FEWEST_SLOTS: usize = 3;

/// At most two thirds of its slots are in use.
pub struct Table {
    slots: Vec<Chain>,
    used: usize,
}

impl Table {
    pub fn new() -> Table {
        Table { slots: vec![NO_CHAIN; FEWEST_SLOTS], used: 0 }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Table>() + self.slots.capacity() * size_of::<Chain>()
    }

    #[inline(always)]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> u32::BITS) as usize
    }

    /// The slot that has a hash, or else the vacant one where it would go.
    #[inline(always)]
    fn position(&self, hash: u32) -> usize {
        let mut position = self.home(hash);
        loop {
            match self.slots.get(position) {
                Some(chain) if chain.hash == hash || chain.hash == VACANT => return position,
                Some(_) => position += 1,
                None => position = 0,
            }
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, hash: KeyHash) {
        prefetch(&self.slots[self.home(hash.short())]);
    }

    /// The newest link for a hash. If there is none it is `Link::END`, and must be left so.
    #[inline(always)]
    pub fn find(&mut self, hash: KeyHash) -> &mut Link {
        let position = self.position(hash.short());
        &mut self.slots[position].newest
    }

    /// The same, for any link to be put there. The table must not be full.
    #[inline(always)]
    pub fn claim(&mut self, hash: KeyHash) -> &mut Link {
        let position = self.position(hash.short());
        let chain = &mut self.slots[position];
        self.used += usize::from(chain.hash == VACANT);
        chain.hash = hash.short();
        &mut chain.newest
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        3 * (self.used + 1) > 2 * self.slots.len()
    }

    #[cold]
    pub fn grow(&mut self) {
        let larger = vec![NO_CHAIN; 2 * self.slots.len()];
        let chains = std::mem::replace(&mut self.slots, larger);
        self.fill(&chains);
    }

    /// Replaces each link, and drops the chains that this leaves empty.
    pub fn relink(&mut self, mut new_link: impl FnMut(Link) -> Link) {
        let mut chains = Vec::new();
        for chain in self.slots.iter().filter(|chain| !chain.newest.is_end()) {
            let newest = new_link(chain.newest);
            if !newest.is_end() {
                chains.push(Chain { hash: chain.hash, newest });
            }
        }
        // It is likely to be filled as far again before the next time.
        let slots = self.slots.len().min(FEWEST_SLOTS + 2 * self.used);
        self.slots.clear();
        self.slots.shrink_to(2 * slots);
        self.slots.resize(slots, NO_CHAIN);
        self.fill(&chains);
    }

    /// The slots must be vacant.
    fn fill(&mut self, chains: &[Chain]) {
        self.used = 0;
        for &chain in chains.iter().filter(|chain| !chain.newest.is_end()) {
            let position = self.position(chain.hash);
            self.slots[position] = chain;
            self.used += 1;
        }
    }
}
