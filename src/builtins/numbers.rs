//! Arithmetic and comparisons.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, Signed, ToPrimitive};

use super::reals::power;
use super::support::{argument_if, unpack};
use crate::compile::{Builtin, builtin};
use crate::heap::Value;
use crate::syntax::Result;
use crate::vm::number::{Operation, afford, apply, compare, to_float, to_integer};
use crate::vm::{Args, Machine};

const ZERO: Value = Value::int(0);
const ONE: Value = Value::int(1);

pub const BUILTINS: &[Builtin] = &[
    builtin("(+ n…)", "The sum.", |machine, args| fold(machine, Operation::Add, ZERO, args)),
    builtin("(* n…)", "The product.", |machine, args| fold(machine, Operation::Multiply, ONE, args)),
    builtin("(- n m…)", "n less the others, or its opposite.", subtract),
    builtin(
        "(/ n m…)",
        "n divided by the others, or its inverse: an integer if that is exact, else a float.",
        divide,
    ),
    builtin("(1+ n)", "n + 1.", |machine, args| apply(machine, Operation::Add, args.get(0), ONE)),
    builtin("(1- n)", "n - 1.", |machine, args| apply(machine, Operation::Subtract, args.get(0), ONE)),
    builtin("(abs n)", "n without its sign.", abs),
    builtin("(min n m…)", "The least.", |machine, args| extreme(machine, args, Ordering::Less)),
    builtin("(max n m…)", "The greatest.", |machine, args| extreme(machine, args, Ordering::Greater)),
    builtin("(quotient n m)", "The integer quotient that goes with modulo.", |machine, args| {
        apply(machine, Operation::Quotient, args.get(0), args.get(1))
    }),
    builtin("(modulo n m)", "The remainder that is never negative.", |machine, args| {
        apply(machine, Operation::Modulo, args.get(0), args.get(1))
    }),
    builtin("(div n m)", "The integer quotient, rounded towards 0.", |machine, args| {
        apply(machine, Operation::Div, args.get(0), args.get(1))
    }),
    builtin("(rem n m)", "The remainder that goes with div.", |machine, args| {
        apply(machine, Operation::Rem, args.get(0), args.get(1))
    }),
    builtin("(= n m…)", "n, if all are the same number.", |machine, args| {
        chain(machine, args, Ordering::is_eq)
    }),
    builtin("(< n m…)", "n, if they increase.", |machine, args| chain(machine, args, Ordering::is_lt)),
    builtin("(> n m…)", "n, if they decrease.", |machine, args| chain(machine, args, Ordering::is_gt)),
    builtin("(<= n m…)", "n, if they never decrease.", |machine, args| {
        chain(machine, args, Ordering::is_le)
    }),
    builtin("(>= n m…)", "n, if they never increase.", |machine, args| {
        chain(machine, args, Ordering::is_ge)
    }),
    builtin("(<> n m)", "n, if the two numbers differ.", differ),
    builtin("(/= n m)", "The same as <>.", differ),
    builtin("(zerop n)", "n, if it is zero.", |machine, args| {
        argument_if(to_float(machine, args.get(0))? == 0.0, args)
    }),
    builtin("(plusp n)", "n, if it is zero or more.", |machine, args| {
        argument_if(to_float(machine, args.get(0))? >= 0.0, args)
    }),
    builtin("(minusp n)", "n, if it is less than zero.", |machine, args| {
        argument_if(to_float(machine, args.get(0))? < 0.0, args)
    }),
    builtin("(evenp n)", "n, if it is even.", |machine, args| {
        argument_if(is_even(machine, args.get(0))?, args)
    }),
    builtin("(oddp n)", "n, if it is odd.", |machine, args| {
        argument_if(!is_even(machine, args.get(0))?, args)
    }),
    builtin("(truncate x)", "The integer next to x towards 0.", |machine, args| {
        round(machine, args.get(0), f64::trunc)
    }),
    builtin("(fix x)", "The same as truncate.", |machine, args| round(machine, args.get(0), f64::trunc)),
    builtin("(round x)", "The integer nearest to x; a half goes to the even one.", |machine, args| {
        round(machine, args.get(0), f64::round_ties_even)
    }),
    builtin("(floor x)", "The greatest integer that is at most x.", |machine, args| {
        round(machine, args.get(0), f64::floor)
    }),
    builtin("(ceiling x)", "The least integer that is at least x.", |machine, args| {
        round(machine, args.get(0), f64::ceil)
    }),
    builtin("(** x n)", "x to the power n; exact on integers.", exact_power),
    builtin("(gcd n…)", "The greatest common divisor.", gcd),
];

/// Combines the arguments from left to right. `unit` stands before one that is alone, or for none.
fn fold(machine: &mut Machine, operation: Operation, unit: Value, args: Args) -> Result<Value> {
    let (mut result, operands) = match args.all() {
        [first, rest @ ..] if !rest.is_empty() => (*first, rest),
        few => (unit, few),
    };
    for &operand in operands {
        result = apply(machine, operation, result, operand)?;
    }
    Ok(result)
}

fn subtract(machine: &mut Machine, args: Args) -> Result<Value> {
    if args.len() == 1 {
        negate(machine, args.get(0))
    } else {
        fold(machine, Operation::Subtract, ZERO, args)
    }
}

fn divide(machine: &mut Machine, args: Args) -> Result<Value> {
    let [dividend, first, others @ ..] = args.all() else {
        return apply(machine, Operation::Divide, ONE, args.get(0));
    };
    let mut result = *dividend;
    let mut divisor = *first;
    for &next in others {
        // Integers are divided by their product, so that the quotient is rounded once.
        if result.is_integer() && divisor.is_integer() && next.is_integer() {
            divisor = apply(machine, Operation::Multiply, divisor, next)?;
        } else {
            result = apply(machine, Operation::Divide, result, divisor)?;
            divisor = next;
        }
    }
    apply(machine, Operation::Divide, result, divisor)
}

fn negate(machine: &mut Machine, number: Value) -> Result<Value> {
    apply(machine, Operation::Multiply, number, Value::int(-1))
}

fn abs(machine: &mut Machine, args: Args) -> Result<Value> {
    let [number] = unpack(args);
    if to_float(machine, number)?.is_sign_negative() { negate(machine, number) } else { Ok(number) }
}

fn extreme(machine: &mut Machine, args: Args, wanted: Ordering) -> Result<Value> {
    let mut best = args.get(0);
    for &other in args.all() {
        // Not-a-number is the answer wherever it stands.
        if compare(machine, other, best)? == Some(wanted) || other.as_float().is_some_and(f64::is_nan) {
            best = other;
        }
    }
    Ok(best)
}

/// Compares each argument with the next. All are checked to be numbers, even once the answer is known.
fn chain(machine: &mut Machine, args: Args, holds: fn(Ordering) -> bool) -> Result<Value> {
    to_float(machine, args.get(0))?;
    let mut all_hold = true;
    for &[left, right] in args.all().array_windows() {
        all_hold &= compare(machine, left, right)?.is_some_and(holds);
    }
    argument_if(all_hold, args)
}

fn differ(machine: &mut Machine, args: Args) -> Result<Value> {
    let [left, right] = unpack(args);
    let order = compare(machine, left, right)?;
    argument_if(order != Some(Ordering::Equal), args)
}

fn is_even(machine: &mut Machine, n: Value) -> Result<bool> {
    match n.as_int() {
        Some(small) => Ok(small & 1 == 0),
        None => Ok(to_integer(machine, n)?.is_even()),
    }
}

fn round(machine: &mut Machine, number: Value, direction: fn(f64) -> f64) -> Result<Value> {
    if number.is_integer() {
        return Ok(number);
    }
    let rounded = direction(to_float(machine, number)?);
    match BigInt::from_f64(rounded) {
        Some(integer) => Ok(machine.heap.bigint(&integer)),
        None => Err(machine.wrong("a finite number", number)),
    }
}

fn exact_power(machine: &mut Machine, args: Args) -> Result<Value> {
    // The inverse of a power with more bits is too small for a float, so it need not be computed.
    const MOST_BITS_TO_INVERT: f64 = 2000.0;
    let [base, exponent] = unpack(args);
    let Some(base) = base.as_bigint() else { return power(machine, args) };
    let Some(exponent) = exponent.as_bigint() else { return power(machine, args) };

    let mut factors = exponent.abs().to_u32().unwrap_or(u32::MAX);
    // 0, 1 and -1 may be raised to any power: only its parity counts.
    if base.bits() <= 1 {
        factors = factors.min(if exponent.is_odd() { 1 } else { 2 });
    }
    let logarithm = base.abs().to_f64().map_or(f64::INFINITY, f64::log2);
    let bits = logarithm.min(base.bits() as f64) * f64::from(factors);
    if exponent.is_negative() && bits > MOST_BITS_TO_INVERT {
        return power(machine, args);
    }

    afford(machine, bits as u64, bits as u64)?;
    let result = machine.heap.bigint(&base.pow(factors));
    if exponent.is_negative() { apply(machine, Operation::Divide, ONE, result) } else { Ok(result) }
}

fn gcd(machine: &mut Machine, args: Args) -> Result<Value> {
    let mut divisor = ZERO;
    for &next in args.all() {
        // The quotient refuses what is not an integer.
        let mut other = apply(machine, Operation::Quotient, next, ONE)?;
        // Euclid's steps, one at a time, so that the limits are heard.
        while other != ZERO {
            let remainder = apply(machine, Operation::Modulo, divisor, other)?;
            divisor = other;
            other = remainder;
        }
        if compare(machine, divisor, ZERO)? == Some(Ordering::Less) {
            divisor = negate(machine, divisor)?;
        }
    }
    Ok(divisor)
}
