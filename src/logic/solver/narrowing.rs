//! Indexes on other places than the first argument, for a goal that many assumptions might match.
//!
//! The goal is compared with the newest of them. The first place where the two clash is likely to tell the others
//! apart too, so they are indexed on it: under `name x (var 0) => name y (var 1) => …`, the goal `name X (var 7)`
//! leads to an index on the argument of `var`. Each assumption keeps its version of the index for good, and the
//! next is made from that. No binding is followed in an assumption, since backtracking could undo it.

use super::context::{Assumption, Candidates};
use super::tree;
use crate::heap::{Heap, Kind, Limit, Value};
use crate::logic::term::{Key, key, resolve};

/// Fewer candidates are as quickly tried.
const MANY: usize = 8;
/// So many are counted at most, to tell whether an index is any help.
const MOST_COUNTED: usize = 32;
/// How many of the newest candidates are compared with the goal, and how many pairs of parts for each.
const SAMPLES: usize = 4;
const PARTS_PER_SAMPLE: usize = 32;
const MOST_ROUNDS: usize = 3;
const MOST_INDEXES: usize = 6;

/// A place in an atom: a leading 1, then the position of a part at each step down.
#[derive(Clone, Copy, PartialEq)]
struct Path(i64);

impl Path {
    const ROOT: Path = Path(1);
    const STEP_BITS: u32 = 4;
    const MOST_STEPS: u32 = 12;

    fn steps(self) -> u32 {
        self.0.ilog2() / Path::STEP_BITS
    }

    fn then(self, position: usize) -> Option<Path> {
        let fits = position < 1 << Path::STEP_BITS && self.steps() < Path::MOST_STEPS;
        if fits { Some(Path(self.0 << Path::STEP_BITS | position as i64)) } else { None }
    }

    fn positions(self) -> impl Iterator<Item = usize> {
        let mask = (1 << Path::STEP_BITS) - 1;
        (0..self.steps()).rev().map(move |step| (self.0 >> (step * Path::STEP_BITS) & mask) as usize)
    }
}

/// An argument of a rigid application, or a half of a cons.
fn part(term: Value, position: usize) -> Option<Value> {
    match term.pair() {
        Some((element, tail)) => [element, tail].get(position).copied(),
        None => term.as_application().get(1 + position).copied(),
    }
}

/// The first place, from the left, where two terms have different keys, and the key that the goal has there.
fn clash(goal: Value, head: Value, path: Path, parts_left: &mut usize) -> Option<(Path, Key)> {
    *parts_left = parts_left.checked_sub(1)?;
    let goal = resolve(goal);
    let wanted = key(goal)?;
    if key(head)? != wanted {
        return Some((path, wanted));
    }
    for position in 0.. {
        let found = clash(part(goal, position)?, part(head, position)?, path.then(position)?, parts_left);
        if found.is_some() {
            return found;
        }
    }
    None
}

/// The assumptions of a predicate up to one of them, by their key at some place.
#[derive(Clone, Copy)]
struct Index {
    path: Path,
    keyed: Value,
    keyless: Value,
}

impl Index {
    fn of(assumption: Assumption, path: Path) -> Option<Index> {
        assumption.indexes().iter().find_map(|index| match *index.as_tuple()? {
            [own_path, keyed, keyless] if own_path == Value::int(path.0) => {
                Some(Index { path, keyed, keyless })
            }
            _ => None,
        })
    }

    /// Makes those that are missing. `None` if that would give an assumption too many.
    fn up_to(heap: &mut Heap, newest: Assumption, path: Path) -> Result<Option<Index>, Limit> {
        let mut index = Index { path, keyed: Value::NIL, keyless: Value::NIL };
        let mut missing = Vec::new();
        for assumption in std::iter::successors(Some(newest), |assumption| assumption.previous()) {
            if let Some(known) = Index::of(assumption, path) {
                index = known;
                break;
            }
            if assumption.indexes().iter().count() == MOST_INDEXES {
                return Ok(None);
            }
            heap.spend(1)?;
            missing.push(assumption);
        }
        for assumption in missing.into_iter().rev() {
            // An index is not worth running out of memory for.
            if heap.has_room_for(heap.budget.max_bytes() / 2).is_err() {
                return Ok(None);
            }
            index.add(heap, assumption);
            let version = heap.object(Kind::Tuple, &[Value::int(path.0), index.keyed, index.keyless]);
            let indexes = heap.cons(version, assumption.indexes());
            assumption.set_indexes(heap, indexes);
        }
        Ok(Some(index))
    }

    fn add(&mut self, heap: &mut Heap, assumption: Assumption) {
        let mut term = assumption.clause().head;
        for position in self.path.positions() {
            if key(term).is_none() {
                break;
            }
            // A rigid term without this part matches no goal that has it.
            let Some(inner) = part(term, position) else { return };
            term = inner;
        }
        match key(term) {
            Some(key) => {
                let alike = assumption.before(heap, tree::find(self.keyed, key));
                self.keyed = tree::with(heap, self.keyed, key, alike);
            }
            None => self.keyless = assumption.before(heap, self.keyless),
        }
    }
}

/// Leaves out some of the candidates that cannot match a goal. `newest` is the newest assumption of its predicate.
#[inline(never)]
pub fn narrow(
    heap: &mut Heap,
    newest: Assumption,
    goal: Value,
    mut candidates: Candidates,
) -> Result<Candidates, Limit> {
    for _ in 0..MOST_ROUNDS {
        if candidates.take(MANY).count() < MANY {
            break;
        }
        let clash_with = |sample: Assumption| {
            let mut parts_left = PARTS_PER_SAMPLE;
            clash(goal, sample.clause().head, Path::ROOT, &mut parts_left)
        };
        let Some((path, key)) = candidates.take(SAMPLES).find_map(clash_with) else { break };
        let Some(index) = Index::up_to(heap, newest, path)? else { break };
        let narrowed = Candidates { one: tree::find(index.keyed, key), other: index.keyless };
        if narrowed.take(MOST_COUNTED).count() > candidates.take(MOST_COUNTED).count() {
            break;
        }
        candidates = narrowed;
    }
    Ok(candidates)
}
