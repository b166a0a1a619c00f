//! The functions whose result is a float. An integer that no float equals is not rounded first: it may be
//! too large for one, and what the rounding drops may decide the result.

use std::convert::identity;
use std::f64::consts::{LN_2, LOG10_2};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::support::unpack;
use crate::compile::{Builtin, builtin};
use crate::heap::Value;
use crate::syntax::{Fault, Result, brief};
use crate::vm::number::{exact_float, to_float, to_integer};
use crate::vm::rounding::{fraction, quotient, scale, square_root};
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin] = &[
    builtin("(float n)", "n as a float.", |machine, args| real(machine, args.get(0), identity)),
    builtin("(power x y)", "x to the power y, as a float.", power),
    builtin("(sqrt x)", "The square root.", |machine, args| sqrt(machine, args.get(0))),
    builtin("(exp x)", "e to the power x.", |machine, args| real(machine, args.get(0), f64::exp)),
    builtin("(log x)", "The natural logarithm.", |machine, args| {
        logarithm(machine, args.get(0), f64::ln, NATURAL_LOG_OF_2)
    }),
    builtin("(log10 x)", "The logarithm in base 10.", |machine, args| {
        logarithm(machine, args.get(0), f64::log10, DECIMAL_LOG_OF_2)
    }),
    builtin("(sin x)", "The sine, of radians.", |machine, args| {
        periodic(machine, args.get(0), f64::sin, f64::cos)
    }),
    builtin("(cos x)", "The cosine, of radians.", |machine, args| {
        periodic(machine, args.get(0), f64::cos, slope_of_cosine)
    }),
    builtin("(tan x)", "The tangent, of radians.", |machine, args| {
        periodic(machine, args.get(0), f64::tan, slope_of_tangent)
    }),
    builtin("(asin x)", "The arc sine.", |machine, args| real(machine, args.get(0), f64::asin)),
    builtin("(acos x)", "The arc cosine.", |machine, args| real(machine, args.get(0), f64::acos)),
    builtin("(atan x)", "The arc tangent.", |machine, args| real(machine, args.get(0), f64::atan)),
];

/// A number to twice the precision of a float: the nearest float, and what that is short by.
#[derive(Clone, Copy)]
struct Wide {
    high: f64,
    low: f64,
}

const NATURAL_LOG_OF_2: Wide = Wide { high: LN_2, low: 2.3190468138462996e-17 };
const DECIMAL_LOG_OF_2: Wide = Wide { high: LOG10_2, low: -2.8037281277851704e-18 };

impl Wide {
    /// numerator / 2^bits.
    fn of_fixed_point(numerator: &BigInt, bits: u64) -> Wide {
        let denominator = BigInt::from(1) << bits;
        let high = quotient(numerator, &denominator);
        let (above, below) = fraction(high);
        let shortfall = numerator * &below - above * &denominator;
        let low = quotient(&shortfall, &(denominator * below));
        Wide { high, low }
    }

    /// The m and e of a positive integer m × 2^e, where m lies from 1 to 2.
    fn split(n: &BigInt) -> (Wide, f64) {
        const KEPT_BITS: u64 = 128;
        let exponent = n.bits() - 1;
        let dropped = exponent.saturating_sub(KEPT_BITS);
        let mantissa = Wide::of_fixed_point(&(n >> dropped), exponent - dropped);
        (mantissa, exponent as f64)
    }

    fn product(a: f64, b: f64) -> Wide {
        let high = a * b;
        Wide { high, low: a.mul_add(b, -high) }
    }
}

/// The value of a number, if it is an integer that a float may not hold exactly.
fn large_integer(machine: &mut Machine, number: Value) -> Result<Option<BigInt>> {
    if !number.is_integer() || exact_float(number).is_some() {
        return Ok(None);
    }
    // A file's dialect may spell a small integer as a large one, as Clojure does `2N`.
    let integer = to_integer(machine, number)?;
    let is_large = integer.bits() > f64::MANTISSA_DIGITS.into();
    Ok(is_large.then_some(integer))
}

fn outside_domain(machine: &Machine, number: Value) -> Fault {
    machine.wrong("in its domain", number)
}

fn real(machine: &mut Machine, number: Value, function: fn(f64) -> f64) -> Result<Value> {
    let x = to_float(machine, number)?;
    let result = function(x);
    if result.is_nan() && !x.is_nan() {
        return Err(outside_domain(machine, number));
    }
    Ok(machine.heap.float(result))
}

fn sqrt(machine: &mut Machine, number: Value) -> Result<Value> {
    match large_integer(machine, number)? {
        Some(n) if n.is_positive() => Ok(machine.heap.float(square_root(n.magnitude()))),
        _ => real(machine, number, f64::sqrt),
    }
}

fn logarithm(machine: &mut Machine, number: Value, function: fn(f64) -> f64, of_two: Wide) -> Result<Value> {
    if number.is_integer() && to_float(machine, number)? == 0.0 {
        return Err(outside_domain(machine, number));
    }
    let Some(n) = large_integer(machine, number)?.filter(BigInt::is_positive) else {
        return real(machine, number, function);
    };
    let (mantissa, exponent) = Wide::split(&n);
    let main = Wide::product(exponent, of_two.high);
    let rest = function(mantissa.high) + main.low + exponent * of_two.low;
    Ok(machine.heap.float(main.high + rest))
}

fn slope_of_cosine(x: f64) -> f64 {
    -x.sin()
}

fn slope_of_tangent(x: f64) -> f64 {
    1.0 + x.tan().powi(2)
}

/// A function of an angle. `slope` is its derivative.
fn periodic(
    machine: &mut Machine,
    number: Value,
    function: fn(f64) -> f64,
    slope: fn(f64) -> f64,
) -> Result<Value> {
    // Beyond the integer's own, these bits of π are enough for a wide float of the angle.
    const SPARE_BITS: u64 = 192;
    let Some(n) = large_integer(machine, number)? else { return real(machine, number, function) };
    let bits = n.bits() + SPARE_BITS;
    // A whole turn, by Machin's formula.
    let turn = arc_cotangent(machine, 5, bits)? * 32 - arc_cotangent(machine, 239, bits)? * 8;
    let angle = Wide::of_fixed_point(&(n << bits).mod_floor(&turn), bits);
    Ok(machine.heap.float(function(angle.high) + angle.low * slope(angle.high)))
}

/// arctan(1 / n) × 2^bits, by its series.
fn arc_cotangent(machine: &mut Machine, n: i32, bits: u64) -> Result<BigInt> {
    const BITS_PER_STEP: usize = 256;
    let mut power = (BigInt::from(1) << bits) / n;
    let mut sum = BigInt::zero();
    let mut divisor: u64 = 1;
    while !power.is_zero() {
        machine.heap.spend(1 + bits as usize / BITS_PER_STEP)?;
        sum += &power / divisor;
        power /= -n * n;
        divisor += 2;
    }
    Ok(sum)
}

pub(super) fn power(machine: &mut Machine, args: Args) -> Result<Value> {
    let [base, exponent] = unpack(args);
    let x = to_float(machine, base)?;
    let y = to_float(machine, exponent)?;
    let is_fraction = y.is_finite() && y.fract() != 0.0;
    let is_finite = x.is_finite() || base.is_integer();
    if (x < 0.0 && is_finite && is_fraction) || (base.is_integer() && x == 0.0 && y < 0.0) {
        let base = brief(&machine.heap, base);
        let exponent = brief(&machine.heap, exponent);
        return Err(Fault::runtime(format!("not in its domain: {base} to the power {exponent}")));
    }

    let size = if base.is_integer() && exponent.is_integer() {
        power_of_integers(&to_integer(machine, base)?.abs(), y)
    } else if let Some(large) = large_integer(machine, base)?
        && y.is_finite()
    {
        power_of_large(&large.abs(), y)
    } else {
        x.abs().powf(y)
    };
    let is_odd =
        if exponent.is_integer() { to_integer(machine, exponent)?.is_odd() } else { y.abs() % 2.0 == 1.0 };
    let result = if is_odd && x.is_sign_negative() { -size } else { size };
    Ok(machine.heap.float(result))
}

/// The base is not negative, and the exponent is whole.
fn power_of_integers(base: &BigInt, exponent: f64) -> f64 {
    // A power of more bits is beyond every float, and so is its inverse.
    const MOST_BITS: f64 = 1100.0;
    let least_bits = base.bits().saturating_sub(1) as f64 * exponent.abs();
    if base.bits() <= 1 || least_bits > MOST_BITS {
        return base.to_f64().unwrap_or(f64::INFINITY).powf(exponent);
    }
    let exact = base.pow(exponent.abs() as u32);
    let one = BigInt::from(1);
    if exponent < 0.0 { quotient(&one, &exact) } else { quotient(&exact, &one) }
}

/// The base is positive, and the exponent finite.
fn power_of_large(base: &BigInt, y: f64) -> f64 {
    // Beyond this power of two, a float is infinite or zero whatever the rest.
    const MOST_TWOS: f64 = 2000.0;
    if y.fract() == 0.0 {
        return power_of_integers(base, y);
    }
    if y == 0.5 {
        return square_root(base.magnitude());
    }
    // (m × 2^e)^y is m^y × 2^(e y), and the whole part of e y is only a matter of scale.
    let (mantissa, exponent) = Wide::split(base);
    let twos = Wide::product(exponent, y);
    if twos.high.abs() > MOST_TWOS {
        return twos.high.exp2();
    }
    let whole = twos.high.round();
    let rough = mantissa.high.powf(y) * (twos.high - whole).exp2();
    let correction = y * mantissa.low / mantissa.high + twos.low * LN_2;
    scale(rough + rough * correction, whole as i64)
}
