//! Random numbers.

use std::cell::RefCell;
use std::cmp::Ordering;

use fastrand::Rng;
use num_bigint::{BigInt, Sign};

use super::support::unpack;
use crate::compile::{Builtin, bound};
use crate::heap::Value;
use crate::syntax::{Fault, Result, brief};
use crate::vm::number::{Operation, apply, compare, to_float};
use crate::vm::{Args, Machine};

#[derive(Default)]
pub struct Generator(RefCell<Rng>);

pub const BUILTINS: &[Builtin<Generator>] =
    &[bound("(random low high)", "A number from low up to, but not including, high.", random)];

fn random(machine: &mut Machine, generator: &Generator, args: Args) -> Result<Value> {
    let [low, high] = unpack(args);
    if compare(machine, low, high)? != Some(Ordering::Less) {
        let low = brief(&machine.heap, low);
        let high = brief(&machine.heap, high);
        return Err(Fault::runtime(format!("no number is at least {low} and less than {high}")));
    }
    let width = apply(machine, Operation::Subtract, high, low)?;
    let rng = &mut generator.0.borrow_mut();
    let offset = if let Some(width) = width.as_int() {
        Value::int(rng.i64(0..width))
    } else if let Some(width) = width.as_bigint() {
        machine.heap.bigint(&big_integer_below(width, rng))
    } else {
        return float_between(machine, low, high, rng);
    };
    apply(machine, Operation::Add, low, offset)
}

fn big_integer_below(limit: BigInt, rng: &mut Rng) -> BigInt {
    // With so many digits more than the limit has, the remainder has no bias that could be seen.
    const SPARE_DIGITS: u64 = 4;
    let length = limit.bits() / u64::from(u32::BITS) + SPARE_DIGITS;
    let digits: Vec<u32> = (0..length).map(|_| rng.u32(..)).collect();
    BigInt::from_slice(Sign::Plus, &digits) % limit
}

fn float_between(machine: &mut Machine, low: Value, high: Value, rng: &mut Rng) -> Result<Value> {
    // Rounding may give a bound or pass it. Where the range holds a float, few draws do.
    const MOST_DRAWS: usize = 200;
    let start = to_float(machine, low)?;
    let end = to_float(machine, high)?;
    for _ in 0..MOST_DRAWS {
        let share = rng.f64();
        let drawn = start * (1.0 - share) + end * share;
        let number = machine.heap.float(drawn);
        let is_above_low = compare(machine, low, number)?.is_some_and(Ordering::is_le);
        if drawn.is_finite() && is_above_low && compare(machine, number, high)? == Some(Ordering::Less) {
            return Ok(number);
        }
    }
    let low = brief(&machine.heap, low);
    let high = brief(&machine.heap, high);
    Err(Fault::runtime(format!("no float can be drawn evenly from {low} up to {high}")))
}
