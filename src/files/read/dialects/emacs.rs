//! Emacs Lisp, as Emacs 28 reads it.

use super::marks::{BACKQUOTE, COMMA, FUNCTION, LIST, QUOTE, SEMICOLON, SPLICE, STRING, number_before};
use crate::files::read::atom::Atom;
use crate::files::read::characters::Characters;
use crate::files::read::dialect::{Class, Dialect, Lexer, Mark, Marked, Quoting};
use crate::files::read::digits::{float, integer, radix_prefix};
use crate::files::read::grammar::Contents;
use crate::files::read::strings::Strings;
use crate::files::read::token::{Kind, Lexed, Token};

pub static ELISP: Dialect = Dialect {
    is_wide_blank: |letter| letter == '\u{a0}',
    strings: Strings::Emacs,
    characters: Characters::Emacs,
    constant,
    infinities: Some(["1.0e+INF", "-1.0e+INF"]),
    quoting: Quoting::Backslash,
    is_symbol,
    nil_is_empty_list: true,
    has_pairs: true,
    has_labels: true,
    bracket,
    string_tags: &["&"],
    ..Dialect::new("elisp", &["*.el"], MARKS, "([\";'`,#")
        .with(b"\0\x01\x02\x03\x04\x05\x06\x07\x08\x0e\x0f", Class::Blank)
        .with(b"\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1b\x1c\x1d\x1e\x1f", Class::Blank)
        .with(b"\xc2", Class::MaybeBlank)
        .with(b"]", Class::Close)
        .with(b"\\", Class::Backslash)
};

const MARKS: &[Marked] = &[
    LIST,
    STRING,
    SEMICOLON,
    QUOTE,
    BACKQUOTE,
    SPLICE,
    COMMA,
    ("?", Mark::Character),
    ("[", Mark::Open(Kind::Vector)),
    FUNCTION,
    ("#!", Mark::LineComment),
    ("#", Mark::Other(sharp)),
    (".?", Mark::Other(|_, start| Ok((Token::Atom(Kind::Word), start + ".".len())))),
    // A no-break space ends any other word, but does not make a dot the dot of a pair.
    (".\u{a0}", Mark::Other(|_, start| Ok((Token::Atom(Kind::Word), start + ".\u{a0}".len())))),
];

fn bracket(opener: &str) -> Option<Contents> {
    match opener {
        "#s(" => Some(Contents::RecordOrTable),
        "#(" => Some(Contents::Propertized),
        "#[" | "#^[" | "#^^[" => Some(Contents::Slots),
        _ => None,
    }
}

fn sharp(lexer: &Lexer, start: usize) -> Lexed {
    if lexer.text[start..].starts_with(b"##") {
        return Ok((Token::Atom(Kind::Word), start + "##".len()));
    }
    lexer.sharp(start, |tag| matches!(tag, [b':' | b'$' | b'_', ..]))
}

fn is_symbol(word: &str) -> bool {
    let is_known_sharp = matches!(word.as_bytes(), b"##" | b"#$" | [b'#', b':' | b'_', ..]);
    !word.starts_with('#') || is_known_sharp || number_before(word, "#").is_some()
}

fn constant(word: &str) -> Option<Atom<'static>> {
    if let Some((digits, radix)) = radix_prefix(word) {
        return integer(digits, radix);
    }
    if let Some(mantissa) = word.strip_suffix("e+INF") {
        let sign = float(&format!("{mantissa}e0"), "e")?;
        return Some(Atom::Float(f64::INFINITY.copysign(sign)));
    }
    if let Some(mantissa) = word.strip_suffix("e+NaN") {
        return float(&format!("{mantissa}e0"), "e").map(|_| Atom::symbol(word));
    }
    let digits = word.strip_suffix('.').unwrap_or(word);
    integer(digits, 10).or_else(|| float(word, "eE").map(Atom::Float))
}
