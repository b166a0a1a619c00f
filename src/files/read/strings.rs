//! The values of strings and characters, and how to spell a string.

use std::fmt::Write;

use super::lines::characters;

/// What a backslash does in a dialect's strings.
#[derive(Clone, Copy, PartialEq)]
pub enum Strings {
    /// The escapes of C and Scheme: `\n`, `\x41;`, `\u00e9`.
    Escaped,
    /// Those, and strings that run to the end of the line.
    Dune,
    /// The first, and Emacs's modifiers: `\C-x`.
    Emacs,
    /// Common Lisp: it takes the next character as it is.
    Literal,
    /// WebAssembly: `\28` is a byte.
    Bytes,
    /// SMT-LIB: nothing, and `""` is a quote.
    Doubled,
}

impl Strings {
    /// The value of a string token, the same whichever line ends the file has.
    pub fn value(self, token: &[u8]) -> String {
        let text = match std::str::from_utf8(token) {
            Ok(text) if !text.contains('\r') => text,
            _ => &characters(token).collect::<String>().replace("\r\n", "\n").replace('\r', "\n"),
        };
        if text.starts_with("#<<") {
            let lines = text.split_once('\n').and_then(|(_, rest)| rest.rsplit_once('\n'));
            return lines.map_or("", |(lines, _)| lines).to_owned();
        }
        if self == Strings::Dune && matches!(token, [_, b'\\', b'|' | b'>', ..]) {
            return text.lines().map(|line| self.line_string(line.trim_start()) + "\n").collect();
        }
        let inside = text.get(1..text.len() - 1).unwrap_or_default();
        if self == Strings::Doubled { inside.replace("\"\"", "\"") } else { self.unescape(inside) }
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
                (_, Strings::Bytes) if letter.is_ascii_control() || letter as u32 >= RAW_BYTES => {
                    let _ = write!(token, "\\{:02x}", letter as u8);
                }
                _ => token.push(letter),
            }
        }
        token + "\""
    }

    fn line_string(self, line: &str) -> String {
        let content = line.get(3..).unwrap_or_default();
        let content = content.strip_prefix(' ').unwrap_or(content);
        if line.starts_with("\"\\>") { content.to_owned() } else { self.unescape(content) }
    }

    fn unescape(self, text: &str) -> String {
        let mut value = Vec::with_capacity(text.len());
        let mut rest = text.as_bytes();
        while let Some(at) = memchr::memchr(b'\\', rest).filter(|at| at + 1 < rest.len()) {
            value.extend_from_slice(&rest[..at]);
            rest = &rest[at..];
            rest = &rest[self.escape(rest, &mut value)..];
        }
        value.extend_from_slice(rest);
        String::from_utf8(value).unwrap_or_else(|error| {
            let raw = |&byte| letter(RAW_BYTES + u32::from(byte));
            let chunks = error.as_bytes().utf8_chunks();
            chunks.flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(raw))).collect()
        })
    }

    /// Appends the meaning of the escape that opens `text`, and answers its length.
    fn escape(self, text: &[u8], value: &mut Vec<u8>) -> usize {
        let (code, length) = match (self, text[1]) {
            (Strings::Emacs, b'\n' | b' ') => return 2,
            (Strings::Escaped | Strings::Dune, b'\n') => {
                return 2 + text[2..].iter().take_while(|byte| b" \t".contains(byte)).count();
            }
            (Strings::Bytes, _) if digits(&text[1..], 16, 2).1 == 2 => {
                value.push(digits(&text[1..], 16, 2).0 as u8);
                return 3;
            }
            (Strings::Literal, _) => first_character(&text[1..]),
            (Strings::Emacs, b's') => (Some(32), 1),
            (Strings::Emacs, _) => match emacs_character(text) {
                (Some(code), length) if code & !0x7f == META => (Some(code & 0x7f | 0x80), length - 1),
                (code, length) => (code, length - 1),
            },
            (_, b'x') => match digits(&text[2..], 16, 6) {
                (code, length) if text.get(2 + length) == Some(&b';') => (Some(code), length + 2),
                _ => (Some(digits(&text[2..], 16, 2).0), digits(&text[2..], 16, 2).1 + 1),
            },
            _ => common_escape(&text[1..]),
        };
        match code.and_then(char::from_u32) {
            Some(letter) => value.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes()),
            // What has no character, such as `\N{name}`, compares by its spelling.
            None => value.extend_from_slice(&text[..=length]),
        }
        length + 1
    }
}

/// Bytes that are not UTF-8 stay apart from all text, as the last private characters of Unicode.
const RAW_BYTES: u32 = 0x10_ff00;
const META: u32 = 1 << 27;

fn letter(code: u32) -> char {
    char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
}

/// A character's code, if it is known, and the length of its spelling.
type Spelled = (Option<u32>, usize);

/// The value of up to `most` leading digits, and their number.
fn digits(text: &[u8], radix: u32, most: usize) -> (u32, usize) {
    let values = text.iter().take(most).map_while(|&byte| (byte as char).to_digit(radix));
    values.fold((0, 0), |(value, length), digit| (value * radix + digit, length + 1))
}

/// Emacs extends UTF-8, so a character is a byte and whatever continues it.
fn first_character(text: &[u8]) -> Spelled {
    let Some(&first) = text.first() else { return (None, 0) };
    let more =
        if first < 0xc0 { 0 } else { text[1..].iter().take_while(|&&byte| byte & 0xc0 == 0x80).count() };
    let mut letters = characters(&text[..=more]);
    (letters.next().filter(|_| letters.next().is_none()).map(u32::from), more + 1)
}

/// The escapes that all dialects with escapes agree on. `text` follows the backslash.
fn common_escape(text: &[u8]) -> Spelled {
    let number = |skip: usize, radix, most, after: usize| {
        let (code, length) = digits(&text[skip..], radix, most);
        (Some(code), text.len().min(skip + length + after))
    };
    match text {
        [b'u', b'{', ..] => number(2, 16, 6, 1),
        [b'u', ..] => number(1, 16, 4, 0),
        [b'U' | b'x', ..] => number(1, 16, 8, 0),
        [b'0'..=b'7', ..] => number(0, 8, 3, 0),
        [b'e', ..] => (Some(27), 1),
        _ => match b"abtnvfr".iter().position(|name| text.first() == Some(name)) {
            Some(index) => (Some(7 + index as u32), 1),
            None => first_character(text),
        },
    }
}

/// An Emacs character with its modifiers, such as `\C-\M-x`. `text` follows the `?`.
pub fn emacs_character(text: &[u8]) -> Spelled {
    let (mut at, mut modifiers, mut controls) = (0, 0, 0);
    let (code, length) = loop {
        match text[at..] {
            [b'\\', b'^', _, ..] => (at, controls) = (at + 2, controls + 1),
            [b'\\', b'C', b'-', _, ..] => (at, controls) = (at + 3, controls + 1),
            [b'\\', name @ (b'A' | b's' | b'H' | b'S' | b'M'), b'-', _, ..] => {
                let bit = b"AsHSCM".iter().take_while(|&&other| other != name).count();
                (at, modifiers) = (at + 3, modifiers | 1 << (22 + bit));
            }
            [b'\\', b'N', b'{', ref rest @ ..] if rest.contains(&b'}') => {
                let length = rest.iter().take_while(|&&byte| byte != b'}').count();
                break (rest.strip_prefix(b"U+").map(|hexadecimal| digits(hexadecimal, 16, 6).0), length + 4);
            }
            [b'\\', b's', ..] => break (Some(32), 2),
            [b'\\', b'd', ..] => break (Some(127), 2),
            [b'\\', _, ..] => {
                let (code, length) = common_escape(&text[at + 1..]);
                break (code, length + 1);
            }
            _ => break first_character(&text[at..]),
        }
    };
    let control = |code: u32, _| match code {
        0x3f => 127,
        0x40..=0x5f | 0x61..=0x7a => code & 0x1f,
        _ => code | 1 << 26,
    };
    (code.map(|code| (0..controls).fold(code, control) | modifiers), at + length)
}

/// One spelling for each character that `mark` introduces: `#\x41` is `#\A`, and `#\Space` is `#\space`.
pub fn canonical_character(mark: &str, name: &str) -> String {
    const NAMES: [(&str, char); 12] = [
        ("space", ' '),
        ("newline", '\n'),
        ("linefeed", '\n'),
        ("tab", '\t'),
        ("return", '\r'),
        ("nul", '\0'),
        ("null", '\0'),
        ("backspace", '\x08'),
        ("page", '\x0c'),
        ("formfeed", '\x0c'),
        ("delete", '\x7f'),
        ("rubout", '\x7f'),
    ];
    let lower = name.to_lowercase();
    let by_code = || char::from_u32(u32::from_str_radix(lower.strip_prefix(['x', 'u'])?, 16).ok()?);
    let by_name = || NAMES.iter().find(|(known, _)| *known == lower).map(|&(_, letter)| letter);
    match name.parse::<char>().ok().or_else(by_name).or_else(by_code) {
        Some(letter) => match NAMES.iter().find(|&&(_, known)| known == letter) {
            Some((name, _)) => format!("{mark}{name}"),
            None => format!("{mark}{letter}"),
        },
        None => format!("{mark}{lower}"),
    }
}
