//! The characters that a file's bytes stand for.

use std::borrow::Cow;

use crate::syntax::characters;

/// The text of a token, in which a stray byte is one character.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => characters(bytes).collect(),
    }
}

/// The length of the character that opens `bytes`. Emacs extends UTF-8, so it is a byte and whatever
/// continues it.
pub fn character_length(bytes: &[u8]) -> usize {
    match bytes {
        [] => 0,
        [0xc0..=0xff, rest @ ..] => 1 + rest.iter().take_while(|&&byte| continues_a_character(byte)).count(),
        _ => 1,
    }
}

#[inline]
pub fn continues_a_character(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}
