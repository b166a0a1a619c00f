//! Arithmetic on any two numbers: small integers, large ones and floats.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{Euclid, FromPrimitive, Zero};

use super::machine::Machine;
use super::rounding;
use crate::heap::{MAX_BITS, Value, WORDS_PER_STEP};
use crate::syntax::{Fault, Result, brief};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    /// An integer if the division is exact, else a float.
    Divide,
    /// The division whose remainder, `Modulo`, is never negative.
    Quotient,
    Modulo,
    /// The division that truncates.
    Div,
    Rem,
}

#[inline(never)]
pub fn apply(machine: &mut Machine, operation: Operation, a: Value, b: Value) -> Result<Value> {
    use Operation::*;
    let takes_floats = matches!(operation, Add | Subtract | Multiply | Divide);
    if !takes_floats || (a.is_integer() && b.is_integer()) {
        return apply_to_integers(machine, operation, a, b);
    }
    match (exact_float(a), exact_float(b)) {
        (Some(x), Some(y)) => Ok(machine.heap.float(apply_to_floats(operation, x, y))),
        _ => apply_to_mixed(machine, operation, a, b),
    }
}

#[inline(always)]
fn apply_to_floats(operation: Operation, x: f64, y: f64) -> f64 {
    match operation {
        Operation::Add => x + y,
        Operation::Subtract => x - y,
        Operation::Multiply => x * y,
        _ => x / y,
    }
}

/// A float with an integer that may be no float: the result is exact until it is rounded.
#[cold]
fn apply_to_mixed(machine: &mut Machine, operation: Operation, a: Value, b: Value) -> Result<Value> {
    let x = finite_if_integer(machine, a)?;
    let y = finite_if_integer(machine, b)?;
    let is_sum = matches!(operation, Operation::Add | Operation::Subtract);
    let size_matters = |x: f64| x.is_finite() && (is_sum || x != 0.0);
    if !size_matters(x) || !size_matters(y) {
        return Ok(machine.heap.float(apply_to_floats(operation, x, y)));
    }
    let (a_above, a_below) = to_fraction(machine, a)?;
    let (b_above, b_below) = to_fraction(machine, b)?;
    let (above, below) = match operation {
        Operation::Add => (a_above * &b_below + b_above * &a_below, a_below * b_below),
        Operation::Subtract => (a_above * &b_below - b_above * &a_below, a_below * b_below),
        Operation::Multiply => (a_above * b_above, a_below * b_below),
        _ => (a_above * b_below, a_below * b_above),
    };
    Ok(machine.heap.float(rounding::quotient(&above, &below)))
}

/// A number as a float, but never an infinity for an integer that is merely huge.
fn finite_if_integer(machine: &Machine, number: Value) -> Result<f64> {
    let x = to_float(machine, number)?;
    Ok(if number.is_integer() { x.clamp(f64::MIN, f64::MAX) } else { x })
}

fn to_fraction(machine: &mut Machine, number: Value) -> Result<(BigInt, BigInt)> {
    match number.as_float() {
        Some(x) => Ok(rounding::fraction(x)),
        None => Ok((to_integer(machine, number)?, BigInt::from(1))),
    }
}

#[inline(never)]
fn apply_to_integers(machine: &mut Machine, operation: Operation, a: Value, b: Value) -> Result<Value> {
    use Operation::*;
    let is_division = !matches!(operation, Add | Subtract | Multiply);
    if is_division && a.is_integer() && is_zero(b) {
        let dividend = brief(&machine.heap, a);
        return Err(Fault::runtime(format!("division of {dividend} by zero")));
    }
    if let (Some(x), Some(y)) = (a.as_int(), b.as_int()) {
        // Small integers leave three bits spare, so only a product can overflow.
        let exact = match operation {
            Add => Some(x + y),
            Subtract => Some(x - y),
            Multiply => x.checked_mul(y),
            Divide if x % y != 0 => match (rounding::exactly(x), rounding::exactly(y)) {
                (Some(x), Some(y)) => return Ok(machine.heap.float(x / y)),
                _ => None,
            },
            Divide | Div => Some(x / y),
            Quotient => Some(x.div_euclid(y)),
            Modulo => Some(x.rem_euclid(y)),
            Rem => Some(x % y),
        };
        if let Some(n) = exact {
            return Ok(machine.heap.integer(n));
        }
    }
    let x = to_integer(machine, a)?;
    let y = to_integer(machine, b)?;
    match operation {
        Add | Subtract => afford(machine, x.bits().max(y.bits()), 0)?,
        Multiply => afford(machine, x.bits() + y.bits(), x.bits().min(y.bits()))?,
        _ => afford(machine, x.bits(), y.bits())?,
    }
    let result = match operation {
        Add => x + y,
        Subtract => x - y,
        Multiply => x * y,
        Divide if !(&x % &y).is_zero() => return Ok(machine.heap.float(rounding::quotient(&x, &y))),
        Divide | Div => x / y,
        Quotient => x.div_euclid(&y),
        Modulo => x.rem_euclid(&y),
        Rem => x % y,
    };
    Ok(machine.heap.bigint(&result))
}

fn is_zero(integer: Value) -> bool {
    let plain = if integer.is_int() { integer } else { integer.plain_integer() };
    plain == Value::int(0)
}

/// Checks that a result of `bits` bits is allowed, and counts the steps of multiplying it by a
/// number of `other_bits`.
pub fn afford(machine: &mut Machine, bits: u64, other_bits: u64) -> Result<()> {
    if bits > MAX_BITS {
        let message =
            format!("the result would need too much memory: an integer is limited to {MAX_BITS} bits");
        return Err(Fault::runtime(message));
    }
    machine.heap.reserve(bits as usize / 8)?;
    let steps = bits / 256 * (other_bits / 64).isqrt();
    Ok(machine.heap.spend(steps as usize)?)
}

pub fn to_integer(machine: &mut Machine, value: Value) -> Result<BigInt> {
    machine.heap.spend(value.size() / WORDS_PER_STEP)?;
    value.as_bigint().ok_or_else(|| machine.wrong("an integer", value))
}

/// A float, or an integer so small that it surely equals one.
#[inline(always)]
pub fn exact_float(value: Value) -> Option<f64> {
    match value.as_float() {
        Some(x) => Some(x),
        None => rounding::exactly(value.as_int()?),
    }
}

#[inline(always)]
pub fn to_float(machine: &Machine, value: Value) -> Result<f64> {
    #[cold]
    fn of_other(machine: &Machine, value: Value) -> Result<f64> {
        value.bigint_as_float().ok_or_else(|| machine.wrong("a number", value))
    }
    match (value.as_float(), value.as_int()) {
        (Some(x), _) => Ok(x),
        (_, Some(n)) => Ok(n as f64),
        _ => of_other(machine, value),
    }
}

/// The exact order of two numbers; `None` if one is not-a-number.
pub fn compare(machine: &mut Machine, a: Value, b: Value) -> Result<Option<Ordering>> {
    if let (Some(x), Some(y)) = (a.as_int(), b.as_int()) {
        return Ok(Some(x.cmp(&y)));
    }
    let x = to_float(machine, a)?;
    let y = to_float(machine, b)?;
    let rough = x.partial_cmp(&y);
    // Rounding keeps order, so only two numbers that round alike need a closer look.
    if rough != Some(Ordering::Equal) || !(a.is_integer() || b.is_integer()) {
        return Ok(rough);
    }
    machine.heap.spend((a.size() + b.size()) / WORDS_PER_STEP)?;
    let exact = |value: Value, rounded: f64| value.as_bigint().or_else(|| BigInt::from_f64(rounded));
    Ok(match (exact(a, x), exact(b, y)) {
        (Some(x), Some(y)) => Some(x.cmp(&y)),
        // Only an infinity is no integer here.
        (None, _) => x.partial_cmp(&0.0),
        (_, None) => 0.0.partial_cmp(&y),
    })
}
