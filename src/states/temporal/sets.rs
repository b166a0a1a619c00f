//! Sets of subformulas, each kept once, so that a set is a number.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::formula::Subformula;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Set(u32);

impl Set {
    pub const EMPTY: Set = Set(0);
}

/// About what a set costs beside its members.
const BYTES_PER_SET: usize = 80;

pub struct Sets {
    /// Each is sorted.
    members: Vec<Rc<[Subformula]>>,
    numbers: FxHashMap<Rc<[Subformula]>, Set>,
    pub bytes: usize,
}

impl Sets {
    pub fn new() -> Sets {
        let mut sets = Sets { members: Vec::new(), numbers: FxHashMap::default(), bytes: 0 };
        sets.of(Vec::new());
        sets
    }

    pub fn of(&mut self, mut members: Vec<Subformula>) -> Set {
        members.sort_unstable();
        members.dedup();
        *self.numbers.entry(members.into()).or_insert_with_key(|members| {
            self.bytes += BYTES_PER_SET + size_of_val(&**members);
            self.members.push(Rc::clone(members));
            Set(self.members.len() as u32 - 1)
        })
    }

    pub fn members(&self, set: Set) -> &[Subformula] {
        &self.members[set.0 as usize]
    }

    #[inline]
    pub fn is_subset(&self, part: Set, whole: Set) -> bool {
        part == whole
            || self.members(part).iter().all(|member| self.members(whole).binary_search(member).is_ok())
    }

    pub fn union(&mut self, a: Set, b: Set) -> Set {
        if self.is_subset(b, a) {
            return a;
        }
        self.of([self.members(a), self.members(b)].concat())
    }

    #[inline]
    pub fn intersection(&mut self, a: Set, b: Set) -> Set {
        if self.is_subset(a, b) {
            return a;
        }
        let mut common = self.members(a).to_vec();
        common.retain(|member| self.members(b).contains(member));
        self.of(common)
    }
}
