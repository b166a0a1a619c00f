//! The pieces of which the escapes of strings and characters are made.

use super::text::character_length;
use crate::syntax::characters;

/// A character as it is written.
#[derive(Clone, Copy)]
pub struct Spelled {
    /// Its code, if that is known.
    pub code: Option<u32>,
    /// The number of bytes that spell it.
    pub length: usize,
}

impl Spelled {
    /// A character whose code is known.
    pub fn new(code: impl Into<u32>, length: usize) -> Spelled {
        Spelled { code: Some(code.into()), length }
    }

    /// The same, with so many more bytes in its spelling.
    pub fn longer_by(self, bytes: usize) -> Spelled {
        Spelled { length: self.length + bytes, ..self }
    }
}

/// The code that up to `most` leading digits give.
pub fn by_digits(text: &[u8], radix: u32, most: usize) -> Spelled {
    let mut code = Some(0_u32);
    let mut length = 0;
    for digit in text.iter().take(most).map_while(|&byte| char::from(byte).to_digit(radix)) {
        code = code.and_then(|code| code.checked_mul(radix)?.checked_add(digit));
        length += 1;
    }
    Spelled { code: code.filter(|_| length > 0), length }
}

/// The character that opens `text`, standing for itself.
pub fn literal(text: &[u8]) -> Spelled {
    let length = character_length(text);
    let mut letters = characters(&text[..length]);
    match (letters.next(), letters.next()) {
        (Some(letter), None) => Spelled::new(letter, length),
        _ => Spelled { code: None, length },
    }
}

/// The escapes that come from C. `text` follows the backslash.
pub fn common(text: &[u8]) -> Spelled {
    let named = |letter: char| Spelled::new(letter, 1);
    match text {
        [b'u', b'{', digits @ ..] => {
            let spelled = by_digits(digits, 16, 8);
            let is_closed = digits.get(spelled.length) == Some(&b'}');
            spelled.longer_by("u{".len() + usize::from(is_closed))
        }
        [b'u', digits @ ..] => by_digits(digits, 16, 4).longer_by(1),
        [b'U', digits @ ..] => by_digits(digits, 16, 8).longer_by(1),
        [b'x', digits @ ..] => by_digits(digits, 16, 2).longer_by(1),
        [b'0'..=b'7', ..] => by_digits(text, 8, 3),
        [b'a', ..] => named('\x07'),
        [b'b', ..] => named('\x08'),
        [b't', ..] => named('\t'),
        [b'n', ..] => named('\n'),
        [b'v', ..] => named('\x0b'),
        [b'f', ..] => named('\x0c'),
        [b'r', ..] => named('\r'),
        [b'e', ..] => named('\x1b'),
        _ => literal(text),
    }
}

/// The same, where two escapes such as `\ud83d\ude00` are the halves of one character.
pub fn with_surrogates(text: &[u8]) -> Spelled {
    let first = common(text);
    let Some(high @ 0xd800..=0xdbff) = first.code else { return first };
    let [b'\\', b'u', digits @ ..] = &text[first.length..] else { return first };
    let second = by_digits(digits, 16, 4);
    let Some(low @ 0xdc00..=0xdfff) = second.code else { return first };
    let code = 0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00);
    Spelled::new(code, first.length + "\\u".len() + second.length)
}

/// Scheme's `\x41;`, if that is what follows the backslash.
pub fn terminated_hexadecimal(text: &[u8]) -> Option<Spelled> {
    let digits = text.strip_prefix(b"x")?;
    let spelled = by_digits(digits, 16, usize::MAX);
    (digits.get(spelled.length) == Some(&b';')).then_some(spelled.longer_by("x;".len()))
}
