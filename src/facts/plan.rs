//! The steps of a join. `planner` orders them, and `search` runs them.

use super::sorter::Shelf;
use crate::compile::productions::{Enumerator, Function, Path, Slot, Spot};

/// How to find the instances of a production that one change has made applicable. The fact that came or went is
/// the *seed*.
pub struct Plan {
    pub production: usize,
    /// Among the plans of that production.
    pub rank: u16,
    /// That of the condition that the seed meets.
    pub shelf: Shelf,
    /// `None` if that is an `unless`, and the seed has been removed.
    pub seed: Option<Position>,
    /// If so, a cue fires once at most.
    pub takes_seed: bool,
    /// For a removal, the parts of the seed that decide what it frees. One that has the same as an earlier one
    /// frees all that that one did, and so supersedes it.
    pub deciding_parts: Box<[Path]>,
    pub gate: Option<Gate>,
    /// Those of the seed, which come before the steps.
    pub readings: Box<[Reading]>,
    pub steps: Vec<Step>,
    /// For each step, and then for the end: the last choice before it.
    pub earlier_choice: Vec<Option<usize>>,
    /// Whether some slot holds what cannot be read from the facts again.
    pub computes_values: bool,
    pub slots: usize,
}

/// A lookup of the join whose key is all in the seed. If it finds nothing when the change is made, no cue is needed.
pub struct Gate {
    pub index: IndexNumber,
    /// Where the seed has the key.
    pub paths: Box<[Path]>,
    /// Whether the seed itself would do.
    pub may_be_seed: bool,
}

/// The rank of a condition among those that have a fact: the patterns and the `take`s.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Position(pub usize);

pub enum Step {
    Scan(Scan),
    Spread(Spread),
    Match(Match),
    /// Two conditions that were met apart must agree on a variable.
    Same(Slot, Slot),
    Test(Function),
    Absent(Absence),
    /// The removed seed must be one that its `unless` objected to.
    SeedObjected(Function),
}

/// Chooses a fact for a condition.
pub struct Scan {
    pub position: Position,
    pub lookup: Lookup,
    /// An instance that uses the seed twice belongs to the first condition that does, and takes it with neither.
    pub may_be_seed: bool,
    /// The other facts chosen so far that this one must not be, since one of the two is taken.
    pub distinct_from: Box<[Position]>,
}

/// Chooses a value for a variable among those at a loose spot, so that an earlier condition can be looked up by it.
pub struct Spread {
    /// `None` for a removed seed.
    pub position: Option<Position>,
    pub spot: Spot,
    pub slot: Slot,
    /// The list of the values that are left.
    pub state: Slot,
}

/// Chooses a way in which the fact of a condition matches it.
pub struct Match {
    pub position: Position,
    pub enumerator: Enumerator,
    pub state: Slot,
}

/// No fact may pass the lookup, and the recogniser if there is one.
pub struct Absence {
    pub lookup: Lookup,
    pub recogniser: Option<Function>,
}

/// The facts of a shelf that agree with what is known.
pub struct Lookup {
    pub index: IndexNumber,
    /// A value for each spot of the index.
    pub key: Box<[Slot]>,
    pub readings: Box<[Reading]>,
}

/// What to do with a part of a fact.
pub struct Reading {
    pub path: Path,
    pub same_as: Option<Slot>,
    pub store_in: Option<Slot>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct IndexNumber(pub usize);

impl IndexNumber {
    /// The index of all the facts, by their whole value.
    pub const WHOLE: IndexNumber = IndexNumber(0);
}

impl Step {
    pub fn is_choice(&self) -> bool {
        match self {
            Step::Scan(_) | Step::Spread(_) => true,
            Step::Match(step) => step.enumerator.has_choice,
            _ => false,
        }
    }
}
