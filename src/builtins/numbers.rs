//! Arithmetic, comparisons, and the functions of bits.

use std::cell::RefCell;
use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, Signed, ToPrimitive};

use super::predicates::argument_if;
use super::reals::power;
use crate::compile::{Builtin, bound, builtin};
use crate::heap::Value;
use crate::syntax::{Fault, Result, brief};
use crate::vm::number::{Operation, afford, apply, compare, to_float, to_integer};
use crate::vm::{Args, Machine};

const ZERO: Value = Value::int(0);
const ONE: Value = Value::int(1);

#[rustfmt::skip]
pub const BUILTINS: &[Builtin<Random>] = &[
    builtin("(+ n…)", "The sum.", |m, a| fold(m, Operation::Add, ZERO, a)),
    builtin("(* n…)", "The product.", |m, a| fold(m, Operation::Multiply, ONE, a)),
    builtin("(- n m…)", "n less the others, or its opposite.", |m, a| if a.len() == 1 { negate(m, a.get(0)) } else { fold(m, Operation::Subtract, ZERO, a) }),
    builtin("(/ n m…)", "n divided by the others, or its inverse: an integer if that is exact, else a float.", divide),
    builtin("(1+ n)", "n + 1.", |m, a| apply(m, Operation::Add, a.get(0), ONE)),
    builtin("(1- n)", "n - 1.", |m, a| apply(m, Operation::Subtract, a.get(0), ONE)),
    builtin("(abs n)", "n without its sign.", |m, a| if to_float(m, a.get(0))?.is_sign_negative() { negate(m, a.get(0)) } else { Ok(a.get(0)) }),
    builtin("(min n m…)", "The least.", |m, a| extreme(m, a, Ordering::Less)),
    builtin("(max n m…)", "The greatest.", |m, a| extreme(m, a, Ordering::Greater)),
    builtin("(quotient n m)", "The integer quotient that goes with modulo.", |m, a| apply(m, Operation::Quotient, a.get(0), a.get(1))),
    builtin("(modulo n m)", "The remainder that is never negative.", |m, a| apply(m, Operation::Modulo, a.get(0), a.get(1))),
    builtin("(div n m)", "The integer quotient, rounded towards 0.", |m, a| apply(m, Operation::Div, a.get(0), a.get(1))),
    builtin("(rem n m)", "The remainder that goes with div.", |m, a| apply(m, Operation::Rem, a.get(0), a.get(1))),
    builtin("(= n m…)", "n, if all are the same number.", |m, a| chain(m, a, Ordering::is_eq)),
    builtin("(< n m…)", "n, if they increase.", |m, a| chain(m, a, Ordering::is_lt)),
    builtin("(> n m…)", "n, if they decrease.", |m, a| chain(m, a, Ordering::is_gt)),
    builtin("(<= n m…)", "n, if they never decrease.", |m, a| chain(m, a, Ordering::is_le)),
    builtin("(>= n m…)", "n, if they never increase.", |m, a| chain(m, a, Ordering::is_ge)),
    builtin("(<> n m)", "n, if the two numbers differ.", differ),
    builtin("(/= n m)", "The same as <>.", differ),
    builtin("(zerop n)", "n, if it is zero.", |m, a| argument_if(to_float(m, a.get(0))? == 0.0, a)),
    builtin("(plusp n)", "n, if it is zero or more.", |m, a| argument_if(to_float(m, a.get(0))? >= 0.0, a)),
    builtin("(minusp n)", "n, if it is less than zero.", |m, a| argument_if(to_float(m, a.get(0))? < 0.0, a)),
    builtin("(evenp n)", "n, if it is even.", |m, a| argument_if(is_even(m, a.get(0))?, a)),
    builtin("(oddp n)", "n, if it is odd.", |m, a| argument_if(!is_even(m, a.get(0))?, a)),
    builtin("(truncate x)", "The integer next to x towards 0.", |m, a| round(m, a.get(0), f64::trunc)),
    builtin("(fix x)", "The same as truncate.", |m, a| round(m, a.get(0), f64::trunc)),
    builtin("(floor x)", "The greatest integer that is at most x.", |m, a| round(m, a.get(0), f64::floor)),
    builtin("(ceiling x)", "The least integer that is at least x.", |m, a| round(m, a.get(0), f64::ceil)),
    builtin("(** x n)", "x to the power n; exact on integers.", exact_power),
    builtin("(gcd n…)", "The greatest common divisor.", gcd),
    bound("(random low high)", "A number from low up to, but not including, high.", random),
    builtin("(logand n…)", "The bits that all have.", |m, a| bitwise(m, a, -1, |x, y| x & y, |x, y| x & y)),
    builtin("(logor n…)", "The bits that any has.", |m, a| bitwise(m, a, 0, |x, y| x | y, |x, y| x | y)),
    builtin("(logxor n…)", "The bits that an odd number of them have.", |m, a| bitwise(m, a, 0, |x, y| x ^ y, |x, y| x ^ y)),
    builtin("(lognot n)", "The bits that n lacks.", |m, a| bitwise(m, a, -1, |x, y| x ^ y, |x, y| x ^ y)),
    builtin("(logshift n by)", "n shifted left, or right if by is negative.", logshift),
];

fn fold(machine: &mut Machine, operation: Operation, unit: Value, args: Args) -> Result<Value> {
    let (first, rest) = if args.len() > 1 { (args.get(0), &args.all()[1..]) } else { (unit, args.all()) };
    rest.iter().try_fold(first, |result, &operand| apply(machine, operation, result, operand))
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

fn extreme(machine: &mut Machine, args: Args, wanted: Ordering) -> Result<Value> {
    // Not-a-number is the answer wherever it stands.
    let is_nan = |number: Value| number.as_float().is_some_and(f64::is_nan);
    let better = |best: Value, &other: &Value| {
        Ok(if compare(machine, other, best)? == Some(wanted) || is_nan(other) { other } else { best })
    };
    args.all().iter().try_fold(args.get(0), better)
}

fn chain(machine: &mut Machine, args: Args, holds: fn(Ordering) -> bool) -> Result<Value> {
    to_float(machine, args.get(0))?;
    let link = |all: bool, pair: &[Value]| {
        compare(machine, pair[0], pair[1]).map(|order| order.is_some_and(holds) && all)
    };
    argument_if(args.all().windows(2).try_fold(true, link)?, args)
}

fn differ(machine: &mut Machine, args: Args) -> Result<Value> {
    argument_if(compare(machine, args.get(0), args.get(1))? != Some(Ordering::Equal), args)
}

fn is_even(machine: &mut Machine, n: Value) -> Result<bool> {
    n.as_int().map_or_else(|| to_integer(machine, n).map(|n| n.is_even()), |n| Ok(n & 1 == 0))
}

fn round(machine: &mut Machine, number: Value, direction: fn(f64) -> f64) -> Result<Value> {
    if number.is_integer() {
        return Ok(number);
    }
    let rounded = BigInt::from_f64(direction(to_float(machine, number)?));
    Ok(machine.heap.bigint(&rounded.ok_or_else(|| machine.wrong("a finite number", number))?))
}

fn exact_power(machine: &mut Machine, args: Args) -> Result<Value> {
    let (Some(base), Some(exponent)) = (args.get(0).as_bigint(), args.get(1).as_bigint()) else {
        return power(machine, args);
    };
    let (size, parity) = (exponent.abs().to_u32().unwrap_or(u32::MAX), u32::from(exponent.is_odd()));
    // 0, 1 and -1 may be raised to any power.
    let size = if base.bits() <= 1 { size.min(2 - parity) } else { size };
    let bits = base.abs().to_f64().map_or(f64::INFINITY, f64::log2).min(base.bits() as f64) * f64::from(size);
    if exponent.is_negative() && bits > 2000.0 {
        return power(machine, args);
    }
    afford(machine, bits as u64, bits as u64)?;
    let result = machine.heap.bigint(&base.pow(size));
    if exponent.is_negative() { apply(machine, Operation::Divide, ONE, result) } else { Ok(result) }
}

fn gcd(machine: &mut Machine, args: Args) -> Result<Value> {
    args.all().iter().try_fold(ZERO, |mut a, &next| {
        // Euclid's steps, one at a time, so that the limits are heard.
        let mut b = apply(machine, Operation::Quotient, next, ONE)?;
        while b != ZERO {
            (a, b) = (b, apply(machine, Operation::Modulo, a, b)?);
        }
        if compare(machine, a, ZERO)? == Some(Ordering::Less) { negate(machine, a) } else { Ok(a) }
    })
}

#[derive(Default)]
pub struct Random(RefCell<fastrand::Rng>);

fn random(machine: &mut Machine, generator: &Random, args: Args) -> Result<Value> {
    let (low, high) = (args.get(0), args.get(1));
    if compare(machine, low, high)? != Some(Ordering::Less) {
        let (low, high) = (brief(&machine.heap, low), brief(&machine.heap, high));
        return Err(Fault::runtime(format!("no number is at least {low} and less than {high}")));
    }
    let (width, mut generator) = (apply(machine, Operation::Subtract, high, low)?, generator.0.borrow_mut());
    let offset = match (width.as_int(), width.as_bigint()) {
        (Some(width), _) => Value::int(generator.i64(0..width)),
        (_, Some(width)) => {
            let digits: Vec<u32> = (0..width.bits() / 32 + 4).map(|_| generator.u32(..)).collect();
            machine.heap.bigint(&(BigInt::from_slice(num_bigint::Sign::Plus, &digits) % width))
        }
        _ => return random_float(machine, low, high, &mut generator),
    };
    apply(machine, Operation::Add, low, offset)
}

fn random_float(
    machine: &mut Machine,
    low: Value,
    high: Value,
    generator: &mut fastrand::Rng,
) -> Result<Value> {
    // Rounding may give a bound or pass it. Where the range holds a float, few draws do.
    const MOST_DRAWS: usize = 200;
    let (start, end) = (to_float(machine, low)?, to_float(machine, high)?);
    for _ in 0..MOST_DRAWS {
        let share = generator.f64();
        let drawn = start * (1.0 - share) + end * share;
        let number = machine.heap.float(drawn);
        let is_above_low = compare(machine, low, number)?.is_some_and(Ordering::is_le);
        if drawn.is_finite() && is_above_low && compare(machine, number, high)? == Some(Ordering::Less) {
            return Ok(number);
        }
    }
    let (low, high) = (brief(&machine.heap, low), brief(&machine.heap, high));
    Err(Fault::runtime(format!("no float can be drawn evenly from {low} up to {high}")))
}

fn bitwise(
    machine: &mut Machine,
    args: Args,
    unit: i64,
    small: fn(i64, i64) -> i64,
    big: fn(BigInt, BigInt) -> BigInt,
) -> Result<Value> {
    args.all().iter().try_fold(Value::int(unit), |result, &operand| {
        match (result.as_int(), operand.as_int()) {
            (Some(x), Some(y)) => Ok(Value::int(small(x, y))),
            _ => {
                let bits = big(to_integer(machine, result)?, to_integer(machine, operand)?);
                afford(machine, bits.bits(), 0).map(|()| machine.heap.bigint(&bits))
            }
        }
    })
}

fn logshift(machine: &mut Machine, args: Args) -> Result<Value> {
    // A shift by more than any integer has bits is the same whatever its size.
    let by = match args.get(1).as_int() {
        Some(by) => by,
        None if to_integer(machine, args.get(1))?.is_negative() => i32::MIN.into(),
        None => i32::MAX.into(),
    };
    match args.get(0).as_int() {
        Some(n) if by <= 0 || n == 0 => return Ok(Value::int(n >> by.unsigned_abs().min(63))),
        Some(n) if by < 60 && (n << by) >> by == n => return Ok(machine.heap.integer(n << by)),
        _ => {}
    }
    let n = to_integer(machine, args.get(0))?;
    afford(machine, n.bits() + by.max(0) as u64, 0)?;
    Ok(machine.heap.bigint(&if by < 0 { n >> by.unsigned_abs() } else { n << by }))
}
