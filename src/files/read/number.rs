//! How each dialect spells its numbers.
//!
//! A number that Lisp has no type for (a ratio, a bit vector, a decimal) becomes a symbol with one
//! canonical spelling, so that it still compares by value.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::atom::Atom;

/// The value of a word, if it is a number.
pub type Numbers = fn(&str) -> Option<Atom<'static>>;

/// KiCad and PDDL. There is no exponent, because `602553E1` is a hexadecimal stamp.
pub fn decimal(word: &str) -> Option<Atom<'static>> {
    integer(word, 10).or_else(|| float(word, ""))
}

/// Only an integer in its plainest spelling: `3.10` is a version, and `0755` a mode.
pub fn dune(word: &str) -> Option<Atom<'static>> {
    word.parse::<i64>().ok().filter(|value| value.to_string() == word).map(Atom::Integer)
}

pub fn emacs(word: &str) -> Option<Atom<'static>> {
    if let Some((digits, radix)) = radix_prefix(word) {
        return integer(digits, radix);
    }
    let special = |suffix, value: f64| {
        let Atom::Float(mantissa) = float(&format!("{}e0", word.strip_suffix(suffix)?), "e")? else {
            return None;
        };
        Some(Atom::Float(value.copysign(mantissa)))
    };
    integer(word.strip_suffix('.').unwrap_or(word), 10)
        .or_else(|| float(word, "eE"))
        .or_else(|| special("e+INF", f64::INFINITY))
}

pub fn common_lisp(word: &str) -> Option<Atom<'static>> {
    match (radix_prefix(word), word.strip_suffix('.')) {
        (Some((digits, radix)), _) => rational(digits, radix),
        (None, Some(digits)) => integer(digits, 10),
        (None, None) => rational(word, 10).or_else(|| float(word, "eEdDfFsSlL")),
    }
}

pub fn scheme(word: &str) -> Option<Atom<'static>> {
    let (mut digits, mut radix, mut exactness) = (word, 10, None);
    while let [b'#', letter, ..] = digits.as_bytes() {
        match letter.to_ascii_lowercase() {
            letter @ (b'e' | b'i') => (digits, exactness) = (&digits[2..], Some(letter)),
            b'd' => digits = &digits[2..],
            _ => (digits, radix) = radix_prefix(digits)?,
        }
    }
    match (digits, exactness) {
        ("+inf.0", _) => Some(Atom::Float(f64::INFINITY)),
        ("-inf.0", _) => Some(Atom::Float(f64::NEG_INFINITY)),
        (_, Some(b'e')) => rational(digits, radix).or_else(|| exact_decimal(digits)),
        (_, Some(_)) => {
            let (above, below) = digits.split_once('/').unwrap_or((digits, "1"));
            let part = |digits| big(digits, radix)?.to_f64();
            float(digits, "eE").or_else(|| Some(Atom::Float(part(above)? / part(below)?)))
        }
        _ => rational(digits, radix).or_else(|| float(digits, "eE").filter(|_| radix == 10)),
    }
}

pub fn clojure(word: &str) -> Option<Atom<'static>> {
    let (sign, body) = split_sign(word);
    let signed = |digits: &str, radix| integer(&format!("{sign}{digits}"), radix);
    let whole = body.strip_suffix('N').unwrap_or(body);
    match whole.as_bytes() {
        b"##Inf" => Some(Atom::Float(f64::INFINITY)),
        b"##-Inf" => Some(Atom::Float(f64::NEG_INFINITY)),
        [b'0', b'x' | b'X', ..] => signed(&whole[2..], 16),
        [b'0', rest @ ..] if rest.iter().all(u8::is_ascii_digit) => signed(whole, 8),
        _ => match body.split_once(['r', 'R']) {
            Some((radix, digits)) => signed(digits, valid_radix(radix)?),
            None => rational(&word[..sign.len() + whole.len()], 10)
                .or_else(|| float(word.strip_suffix('M').unwrap_or(word), "eE")),
        },
    }
}

pub fn wat(word: &str) -> Option<Atom<'static>> {
    let word = word.replace('_', "");
    let (sign, body) = split_sign(&word);
    let Some(digits) = body.strip_prefix("0x") else {
        return integer(&word, 10).or_else(|| float(&word, "eE"));
    };
    integer(&format!("{sign}{digits}"), 16).or_else(|| {
        let (mantissa, exponent) = digits.split_once(['p', 'P']).unwrap_or((digits, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let mantissa = big(&format!("{sign}{whole}{fraction}"), 16)?.to_f64()?;
        let scale = exponent.parse::<f64>().ok()? - 4.0 * fraction.len() as f64;
        // In two halves, since the power alone may be out of range when the product is not.
        let half = (scale / 2.0).floor();
        Some(Atom::Float(mantissa * half.exp2() * (scale - half).exp2()))
    })
}

/// A bit vector is the symbol of its binary spelling, which holds its width.
pub fn smtlib(word: &str) -> Option<Atom<'static>> {
    match word.strip_prefix("#x") {
        Some(digits) => {
            let bits: Option<String> =
                digits.chars().map(|digit| Some(format!("{:04b}", digit.to_digit(16)?))).collect();
            Some(Atom::Symbol(format!("#b{}", bits?).into()))
        }
        None => decimal(word),
    }
}

fn split_sign(word: &str) -> (&str, &str) {
    word.split_at(usize::from(word.starts_with(['+', '-'])))
}

fn valid_radix(digits: &str) -> Option<u32> {
    digits.parse().ok().filter(|radix| (2..=36).contains(radix))
}

/// The digits and the radix of `#x10` or `#24r1k`.
fn radix_prefix(word: &str) -> Option<(&str, u32)> {
    let rest = word.strip_prefix('#')?;
    match rest.bytes().next()?.to_ascii_lowercase() {
        b'x' => Some((&rest[1..], 16)),
        b'o' => Some((&rest[1..], 8)),
        b'b' => Some((&rest[1..], 2)),
        _ => rest.split_once(['r', 'R']).and_then(|(radix, digits)| Some((digits, valid_radix(radix)?))),
    }
}

fn big(word: &str, radix: u32) -> Option<BigInt> {
    let digits = split_sign(word).1;
    digits.chars().all(|digit| digit.is_digit(radix)).then(|| BigInt::parse_bytes(word.as_bytes(), radix))?
}

fn narrow(value: BigInt) -> Atom<'static> {
    value.to_i64().map_or(Atom::Big(value), Atom::Integer)
}

fn integer(word: &str, radix: u32) -> Option<Atom<'static>> {
    i64::from_str_radix(word, radix).ok().map(Atom::Integer).or_else(|| big(word, radix).map(narrow))
}

fn rational(word: &str, radix: u32) -> Option<Atom<'static>> {
    match word.split_once('/') {
        Some((above, below)) if split_sign(below).0.is_empty() => {
            ratio(big(above, radix)?, big(below, radix)?)
        }
        _ => integer(word, radix),
    }
}

fn ratio(above: BigInt, below: BigInt) -> Option<Atom<'static>> {
    if below.is_zero() {
        return None;
    }
    let common = above.gcd(&below);
    let (above, below) = (above / &common, below / common);
    Some(if below.is_one() { narrow(above) } else { Atom::Symbol(format!("{above}/{below}").into()) })
}

/// `#e1.5`. The exponent is kept small, so that a short word cannot ask for a huge number.
fn exact_decimal(word: &str) -> Option<Atom<'static>> {
    let (mantissa, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let scale = i64::from(exponent.parse::<i8>().ok()?) - fraction.len() as i64;
    let power = |exponent: i64| BigInt::from(10).pow(exponent.max(0) as u32);
    ratio(big(&format!("{whole}{fraction}"), 10)? * power(scale), power(-scale))
}

/// A decimal with a point, or an exponent after one of `markers`.
fn float(word: &str, markers: &str) -> Option<Atom<'static>> {
    let (mantissa, exponent) = match word.split_once(|letter| markers.contains(letter)) {
        Some(parts) => parts,
        None => (word.contains('.').then_some(word)?, "0"),
    };
    if !split_sign(mantissa).1.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
        return None;
    }
    format!("{mantissa}e{exponent}").parse().ok().map(Atom::Float)
}
