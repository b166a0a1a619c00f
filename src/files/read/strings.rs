//! The values of strings, and how to spell one.

use std::fmt::Write;

use super::characters::{emacs_character, modifier};
use super::escapes::{self, Spelled, by_digits};

/// What a backslash does in a dialect's strings.
#[derive(Clone, Copy, PartialEq)]
pub enum Strings {
    /// The escapes of C and of the Scheme reports: `\n`, `\x41;`. One before a line's end takes the blanks around.
    Report,
    /// `\n`, `\x41`, `\U01f600`.
    Guile,
    /// `\n`, `\x41`, `\101`, and `\u00e9` as in Java.
    Java,
    /// Those of C, and modifiers: `\C-x`.
    Emacs,
    /// Common Lisp: it takes the next character as it is.
    Literal,
    /// WebAssembly: `\28` is a byte.
    Wat,
    /// `\065` and `\x41` are bytes, and some strings run to the end of the line.
    Dune,
    /// `\101` and `\x41` are bytes, and a backslash that means nothing stays.
    Kicad,
    /// SMT-LIB: nothing, and `""` is a quote.
    Doubled,
}

/// What an escape stands for.
enum Meaning {
    Nothing,
    /// One that has no code, such as `\N{name}`, compares by its spelling.
    Character(Option<u32>),
    /// A byte that may be a part of a character.
    Byte(u8),
    /// A byte that stays apart from all text.
    Apart(u8),
}

/// What stays apart from all text is held as one of the last private characters of Unicode.
const FIRST_APART: u32 = 0x10_ff00;

fn apart(byte: u8) -> char {
    char::from_u32(FIRST_APART + u32::from(byte)).unwrap_or(char::REPLACEMENT_CHARACTER)
}

impl Strings {
    /// The value of a string token whose lines end in LF.
    pub fn value(self, token: &str) -> String {
        if token.starts_with("#<<") {
            let after_first_line = token.split_once('\n').map_or("", |(_, rest)| rest);
            return after_first_line.rsplit_once('\n').map_or("", |(lines, _)| lines).to_owned();
        }
        if self == Strings::Dune && matches!(token.as_bytes(), [_, b'\\', b'|' | b'>', ..]) {
            return token.lines().map(|line| self.line_string(line.trim_start())).collect();
        }
        let inside = token.get(1..token.len() - 1).unwrap_or_default();
        if self == Strings::Doubled { inside.replace("\"\"", "\"") } else { self.unescape(inside) }
    }

    fn line_string(self, line: &str) -> String {
        let content = line.get("\"\\|".len()..).unwrap_or_default();
        let content = format!("{}\n", content.strip_prefix(' ').unwrap_or(content));
        if line.starts_with("\"\\>") {
            return content.replace("%{", &format!("{}{{", apart(b'%')));
        }
        self.unescape(&content)
    }

    /// The characters that `text` stands for, between quotes.
    pub fn unescape(self, text: &str) -> String {
        let push =
            |bytes: &mut Vec<u8>, letter: char| bytes.extend(letter.encode_utf8(&mut [0; 4]).as_bytes());
        let mut bytes = Vec::with_capacity(text.len());
        let mut rest = text.as_bytes();
        while let Some(backslash) = memchr::memchr(b'\\', rest).filter(|at| at + 1 < rest.len()) {
            bytes.extend_from_slice(&rest[..backslash]);
            let (meaning, length) = self.escape(&rest[backslash..]);
            let spelling = &rest[backslash + 1..][..length];
            match meaning {
                Meaning::Nothing => {}
                Meaning::Byte(byte) => bytes.push(byte),
                Meaning::Apart(byte) => push(&mut bytes, apart(byte)),
                Meaning::Character(code) => match code.and_then(char::from_u32) {
                    Some(letter) => push(&mut bytes, letter),
                    None => {
                        push(&mut bytes, apart(b'\\'));
                        bytes.extend_from_slice(spelling);
                    }
                },
            }
            rest = &rest[backslash + 1 + length..];
        }
        bytes.extend_from_slice(rest);
        let mut value = String::with_capacity(bytes.len());
        for chunk in bytes.utf8_chunks() {
            value.push_str(chunk.valid());
            value.extend(chunk.invalid().iter().copied().map(apart));
        }
        value
    }

    /// The meaning of the escape that opens `escape`, and its length after the backslash.
    fn escape(self, escape: &[u8]) -> (Meaning, usize) {
        let text = &escape[1..];
        let character = |spelled: Spelled| (Meaning::Character(spelled.code), spelled.length);
        let byte = |spelled: Spelled| match spelled.code {
            Some(code) => (Meaning::Byte(code as u8), spelled.length),
            None => character(spelled),
        };
        match (self, text) {
            (Strings::Literal | Strings::Doubled, _) => character(escapes::literal(text)),
            (Strings::Emacs, _) => emacs_escape(escape),
            (Strings::Guile | Strings::Java, [b'\n', ..]) => (Meaning::Nothing, 1),
            (Strings::Report | Strings::Dune, _) if let Some(length) = line_break_length(text) => {
                (Meaning::Nothing, length)
            }
            (Strings::Report, _) if let Some(spelled) = escapes::terminated_hexadecimal(text) => {
                character(spelled)
            }
            (Strings::Guile, [b'0', ..]) => character(Spelled::new('\0', 1)),
            (Strings::Guile, [b'U', digits @ ..]) => character(by_digits(digits, 16, 6).longer_by(1)),
            (Strings::Java, _) => character(escapes::with_surrogates(text)),
            (Strings::Wat, _) if by_digits(text, 16, 2).length == 2 => byte(by_digits(text, 16, 2)),
            (Strings::Dune, [b'0'..=b'9', ..]) => byte(by_digits(text, 10, 3)),
            (Strings::Dune, [b'%', b'{', ..]) => (Meaning::Apart(b'%'), 1),
            (Strings::Dune | Strings::Kicad, [b'x' | b'0'..=b'7', ..]) => byte(escapes::common(text)),
            (Strings::Kicad, [letter, ..]) if !b"\"\\abfnrtv".contains(letter) => (Meaning::Byte(b'\\'), 0),
            _ => character(escapes::common(text)),
        }
    }

    /// A token with this value.
    pub fn spell(self, value: &str) -> String {
        let mut token = String::from('"');
        for letter in value.chars() {
            match (letter, self) {
                ('"', Strings::Doubled) => token.push_str("\"\""),
                (_, Strings::Doubled) | ('\n' | '\t' | '\r', Strings::Literal) => token.push(letter),
                ('"' | '\\', _) => token.extend(['\\', letter]),
                ('\n', _) => token.push_str("\\n"),
                ('\t', _) => token.push_str("\\t"),
                ('\r', _) => token.push_str("\\r"),
                _ if letter as u32 >= FIRST_APART => self.spell_byte(&mut token, letter as u8),
                (_, Strings::Wat) if letter.is_ascii_control() => self.spell_byte(&mut token, letter as u8),
                _ => token.push(letter),
            }
        }
        token + "\""
    }

    fn spell_byte(self, token: &mut String, byte: u8) {
        // Writing to a string cannot fail.
        let _ = match (self, byte) {
            (_, b'\\') => write!(token, "\\"),
            (Strings::Dune, b'%') => write!(token, "\\%"),
            (Strings::Wat, _) => write!(token, "\\{byte:02x}"),
            (Strings::Dune, _) => write!(token, "\\{byte:03}"),
            (Strings::Emacs | Strings::Kicad, _) => write!(token, "\\{byte:03o}"),
            _ => write!(token, "{}", apart(byte)),
        };
    }
}

/// The length of a line's end with the blanks around it, if that is what opens `text`.
fn line_break_length(text: &[u8]) -> Option<usize> {
    let blanks = |text: &[u8]| text.iter().take_while(|byte| b" \t".contains(byte)).count();
    let before = blanks(text);
    let next_line = text[before..].strip_prefix(b"\n")?;
    Some(before + 1 + blanks(next_line))
}

/// In a string, Emacs turns what modifiers it can into codes, and a short code above 127 is a raw byte.
fn emacs_escape(escape: &[u8]) -> (Meaning, usize) {
    match escape[1] {
        b'\n' | b' ' => return (Meaning::Nothing, 1),
        b's' => return (Meaning::Byte(b' '), 1),
        _ => {}
    }
    let Spelled { code, length } = emacs_character(escape);
    let is_short_code = escape[1].is_ascii_digit() || (escape[1] == b'x' && length <= "\\xff".len());
    let meaning = match code {
        Some(code @ 0x80..=0xff) if is_short_code => Meaning::Apart(code as u8),
        Some(code) if code & !0x7f == modifier::META => Meaning::Apart(code as u8 | 0x80),
        Some(code) if code & !0x7f == modifier::SHIFT => Meaning::Byte((code as u8).to_ascii_uppercase()),
        Some(code) if code == modifier::CONTROL | u32::from(b' ') => Meaning::Byte(0),
        code => Meaning::Character(code),
    };
    (meaning, length - 1)
}
