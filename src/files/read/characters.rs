//! How the dialects write a character.

use super::escapes::{self, Spelled, by_digits};
use super::text::character_length;
use crate::syntax::characters;

/// A dialect's way with characters.
#[derive(Clone, Copy, PartialEq)]
pub enum Characters {
    /// `?a` and `?\C-x`, which are integers.
    Emacs,
    /// `#\a`, `#\Space`, `#\U+41`.
    CommonLisp,
    /// `#\a`, `#\space`, `#\x41`, and Guile's `#\101`.
    Report,
    /// `#\a`, `#\space`, `#\u41`, `#\101`. It needs no delimiter after it.
    Racket,
    /// `\a`, `\space`, `\u0041`, `\o101`.
    Clojure,
}

/// The first name of a character is its canonical one.
const NAMES: [(&str, char); 22] = [
    ("space", ' '),
    ("sp", ' '),
    ("newline", '\n'),
    ("linefeed", '\n'),
    ("nl", '\n'),
    ("tab", '\t'),
    ("return", '\r'),
    ("nul", '\0'),
    ("null", '\0'),
    ("backspace", '\x08'),
    ("page", '\x0c'),
    ("formfeed", '\x0c'),
    ("delete", '\x7f'),
    ("rubout", '\x7f'),
    ("del", '\x7f'),
    ("escape", '\x1b'),
    ("esc", '\x1b'),
    ("altmode", '\x1b'),
    ("alarm", '\x07'),
    ("bel", '\x07'),
    ("vtab", '\x0b'),
    ("vt", '\x0b'),
];

impl Characters {
    /// The character that `name` stands for after the mark, if it is known.
    pub fn named(self, name: &str) -> Option<char> {
        if let Ok(letter) = name.parse() {
            return Some(letter);
        }
        let name = name.to_lowercase();
        if let Some(&(_, letter)) = NAMES.iter().find(|(known, _)| *known == name) {
            return Some(letter);
        }
        let (digits, radix) = match (self, name.as_bytes()) {
            (Characters::CommonLisp, [b'u', b'+', digits @ ..]) => (digits, 16),
            (Characters::Report, [b'x', digits @ ..]) | (_, [b'u', digits @ ..]) => (digits, 16),
            (Characters::Clojure, [b'o', digits @ ..]) => (digits, 8),
            (Characters::Report | Characters::Racket, digits) => (digits, 8),
            _ => return None,
        };
        let spelled = by_digits(digits, radix, usize::MAX);
        char::from_u32(spelled.code?).filter(|_| spelled.length == digits.len())
    }

    /// One spelling for each character: `#\x41` is `#\A`, and `#\Space` is `#\space`.
    pub fn canonical(self, token: &str) -> String {
        let (mark, name) = split_mark(token);
        let Some(letter) = self.named(name) else { return format!("{mark}{}", name.to_lowercase()) };
        match NAMES.iter().find(|&&(_, known)| known == letter) {
            Some((name, _)) => format!("{mark}{name}"),
            None => format!("{mark}{letter}"),
        }
    }

    /// Whether the dialect's reader would take this token. Where each implementation has names of its
    /// own, only another dialect's way to give a code is refused.
    pub fn is_sound(self, token: &str) -> bool {
        let (_, name) = split_mark(token);
        match self {
            Characters::Emacs => emacs_character(&token.as_bytes()[1..]).length == token.len() - 1,
            Characters::CommonLisp => self.named(name).is_some() || Characters::Report.named(name).is_none(),
            Characters::Report => true,
            Characters::Racket | Characters::Clojure => self.named(name).is_some(),
        }
    }
}

fn split_mark(token: &str) -> (&str, &str) {
    token.split_at(token.find('\\').map_or(0, |backslash| backslash + 1))
}

/// The length of what follows Racket's `#\`.
pub fn racket_character_length(text: &[u8]) -> usize {
    match text {
        [b'0'..=b'7', b'0'..=b'7', ..] => by_digits(text, 8, 3).length,
        [b'u', digit, ..] if digit.is_ascii_hexdigit() => 1 + by_digits(&text[1..], 16, 4).length,
        [b'U', digit, ..] if digit.is_ascii_hexdigit() => 1 + by_digits(&text[1..], 16, 8).length,
        _ => {
            let mut length = 0;
            while is_alphabetic(&text[length..]) {
                length += character_length(&text[length..]);
            }
            length.max(character_length(text))
        }
    }
}

fn is_alphabetic(text: &[u8]) -> bool {
    characters(&text[..character_length(text)]).next().is_some_and(char::is_alphabetic)
}

/// The bits that Emacs adds to a character's code.
pub mod modifier {
    pub const ALT: u32 = 1 << 22;
    pub const SUPER: u32 = 1 << 23;
    pub const HYPER: u32 = 1 << 24;
    pub const SHIFT: u32 = 1 << 25;
    pub const CONTROL: u32 = 1 << 26;
    pub const META: u32 = 1 << 27;
}

/// An Emacs character with its modifiers, such as `\C-\M-x`. `text` follows the `?`.
pub fn emacs_character(text: &[u8]) -> Spelled {
    let mut rest = text;
    let mut modifiers = 0;
    let mut controls = 0;
    while let Some((bit, after)) = emacs_modifier(rest) {
        if bit == modifier::CONTROL {
            controls += 1;
        } else {
            modifiers |= bit;
        }
        rest = after;
    }
    let mut spelled = unmodified_emacs_character(rest).longer_by(text.len() - rest.len());
    if let Some(code) = &mut spelled.code {
        for _ in 0..controls {
            *code = with_control(*code);
        }
        *code |= modifiers;
    }
    spelled
}

/// The modifier that opens `text`, and what follows it, which is not empty.
fn emacs_modifier(text: &[u8]) -> Option<(u32, &[u8])> {
    let (bit, rest) = match text {
        [b'\\', b'^', rest @ ..] | [b'\\', b'C', b'-', rest @ ..] => (modifier::CONTROL, rest),
        [b'\\', b'A', b'-', rest @ ..] => (modifier::ALT, rest),
        [b'\\', b's', b'-', rest @ ..] => (modifier::SUPER, rest),
        [b'\\', b'H', b'-', rest @ ..] => (modifier::HYPER, rest),
        [b'\\', b'S', b'-', rest @ ..] => (modifier::SHIFT, rest),
        [b'\\', b'M', b'-', rest @ ..] => (modifier::META, rest),
        _ => return None,
    };
    (!rest.is_empty()).then_some((bit, rest))
}

fn unmodified_emacs_character(text: &[u8]) -> Spelled {
    match text {
        [b'\\', b'N', b'{', rest @ ..] if let Some(length) = memchr::memchr(b'}', rest) => {
            let code = rest.strip_prefix(b"U+").and_then(|digits| by_digits(digits, 16, 8).code);
            Spelled { code, length: "\\N{}".len() + length }
        }
        [b'\\', b's', ..] => Spelled::new(' ', 2),
        [b'\\', b'd', ..] => Spelled::new('\x7f', 2),
        [b'\\', b'x', digits @ ..] => by_digits(digits, 16, usize::MAX).longer_by(2),
        [b'\\', _, ..] => escapes::common(&text[1..]).longer_by(1),
        _ => escapes::literal(text),
    }
}

fn with_control(code: u32) -> u32 {
    match code {
        0x3f => 0x7f,
        0x40..=0x5f | 0x61..=0x7a => code & 0x1f,
        _ => code | modifier::CONTROL,
    }
}
