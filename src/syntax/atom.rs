//! The symbol or the number that a word stands for.

use num_bigint::BigInt;

use super::fault::{Fault, Result};
use super::token::{self, Meaning};
use crate::heap::{Heap, MAX_BITS, Value};

pub(super) fn atom(heap: &mut Heap, word: &str) -> Result<Value> {
    if word.contains('|') {
        return Ok(heap.intern(&token::unbar(word)));
    }
    Ok(match token::meaning(word) {
        Meaning::Dot | Meaning::Symbol => heap.intern(word),
        Meaning::Float(number) => heap.float(number),
        Meaning::Integer => integer(heap, word)?,
    })
}

/// The value of decimal digits, which may have a sign.
pub fn integer(heap: &mut Heap, word: &str) -> Result<Value> {
    if let Ok(small) = word.parse::<i64>() {
        return Ok(heap.integer(small));
    }
    if word.len() as f64 * std::f64::consts::LOG2_10 > MAX_BITS as f64 {
        return Err(Fault::syntax(format!("an integer is limited to {MAX_BITS} bits")));
    }
    // The products in `decimal` take time in about this proportion.
    heap.spend(word.len() / 64 * word.len().isqrt() / 16)?;
    let magnitude = decimal(word.trim_start_matches(['+', '-']));
    let number = if word.starts_with('-') { -magnitude } else { magnitude };
    Ok(heap.bigint(&number))
}

/// By halves, because taking the digits in turn is quadratic.
fn decimal(digits: &str) -> BigInt {
    const MOST_IN_TURN: usize = 4000;
    if digits.len() <= MOST_IN_TURN {
        return digits.parse().unwrap_or_default();
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    decimal(high) * BigInt::from(10).pow(low.len() as u32) + decimal(low)
}
