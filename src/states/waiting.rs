//! The states that a best-first search has yet to take.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use num_bigint::BigInt;
use num_traits::{FromPrimitive, ToPrimitive};

use super::store::State;
use crate::heap::Value;

/// Any number, ordered exactly by its value.
#[derive(PartialEq)]
pub struct Cost {
    nearest: f64,
    /// What an integer has beyond that float.
    excess: BigInt,
}

impl Cost {
    pub fn of(number: Value) -> Option<Cost> {
        if let Some(float) = number.as_float() {
            return (!float.is_nan()).then_some(Cost { nearest: float, excess: BigInt::ZERO });
        }
        if let Some(n) = number.as_int() {
            let nearest = n as f64;
            return Some(Cost { nearest, excess: (n - nearest as i64).into() });
        }
        let n = number.as_bigint()?;
        let nearest = n.to_f64()?.clamp(f64::MIN, f64::MAX);
        Some(Cost { nearest, excess: n - BigInt::from_f64(nearest)? })
    }
}

impl Eq for Cost {}

impl Ord for Cost {
    fn cmp(&self, other: &Cost) -> Ordering {
        let roughly = self.nearest.partial_cmp(&other.nearest).expect("a cost is never NaN");
        roughly.then_with(|| self.excess.cmp(&other.excess))
    }
}

impl PartialOrd for Cost {
    fn partial_cmp(&self, other: &Cost) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The order of the fields makes the earliest state the least among those of equal cost.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Candidate {
    pub cost: Cost,
    pub state: State,
    pub depth: u32,
}

#[derive(Default)]
pub struct Waiting {
    candidates: BinaryHeap<Reverse<Candidate>>,
    digit_bytes: usize,
}

impl Candidate {
    fn digit_bytes(&self) -> usize {
        self.cost.excess.bits().div_ceil(8) as usize
    }
}

impl Waiting {
    pub fn push(&mut self, candidate: Candidate) {
        self.digit_bytes += candidate.digit_bytes();
        self.candidates.push(Reverse(candidate));
    }

    pub fn take_least(&mut self) -> Option<Candidate> {
        let Reverse(candidate) = self.candidates.pop()?;
        self.digit_bytes -= candidate.digit_bytes();
        Some(candidate)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.candidates.as_slice()) + self.digit_bytes
    }
}
