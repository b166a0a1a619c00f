//! The pieces of which the dialects' numbers are made.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::atom::Atom;

/// The sign of a word, which may be empty, and the rest.
pub fn split_sign(word: &str) -> (&str, &str) {
    word.split_at(usize::from(word.starts_with(['+', '-'])))
}

/// The radix that `digits` name.
pub fn radix(digits: &str) -> Option<u32> {
    let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit());
    digits.parse().ok().filter(|radix| is_plain && (2..=36).contains(radix))
}

/// The digits and the radix of `#x10` or `#24r1k`.
pub fn radix_prefix(word: &str) -> Option<(&str, u32)> {
    let rest = word.strip_prefix('#')?;
    match rest.bytes().next()?.to_ascii_lowercase() {
        b'x' => Some((&rest[1..], 16)),
        b'o' => Some((&rest[1..], 8)),
        b'b' => Some((&rest[1..], 2)),
        _ => {
            let (name, digits) = rest.split_once(['r', 'R'])?;
            Some((digits, radix(name)?))
        }
    }
}

/// Digits, perhaps after a sign.
pub fn big(word: &str, radix: u32) -> Option<BigInt> {
    let (_, digits) = split_sign(word);
    if !digits.chars().all(|digit| digit.is_digit(radix)) {
        return None;
    }
    BigInt::parse_bytes(word.as_bytes(), radix)
}

fn narrow(value: BigInt) -> Atom<'static> {
    value.to_i64().map_or(Atom::Big(value), Atom::Integer)
}

/// The same as `big`, as an atom.
pub fn integer(word: &str, radix: u32) -> Option<Atom<'static>> {
    match i64::from_str_radix(word, radix) {
        Ok(value) => Some(Atom::Integer(value)),
        Err(_) => big(word, radix).map(narrow),
    }
}

/// An integer, or one over another.
pub fn rational(word: &str, radix: u32) -> Option<Atom<'static>> {
    match word.split_once('/') {
        Some((above, below)) if !below.starts_with(['+', '-']) => {
            ratio(big(above, radix)?, big(below, radix)?)
        }
        _ => integer(word, radix),
    }
}

/// An integer if the division is exact, and otherwise the symbol that spells it in its lowest terms.
pub fn ratio(above: BigInt, below: BigInt) -> Option<Atom<'static>> {
    if below.is_zero() {
        return None;
    }
    let common = above.gcd(&below);
    let above = above / &common;
    let below = below / common;
    Some(if below.is_one() { narrow(above) } else { Atom::symbol(format!("{above}/{below}")) })
}

/// The float nearest to a decimal with a point, or with an exponent after one of `markers`.
pub fn float(word: &str, markers: &str) -> Option<f64> {
    let (mantissa, exponent) = match word.split_once(|letter| markers.contains(letter)) {
        Some(parts) => parts,
        None if word.contains('.') => (word, "0"),
        None => return None,
    };
    let (_, digits) = split_sign(mantissa);
    if !digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
        return None;
    }
    format!("{mantissa}e{exponent}").parse().ok()
}

/// A decimal with an optional exponent, as its digits and the power of ten that multiplies them.
pub fn scaled(word: &str) -> Option<(BigInt, i64)> {
    let (mantissa, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = big(&format!("{whole}{fraction}"), 10)?;
    let exponent = i64::from(exponent.parse::<i32>().ok()?);
    Some((digits, exponent - fraction.len() as i64))
}

/// An integer, or a decimal with a point that stands for exactly what it says.
pub fn exact_decimal(word: &str) -> Option<Atom<'static>> {
    fn significant(decimal: &str) -> String {
        let (_, digits) = split_sign(decimal);
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        format!("{}.{}", whole.trim_start_matches('0'), fraction.trim_end_matches('0'))
    }
    let Some(nearest) = float(word, "") else { return integer(word, 10) };
    let digits = significant(word);
    let is_its_usual_spelling = digits == significant(&nearest.to_string());
    Some(if is_its_usual_spelling { Atom::Float(nearest) } else { Atom::DistinctFloat(nearest, digits) })
}
