//! What the reader takes in a Le-Lisp file only: `#.form`, `#+form x`, `#-form x` and `,.form`.

use super::token::{self, Meaning, Token};

/// A mark whose form is evaluated as the file is read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sharp {
    Value,
    /// The next datum is kept if the truth of the form is this.
    Keep(bool),
}

/// The length of each of these marks.
pub(super) const MARK_BYTES: usize = 2;

fn sharp_at(input: &str) -> Option<Sharp> {
    match input.get(..MARK_BYTES)? {
        "#." => Some(Sharp::Value),
        "#+" => Some(Sharp::Keep(true)),
        "#-" => Some(Sharp::Keep(false)),
        _ => None,
    }
}

/// The mark that `input` starts with. As a word of its own it stays the symbol that patterns use for it, if it
/// heads a list, is quoted or has no form after it.
pub(super) fn sharp(input: &str, is_head_or_quoted: bool) -> Option<Sharp> {
    let sharp = sharp_at(input)?;
    let after = &input[MARK_BYTES..];
    let next = token::skip_blanks(after);
    let has_form = match token::token(next) {
        Some((_, Token::Word(word))) => word != "." && (word.len() > MARK_BYTES || sharp_at(word).is_none()),
        Some((_, token)) => !matches!(token, Token::Close | Token::CloseVector),
        None => false,
    };
    let stands_apart = next.len() < after.len();
    (has_form && !(stands_apart && is_head_or_quoted)).then_some(sharp)
}

/// Whether `input` starts with `,.` and a form, where `,.5` is a comma and a number.
pub(super) fn is_splice(input: &str) -> bool {
    let Some(after_comma) = input.strip_prefix(',').filter(|rest| rest.starts_with('.')) else {
        return false;
    };
    match token::token(after_comma) {
        Some((rest, Token::Word("."))) => rest.starts_with(['(', '\'', '`', ',']),
        Some((_, Token::Word(word))) => token::meaning(word) == Meaning::Symbol && !word.starts_with(".."),
        _ => false,
    }
}
