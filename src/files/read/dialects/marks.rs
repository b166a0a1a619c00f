//! The marks that several dialects share.

use crate::files::read::dialect::{Mark, Marked};
use crate::files::read::grammar::{Prefix, Role};
use crate::files::read::token::Kind;

pub const LIST: Marked = ("(", Mark::Open(Kind::List));
pub const STRING: Marked = ("\"", Mark::String);
pub const SEMICOLON: Marked = (";", Mark::LineComment);
pub const BLOCK_COMMENT: Marked = ("#|", Mark::BlockComment("|#"));
pub const CHARACTER: Marked = ("#\\", Mark::Character);
pub const VECTOR: Marked = ("#(", Mark::Open(Kind::Vector));
pub const QUOTE: Marked = abbreviation("'", "quote", Role::Plain);
pub const FUNCTION: Marked = abbreviation("#'", "function", Role::Plain);

/// Outside Scheme, the reader makes no list of these names.
pub const BACKQUOTE: Marked = known_as("`", "quasiquote", Role::Backquote);
pub const SPLICE: Marked = known_as(",@", "unquote-splicing", Role::Splice);
pub const COMMA: Marked = known_as(",", "unquote", Role::Comma);

/// A prefix that the reader turns into a list headed by `name`.
pub const fn abbreviation(text: &'static str, name: &'static str, role: Role) -> Marked {
    (text, Mark::Prefix(Prefix::abbreviating(name, role)))
}

/// A prefix that only patterns know by `name`.
pub const fn known_as(text: &'static str, name: &'static str, role: Role) -> Marked {
    (text, Mark::Prefix(Prefix::known_as(name, role)))
}

/// The number in `#3(`, `#2a(` or `#1#`, between the `#` and `ending`.
pub fn number_before(text: &str, ending: &str) -> Option<usize> {
    let digits = text.strip_prefix('#')?.strip_suffix(ending)?;
    digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))
}
