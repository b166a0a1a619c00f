//! The first calls of a very long procedure, such as a library's table of theorems.
//!
//! Its index would take several times the time and the room that loading it did, which a few calls never repay.
//! Until there have been many, a call is answered from the sorted keys of one argument, read straight from the
//! packed clauses.

use rustc_hash::FxHashMap;

use super::instruction::Pc;
use crate::logic::packing::Item;
use crate::logic::pervasives::Id;
use crate::logic::program::Program;
use crate::logic::stored::Stored;
use crate::logic::term::{CONS_KEY, Key, key};

/// A procedure with fewer clauses is indexed at once.
const LEAST_CLAUSES: usize = 1 << 10;
/// Another is indexed once it has had one call for so many clauses, or a call that more than so many may match.
const CLAUSES_PER_CALL: usize = 32;
const MOST_CANDIDATES: usize = 16;

/// The numbers of the clauses, by their key at one argument.
struct Listing {
    /// Sorted by the bits of the key.
    keyed: Vec<(u64, u32)>,
    keyless: Vec<u32>,
}

impl Listing {
    /// `position` counts the types that the predicate carries.
    fn new(program: &Program, clauses: &[Stored], position: usize) -> Listing {
        let mut listing = Listing { keyed: Vec::with_capacity(clauses.len()), keyless: Vec::new() };
        for (number, clause) in (0..).zip(clauses) {
            match key_at(program, clause, position) {
                Some(key) => listing.keyed.push((key.bits(), number)),
                None => listing.keyless.push(number),
            }
        }
        listing.keyed.sort_unstable();
        listing
    }

    fn candidates(&self, key: Key) -> Option<Vec<u32>> {
        let first = self.keyed.partition_point(|&(own, _)| own < key.bits());
        let keyed = self.keyed[first..].iter().take_while(|&&(own, _)| own == key.bits());
        let all = keyed.map(|&(_, number)| number).chain(self.keyless.iter().copied());
        let mut numbers: Vec<_> = all.take(MOST_CANDIDATES + 1).collect();
        numbers.sort_unstable();
        if numbers.len() <= MOST_CANDIDATES { Some(numbers) } else { None }
    }
}

fn key_at(program: &Program, clause: &Stored, position: usize) -> Option<Key> {
    let Stored::Packed(packed) = clause else { return None };
    match packed.head_of_argument(position)? {
        Item::Constant(id) => key(program.value(id)),
        Item::List(_) => Some(CONS_KEY),
        item => key(packed.literal(item)?),
    }
}

#[derive(Default)]
pub struct Directory {
    calls: usize,
    /// By the position of the argument.
    listings: FxHashMap<usize, Listing>,
    /// Where the code starts of each clause that has been compiled, by its number.
    pub compiled: FxHashMap<u32, Pc>,
}

impl Directory {
    pub fn is_for(program: &Program, predicate: Id) -> bool {
        program[predicate].clauses.len() >= LEAST_CLAUSES
    }

    /// The numbers of the clauses that may match a call whose visible arguments have these keys. `None` if it is
    /// time for an index.
    pub fn candidates(&mut self, program: &Program, predicate: Id, keys: &[Option<Key>]) -> Option<Vec<u32>> {
        let constant = &program[predicate];
        self.calls += 1;
        if self.calls > constant.clauses.len() / CLAUSES_PER_CALL {
            return None;
        }
        (constant.carried.len()..).zip(keys).find_map(|(position, &key)| {
            let key = key?;
            let new = || Listing::new(program, &constant.clauses, position);
            self.listings.entry(position).or_insert_with(new).candidates(key)
        })
    }
}
