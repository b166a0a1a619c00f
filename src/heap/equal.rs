//! Structural equality and its hash.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use super::budget::{Limit, WORDS_PER_STEP};
use super::header::Kind;
use super::limits::Walk;
use super::state::Heap;
use super::value::{Value, WORD};

/// How much of a key a hash looks at. It bounds the work on enormous and circular keys.
const HASHED_NODES: usize = 4096;
/// The same for each end of a string or of a large integer.
const HASHED_WORDS: usize = 256;

impl Value {
    /// Whether two values are `equal`, if that can be told without looking inside them.
    #[inline(always)]
    pub fn quick_equal(self, other: Value) -> Option<bool> {
        if self == other {
            Some(true)
        } else if !Value::have_same_tag(self, other) || !self.is_movable() {
            Some(false)
        } else {
            None
        }
    }

    /// `false` only if two values are not `equal`; it looks no further than the head of a list.
    #[inline(always)]
    pub fn may_equal(self, other: Value) -> bool {
        match self.quick_equal(other) {
            Some(answer) => answer,
            None => self.car().quick_equal(other.car()) != Some(false),
        }
    }

    /// Whether both are the same string, float or large integer.
    pub fn same_contents(self, other: Value) -> bool {
        self.contents().is_some() && self.kind() == other.kind() && self.contents() == other.contents()
    }

    /// A hash that `equal` values share, and that a collection does not change.
    pub fn structural_hash(self) -> u64 {
        let mut hasher = FxHasher::default();
        let mut pending: Vec<Value> = Vec::new();
        // Going along a list of atoms never touches `pending`, and so allocates nothing.
        let mut next = Some(self);
        for _ in 0..HASHED_NODES {
            let Some(value) = next.take().or_else(|| pending.pop()) else { break };
            if let Some((car, cdr)) = value.pair() {
                if car.is_movable() {
                    hasher.write_u8(1);
                    pending.push(car);
                } else {
                    hasher.write_u64(car.0);
                }
                next = Some(cdr);
            } else if let Some(words) = value.contents() {
                let (front, rest) = words.split_at(words.len().min(HASHED_WORDS));
                let back = &rest[rest.len().saturating_sub(HASHED_WORDS)..];
                for &word in front.iter().chain(back) {
                    hasher.write_u64(word);
                }
            } else if let Some(elements) = value.as_vector() {
                hasher.write_usize(elements.len());
                let room = HASHED_NODES.saturating_sub(pending.len());
                pending.extend(&elements[..elements.len().min(room)]);
            } else if !value.is_movable() {
                hasher.write_u64(value.0);
            }
        }
        hasher.finish()
    }
}

impl Heap {
    #[inline(always)]
    pub fn equal(&mut self, a: Value, b: Value) -> Result<bool, Limit> {
        match a.quick_equal(b) {
            Some(answer) => Ok(answer),
            None => self.equal_inside(a, b),
        }
    }

    /// [`Value::same_contents`], with its work counted.
    #[inline]
    pub fn same_contents(&mut self, a: Value, b: Value) -> Result<bool, Limit> {
        self.spend(a.size().min(b.size()) / WORDS_PER_STEP)?;
        Ok(a.same_contents(b))
    }

    fn equal_inside(&mut self, a: Value, b: Value) -> Result<bool, Limit> {
        let floor = self.roots.height();
        let answer = if self.distinct_lists.table.is_none() {
            self.compare::<false>(a, b)
        } else {
            self.compare_strictly(a, b)
        };
        self.roots.truncate(floor);
        answer
    }

    #[cold]
    #[inline(never)]
    fn compare_strictly(&mut self, a: Value, b: Value) -> Result<bool, Limit> {
        self.compare::<true>(a, b)
    }

    /// The pairs still to compare wait among the roots, which spares an allocation.
    #[inline(always)]
    fn compare<const HAS_DISTINCT_LISTS: bool>(&mut self, mut a: Value, mut b: Value) -> Result<bool, Limit> {
        let floor = self.roots.height();
        let mut walk = Walk::over(a);
        loop {
            walk.step(self)?;
            if a != b {
                if let (Some((car_a, cdr_a)), Some((car_b, cdr_b))) = (a.pair(), b.pair()) {
                    if HAS_DISTINCT_LISTS && self.only_one_is_distinct(a, b)? {
                        return Ok(false);
                    }
                    match car_a.quick_equal(car_b) {
                        Some(false) => return Ok(false),
                        Some(true) => (a, b) = (cdr_a, cdr_b),
                        None => {
                            self.roots.push(cdr_a);
                            self.roots.push(cdr_b);
                            (a, b) = (car_a, car_b);
                        }
                    }
                    continue;
                }
                if a.is(Kind::Vector) && b.is(Kind::Vector) && a.size() == b.size() {
                    self.reserve(2 * a.size() * WORD)?;
                    for (&left, &right) in a.fields().iter().zip(b.fields()).rev() {
                        self.roots.push(left);
                        self.roots.push(right);
                    }
                } else if !self.same_contents(a, b)? {
                    return Ok(false);
                }
            }
            let Some(right) = self.roots.pop_above(floor) else { return Ok(true) };
            let Some(left) = self.roots.pop_above(floor) else { return Ok(true) };
            (a, b) = (left, right);
        }
    }
}
