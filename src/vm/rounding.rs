//! From exact numbers of any size to the nearest float, in one rounding.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{Float, Signed, ToPrimitive, Zero};

/// The bits that a float keeps, and the exponent of the lowest bit that any has.
const PRECISION: i64 = 53;
const LOWEST_BIT: i64 = -1074;

/// A result is first found to about this many bits, which leaves some to round by.
const WORKING_BITS: i64 = 64;

/// The integer as a float, if that loses nothing.
#[inline(always)]
pub fn exactly(n: i64) -> Option<f64> {
    const LARGEST: i64 = 1 << PRECISION;
    if (-LARGEST..=LARGEST).contains(&n) { Some(n as f64) } else { None }
}

/// A finite float as a numerator and a denominator.
pub fn fraction(x: f64) -> (BigInt, BigInt) {
    let (mantissa, exponent, sign) = x.integer_decode();
    let numerator = BigInt::from(mantissa) * sign;
    let one = BigInt::from(1);
    if exponent >= 0 { (numerator << exponent, one) } else { (numerator, one << -exponent) }
}

/// The float nearest to x / y.
pub fn quotient(x: &BigInt, y: &BigInt) -> f64 {
    if x.is_zero() {
        return 0.0;
    }
    let shift = WORKING_BITS + y.bits() as i64 - x.bits() as i64;
    let (scaled, remainder) = if shift >= 0 {
        (x.magnitude() << shift).div_rem(y.magnitude())
    } else {
        x.magnitude().div_rem(&(y.magnitude() << -shift))
    };
    let magnitude = nearest(&scaled, !remainder.is_zero(), -shift);
    if x.is_negative() == y.is_negative() { magnitude } else { -magnitude }
}

/// The float nearest to the square root of a positive integer.
pub fn square_root(n: &BigUint) -> f64 {
    let half_shift = WORKING_BITS - n.bits() as i64 / 2;
    let scaled = if half_shift >= 0 { n << (2 * half_shift) } else { n >> (-2 * half_shift) };
    let has_lost_bits = n.trailing_zeros().is_some_and(|zeros| (zeros as i64) < -2 * half_shift);
    let root = scaled.sqrt();
    let is_inexact = has_lost_bits || &root * &root != scaled;
    nearest(&root, is_inexact, -half_shift)
}

/// The float nearest to `leading` × 2^`exponent`, or to a little more than that if it `is_inexact`.
fn nearest(leading: &BigUint, is_inexact: bool, exponent: i64) -> f64 {
    let length = leading.bits() as i64;
    let dropped = (length - PRECISION).max(LOWEST_BIT - exponent);
    if dropped > length {
        return 0.0;
    }
    // The lowest bit is one of those dropped, so it can stand for all that lies below it.
    let leading = leading.to_u128().unwrap_or(u128::MAX) | u128::from(is_inexact);
    let kept = leading >> dropped;
    let rest = leading - (kept << dropped);
    let half = 1 << (dropped - 1);
    let rounds_up = rest > half || (rest == half && kept.is_odd());
    scale((kept + u128::from(rounds_up)) as f64, exponent + dropped)
}

/// x × 2^exponent, for an x that is neither huge nor tiny.
pub fn scale(x: f64, exponent: i64) -> f64 {
    // In two halves, so that neither power is out of range before the product is.
    let exponent = exponent.clamp(-2000, 2000) as i32;
    let half = exponent / 2;
    x * 2f64.powi(half) * 2f64.powi(exponent - half)
}
