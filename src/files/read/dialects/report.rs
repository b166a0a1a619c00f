//! What all Schemes share: their marks, their numbers and their brackets.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::marks::{abbreviation, number_before};
use crate::files::read::atom::Atom;
use crate::files::read::dialect::{Class, Dialect, Lexer, Mark, Marked};
use crate::files::read::digits::{big, float, radix_prefix, ratio, rational, scaled};
use crate::files::read::grammar::{Contents, Role};
use crate::files::read::token::{Kind, Lexed};

pub const SQUARE_LIST: Marked = ("[", Mark::Open(Kind::List));
pub const CURLY_LIST: Marked = ("{", Mark::Open(Kind::List));
pub const QUASIQUOTE: Marked = abbreviation("`", "quasiquote", Role::Backquote);
pub const UNQUOTE_SPLICING: Marked = abbreviation(",@", "unquote-splicing", Role::Splice);
pub const UNQUOTE: Marked = abbreviation(",", "unquote", Role::Comma);
pub const SYNTAX: Marked = abbreviation("#'", "syntax", Role::Plain);
pub const QUASISYNTAX: Marked = abbreviation("#`", "quasisyntax", Role::Backquote);
pub const UNSYNTAX_SPLICING: Marked = abbreviation("#,@", "unsyntax-splicing", Role::Splice);
pub const UNSYNTAX: Marked = abbreviation("#,", "unsyntax", Role::Comma);
pub const DATUM_COMMENT: Marked = ("#;", Mark::Discard);
pub const SHARP: Marked = ("#", Mark::Other(sharp));

/// A Scheme with these marks and delimiters.
pub const fn scheme(files: &'static [&'static str], marks: &'static [Marked], delimiters: &str) -> Dialect {
    Dialect {
        constant,
        infinities: Some(["+inf.0", "-inf.0"]),
        has_pairs: true,
        has_infix: true,
        has_ellipsis: true,
        has_labels: true,
        ..Dialect::new("scheme", files, marks, delimiters).with(b"]", Class::Close)
    }
}

pub fn sharp(lexer: &Lexer, start: usize) -> Lexed {
    lexer.sharp(start, |tag| matches!(tag, b"nil" | [b':' | b'%' | b'*' | b'#', ..]) || starts_a_number(tag))
}

/// Some numbers have no value here, such as `#d1+2i`. They still end at a bracket.
fn starts_a_number(tag: &[u8]) -> bool {
    let has_prefix = tag.first().is_some_and(|letter| b"bdeiox".contains(&letter.to_ascii_lowercase()));
    has_prefix && tag.iter().any(u8::is_ascii_digit)
}

/// The vectors of numbers of the reports and of SRFI 4.
pub fn uniform_vector(opener: &str) -> Option<Contents> {
    let unsigned = |bits: u32| Contents::Integers(0, (1 << bits) - 1);
    let signed = |bits: u32| Contents::Integers(-1 << (bits - 1), (1 << (bits - 1)) - 1);
    Some(match opener {
        "#u8(" | "#vu8(" => unsigned(8),
        "#u16(" => unsigned(16),
        "#u32(" => unsigned(32),
        "#s8(" => signed(8),
        "#s16(" => signed(16),
        "#s32(" => signed(32),
        "#u64(" | "#s64(" | "#f32(" | "#f64(" | "#c32(" | "#c64(" => Contents::Numbers,
        _ => return None,
    })
}

/// Whether a word is a symbol, a keyword or the use of a label.
pub fn is_symbol(word: &str) -> bool {
    !word.starts_with('#') || word.starts_with("#:") || number_before(word, "#").is_some()
}

fn constant(word: &str) -> Option<Atom<'static>> {
    let word = word.to_ascii_lowercase();
    match &*word {
        "#t" | "#true" => Some(Atom::symbol("#t")),
        "#f" | "#false" => Some(Atom::symbol("#f")),
        _ => number(&word),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Exactness {
    AsWritten,
    Exact,
    Inexact,
}

const EXPONENT_MARKERS: &str = "edfsl";

fn number(word: &str) -> Option<Atom<'static>> {
    let mut digits = word;
    let mut radix = 10;
    let mut exactness = Exactness::AsWritten;
    while let [b'#', letter, ..] = digits.as_bytes() {
        match letter {
            b'e' => exactness = Exactness::Exact,
            b'i' => exactness = Exactness::Inexact,
            b'd' => radix = 10,
            b'b' | b'o' | b'x' => (_, radix) = radix_prefix(digits)?,
            _ => return None,
        }
        digits = &digits[2..];
    }
    let decimal = || float(digits, EXPONENT_MARKERS).filter(|_| radix == 10);
    match (digits, exactness) {
        ("+inf.0", _) => Some(Atom::Float(f64::INFINITY)),
        ("-inf.0", _) => Some(Atom::Float(f64::NEG_INFINITY)),
        ("+nan.0" | "-nan.0", _) => Some(Atom::symbol("+nan.0")),
        (_, Exactness::AsWritten) => rational(digits, radix).or_else(|| decimal().map(Atom::Float)),
        (_, Exactness::Exact) => rational(digits, radix).or_else(|| decimal().and_then(|_| exact(digits))),
        (_, Exactness::Inexact) => decimal().or_else(|| inexact(digits, radix)).map(Atom::Float),
    }
}

/// `#e1.5`. The exponent is kept small, so that a short word cannot ask for a huge number.
fn exact(decimal: &str) -> Option<Atom<'static>> {
    const LARGEST_EXPONENT: i64 = 10_000;
    let (digits, exponent) = scaled(&decimal.replace(|letter| EXPONENT_MARKERS.contains(letter), "e"))?;
    if exponent.abs() > LARGEST_EXPONENT {
        return None;
    }
    let power = |exponent: i64| BigInt::from(10).pow(exponent.max(0) as u32);
    ratio(digits * power(exponent), power(-exponent))
}

/// `#i1/3`, if one division gives the nearest float.
fn inexact(fraction: &str, radix: u32) -> Option<f64> {
    let (above, below) = fraction.split_once('/').unwrap_or((fraction, "1"));
    let above = big(above, radix)?;
    let below = big(below, radix)?;
    let is_exact_as_float = |part: &BigInt| part.bits() <= u64::from(f64::MANTISSA_DIGITS);
    let rounds_once = below == BigInt::from(1) || (is_exact_as_float(&above) && is_exact_as_float(&below));
    let sign = if fraction.starts_with('-') { -1.0 } else { 1.0 };
    let quotient = above.to_f64()? / below.to_f64()?;
    (rounds_once && !quotient.is_nan()).then_some(quotient.copysign(sign))
}
