//! The text format of WebAssembly.

use num_bigint::BigInt;

use super::marks::{LIST, STRING};
use crate::files::read::atom::Atom;
use crate::files::read::dialect::{Class, Dialect, Mark, Marked, Quoting};
use crate::files::read::digits::{big, float, integer, split_sign};
use crate::files::read::strings::Strings;

pub static WAT: Dialect = Dialect {
    return_ends_comments: true,
    strings: Strings::Wat,
    constant,
    infinities: Some(["inf", "-inf"]),
    quoting: Quoting::String,
    is_symbol,
    ..Dialect::new("wat", &["*.wat", "*.wast"], MARKS, "(;").with(b"\"", Class::Quote)
};

const MARKS: &[Marked] = &[("(;", Mark::BlockComment(";)")), LIST, STRING, (";;", Mark::LineComment)];

/// A keyword, an identifier or an annotation's name. The grammar reserves every other word.
fn is_symbol(word: &str) -> bool {
    let is_quoted = matches!(word.as_bytes(), [b'$' | b'@', b'"', ..]);
    let is_allowed = |byte: u8| byte.is_ascii_graphic() && !b"\",[]{};".contains(&byte);
    is_quoted || (word.bytes().all(is_allowed) && !word.starts_with('#'))
}

fn constant(word: &str) -> Option<Atom<'static>> {
    let word = word.replace('_', "");
    let (sign, unsigned) = split_sign(&word);
    if !unsigned.starts_with(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    let hexadecimal = unsigned.strip_prefix("0x");
    let whole = match hexadecimal {
        Some(digits) => integer(&format!("{sign}{digits}"), 16),
        None => integer(&word, 10),
    };
    match (whole, hexadecimal) {
        // As a float, it keeps its sign.
        (Some(Atom::Integer(0)), _) if sign == "-" => Some(Atom::DistinctInteger(0)),
        (Some(whole), _) => Some(whole),
        (None, Some(digits)) => real(&format!("{sign}{}", as_decimal(digits)?)),
        (None, None) => real(&word),
    }
}

/// The same word may be an `f32` or an `f64`, so two are equal only if they round alike to both.
fn real(decimal: &str) -> Option<Atom<'static>> {
    let double = float(decimal, "eE")?;
    let single: f32 = decimal.parse().ok()?;
    Some(if single == double as f32 {
        Atom::Float(double)
    } else {
        Atom::DistinctFloat(double, single.to_string())
    })
}

/// The exact decimal spelling of `1.8p1`, which the standard library then rounds once.
fn as_decimal(hexadecimal: &str) -> Option<String> {
    const LARGEST_EXPONENT: u32 = 50_000;
    const BITS_PER_DIGIT: i64 = 4;
    let (mantissa, exponent) = hexadecimal.split_once(['p', 'P']).unwrap_or((hexadecimal, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = big(&format!("0{whole}{fraction}"), 16)?;
    let exponent = i64::from(exponent.parse::<i32>().ok()?) - BITS_PER_DIGIT * fraction.len() as i64;
    let size = u32::try_from(exponent.abs()).ok().filter(|&size| size <= LARGEST_EXPONENT)?;
    Some(if exponent >= 0 {
        format!("{}e0", digits << size)
    } else {
        format!("{}e{exponent}", digits * BigInt::from(5).pow(size))
    })
}
