//! Structural equality and its hash.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use super::{Heap, Kind, Limit, Value, Walk};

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
        } else if (self.0 ^ other.0) & 7 != 0 || !self.is_movable() {
            Some(false)
        } else {
            None
        }
    }

    /// `false` only if two values are not `equal`; it looks no further than the head of a list.
    #[inline(always)]
    pub fn may_equal(self, other: Value) -> bool {
        self.quick_equal(other).or_else(|| self.car().quick_equal(other.car())) != Some(false)
    }

    /// Whether both are the same string, float or large integer.
    pub fn same_contents(self, other: Value) -> bool {
        self.contents().is_some() && self.kind() == other.kind() && self.contents() == other.contents()
    }

    /// A hash that `equal` values share, and that a collection does not change.
    pub fn structural_hash(self) -> u64 {
        let mut hasher = FxHasher::default();
        let (mut pending, mut next): (Vec<Value>, Option<Value>) = (Vec::new(), Some(self));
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
                front.iter().chain(back).for_each(|&word| hasher.write_u64(word));
            } else if let Some(elements) = value.as_vector() {
                hasher.write_usize(elements.len());
                pending.extend(&elements[..elements.len().min(HASHED_NODES.saturating_sub(pending.len()))]);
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
        self.spend(a.size().min(b.size()) >> 6)?;
        Ok(a.same_contents(b))
    }

    fn equal_inside(&mut self, a: Value, b: Value) -> Result<bool, Limit> {
        let floor = self.roots.height();
        let answer = if self.distinct_lists.is_empty() {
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
        let (floor, mut walk) = (self.roots.height(), Walk::over(a));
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
                } else if a.is(Kind::Vector) && b.is(Kind::Vector) && a.size() == b.size() {
                    self.reserve(a.size() * 16)?;
                    for (&left, &right) in a.fields().iter().zip(b.fields()).rev() {
                        self.roots.push(left);
                        self.roots.push(right);
                    }
                } else if !self.same_contents(a, b)? {
                    return Ok(false);
                }
            }
            match (self.roots.pop_above(floor), self.roots.pop_above(floor)) {
                (Some(right), Some(left)) => (a, b) = (left, right),
                _ => return Ok(true),
            }
        }
    }
}
