//! What the sorter and the indexes see of a fact.

use crate::compile::productions::{Path, key_of};
use crate::heap::{Heap, Limit, Value};

/// The hash of some keys in turn.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct KeyHash(u64);

impl KeyHash {
    #[inline(always)]
    pub fn with(self, value: Value) -> KeyHash {
        self.with_key(key_of(value))
    }

    #[inline(always)]
    pub fn with_key(self, key: u64) -> KeyHash {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        KeyHash((self.0.rotate_left(26) ^ key).wrapping_mul(GOLDEN_RATIO))
    }

    /// The half that depends on every bit. It is never zero.
    #[inline(always)]
    pub fn short(self) -> u32 {
        (self.0 >> u32::BITS) as u32 | 1
    }
}

/// So many elements of a fact have a key of their own. The rest is hashed as a whole.
const KEYED_ELEMENTS: usize = 16;

/// The keys of a fact, from one walk along it. A change asks for them many times. It is good until a safe point.
pub struct Survey {
    pub fact: Value,
    /// That of the whole fact.
    pub hash: KeyHash,
    keys: [u64; KEYED_ELEMENTS],
    count: usize,
    /// What follows the elements that have a key.
    rest: Value,
}

impl Survey {
    pub const EMPTY: Survey =
        Survey { fact: Value::NIL, hash: KeyHash(0), keys: [0; KEYED_ELEMENTS], count: 0, rest: Value::NIL };

    /// It is filled in place, since to copy it would cost as much as the walk.
    #[inline(always)]
    pub fn take(&mut self, fact: Value) {
        let mut hash = KeyHash::default();
        let mut count = 0;
        let mut rest = fact;
        while let Some((element, next)) = rest.pair()
            && let Some(key) = self.keys.get_mut(count)
        {
            *key = key_of(element);
            hash = hash.with_key(*key);
            count += 1;
            rest = next;
        }
        self.fact = fact;
        self.hash = if rest.is_nil() { hash } else { hash.with(rest) };
        self.count = count;
        self.rest = rest;
    }

    /// `None` for a dotted list.
    #[inline(always)]
    pub fn length(&self, heap: &mut Heap) -> Result<Option<usize>, Limit> {
        if self.rest.is_nil() {
            return Ok(Some(self.count));
        }
        let (more, end) = heap.length(self.rest)?;
        Ok(end.is_nil().then_some(self.count + more))
    }

    /// The key of the part that a path leads to, if there is one.
    #[inline(always)]
    pub fn key_at(&self, path: &Path) -> Option<u64> {
        match path.element().map(usize::from) {
            Some(index) if index < self.count => self.keys.get(index).copied(),
            _ => self.key_further_in(path),
        }
    }

    #[inline(never)]
    fn key_further_in(&self, path: &Path) -> Option<u64> {
        path.follow(self.fact).map(key_of)
    }
}
