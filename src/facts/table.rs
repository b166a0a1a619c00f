//! The hash table of one index: from the hash of a key to the newest link of its chain.
//!
//! Most of the time of a large base goes in cache misses. A slot is probed in line and has the newest fact in it, so a
//! lookup misses once, and can be started ahead. With `hashbrown` it misses twice.

use super::journal::Entry;
use super::keys::KeyHash;
use crate::heap::prefetch;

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

/// No short hash is zero.
const VACANT: u32 = 0;

#[derive(Clone, Copy)]
struct Chain {
    hash: u32,
    newest: Link,
}

const NO_CHAIN: Chain = Chain { hash: VACANT, newest: Link::END };
const FEWEST_SLOTS: usize = 3;

/// How many chains a table of so many slots may have. While it fits the cache, a lookup's time goes in guessing
/// wrong how far it will probe, so the table is kept sparse.
fn capacity_of(slots: usize) -> usize {
    const MOST_SPARSE_SLOTS: usize = 1 << 15;
    if slots <= MOST_SPARSE_SLOTS { slots.div_ceil(4) } else { slots * 2 / 3 }
}

pub struct Table {
    slots: Vec<Chain>,
    used: usize,
    capacity: usize,
}

impl Table {
    pub fn new() -> Table {
        Table { slots: vec![NO_CHAIN; FEWEST_SLOTS], used: 0, capacity: capacity_of(FEWEST_SLOTS) }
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
        self.used >= self.capacity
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
        let mut slots = self.slots.len();
        while slots > FEWEST_SLOTS && capacity_of(slots / 2) > self.used {
            slots /= 2;
        }
        self.slots.clear();
        self.slots.shrink_to(2 * slots);
        self.slots.resize(slots, NO_CHAIN);
        self.fill(&chains);
    }

    /// The slots must be vacant.
    fn fill(&mut self, chains: &[Chain]) {
        self.used = 0;
        self.capacity = capacity_of(self.slots.len());
        for &chain in chains.iter().filter(|chain| !chain.newest.is_end()) {
            let position = self.position(chain.hash);
            self.slots[position] = chain;
            self.used += 1;
        }
    }
}
