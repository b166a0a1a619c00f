//! Clojure, ClojureScript and EDN.

use super::marks::{BACKQUOTE, LIST, QUOTE, SEMICOLON, STRING, abbreviation, known_as};
use crate::files::read::atom::Atom;
use crate::files::read::characters::Characters;
use crate::files::read::dialect::{Class, Dialect, Lexer, Mark, Marked};
use crate::files::read::digits::{float, integer, radix, rational, scaled, split_sign};
use crate::files::read::grammar::{Contents, Need, Prefix, Role};
use crate::files::read::strings::Strings;
use crate::files::read::token::{Kind, Lexed, Token};

pub static CLOJURE: Dialect = Dialect {
    is_wide_blank: |letter| letter.is_whitespace() && !"\u{85}\u{a0}\u{2007}\u{202f}".contains(letter),
    return_ends_comments: true,
    strings: Strings::Java,
    characters: Characters::Clojure,
    constant,
    infinities: Some(["##Inf", "##-Inf"]),
    is_symbol,
    needs_list_to_splice: true,
    bracket,
    string_tags: &[""],
    other_prefix: tag,
    ..Dialect::new("clojure", &["*.clj", "*.cljs", "*.cljc", "*.edn"], MARKS, "([{\";`~@^\\")
        .with(b",\x1c\x1d\x1e\x1f", Class::Blank)
        .with(b"\xe1\xe2\xe3", Class::MaybeBlank)
        .with(b"#'%", Class::NumberDelimiter)
        .with(b"]}", Class::Close)
};

const METADATA: Mark = Mark::Prefix(Prefix {
    name: Some("^"),
    ..Prefix::needing(&[Need::Metadata, Need::MetadataHolder], Role::Plain)
});

const MARKS: &[Marked] = &[
    LIST,
    STRING,
    SEMICOLON,
    ("[", Mark::Open(Kind::Vector)),
    ("{", Mark::Open(Kind::Tagged)),
    QUOTE,
    BACKQUOTE,
    known_as("~@", "unquote-splicing", Role::Splice),
    known_as("~", "unquote", Role::Comma),
    abbreviation("@", "deref", Role::Plain),
    ("^", METADATA),
    ("\\", Mark::Character),
    ("#(", Mark::Open(Kind::List)),
    ("#{", Mark::Open(Kind::Tagged)),
    abbreviation("#'", "var", Role::Plain),
    ("#^", METADATA),
    ("#=", Mark::Prefix(Prefix::needing(&[Need::Any], Role::Plain))),
    ("#_", Mark::Discard),
    ("#!", Mark::LineComment),
    ("#", Mark::Other(sharp)),
];

fn bracket(opener: &str) -> Option<Contents> {
    match &*opener.replace(',', "") {
        "#(" => Some(Contents::Function),
        "{" => Some(Contents::Map),
        "#{" => Some(Contents::Set),
        "#?(" => Some(Contents::Branches),
        "#?@(" => Some(Contents::SplicedBranches),
        _ => None,
    }
}

fn tag(text: &[u8]) -> Prefix {
    let operands: &[Need] = match text {
        [b'#', b':', ..] => &[Need::Map],
        b"#inst" | b"#uuid" => &[Need::String],
        _ => &[Need::Any],
    };
    Prefix::needing(operands, Role::Plain)
}

/// A regular expression, a reader conditional, `##Inf` or a tag. All but the first allow blanks inside.
fn sharp(lexer: &Lexer, start: usize) -> Lexed {
    let after_blanks = |at: usize| lexer.next_start(at).unwrap_or(at);
    let rest = &lexer.text[start..];
    if let Some(mark) = ["#?@", "#?"].into_iter().find(|mark| rest.starts_with(mark.as_bytes())) {
        let bracket = after_blanks(start + mark.len());
        if lexer.text.get(bracket) == Some(&b'(') {
            return Ok((Token::Open(Kind::Tagged), bracket + 1));
        }
    }
    if rest.starts_with(b"##") {
        return Ok((Token::Atom(Kind::Word), lexer.word_end(after_blanks(start + "##".len()))?));
    }
    if rest.starts_with(b"#\"") {
        return Ok((Token::Atom(Kind::Opaque), lexer.string_end(start + "#\"".len())?));
    }
    let name = after_blanks(start + 1);
    let end = lexer.word_end(name)?;
    Ok(if end > name { (Token::Prefix { operands: 1 }, end) } else { (Token::Atom(Kind::Word), start + 1) })
}

fn is_symbol(word: &str) -> bool {
    let (_, unsigned) = split_sign(word);
    let is_bad_number = unsigned.starts_with(|letter: char| letter.is_ascii_digit());
    let name = word.trim_start_matches(':');
    let has_bad_colon =
        word.ends_with(':') || word.starts_with(":::") || name.contains("::") || name.contains(":/");
    let has_bad_slash = (name.starts_with('/') && name != "/")
        || (name.ends_with('/') && name != "/" && !name.ends_with("//"));
    !(word.starts_with('#') || is_bad_number || has_bad_colon || has_bad_slash)
}

fn constant(word: &str) -> Option<Atom<'static>> {
    if let Some(name) = word.strip_prefix("##") {
        return match name.trim_start() {
            "Inf" => Some(Atom::Float(f64::INFINITY)),
            "-Inf" => Some(Atom::Float(f64::NEG_INFINITY)),
            "NaN" => Some(Atom::symbol("##NaN")),
            _ => None,
        };
    }
    let (sign, unsigned) = split_sign(word);
    if !unsigned.starts_with(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    if let Some((name, digits)) = unsigned.split_once(['r', 'R']) {
        return signed(sign, digits, radix(name)?);
    }
    if let Some(decimal) = word.strip_suffix('M') {
        let (digits, exponent) = scaled(decimal)?;
        let exact = format!("{digits}e{exponent}");
        return Some(Atom::DistinctFloat(exact.parse().ok()?, exact));
    }
    match unsigned.strip_suffix('N') {
        Some(digits) => match whole(sign, digits)? {
            Atom::Integer(value) => Some(Atom::DistinctInteger(value)),
            large => Some(large),
        },
        None if word.contains('/') => rational(word, 10),
        None => whole(sign, unsigned).or_else(|| float(word, "eE").map(Atom::Float)),
    }
}

fn whole(sign: &str, digits: &str) -> Option<Atom<'static>> {
    match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => signed(sign, &digits[2..], 16),
        [b'0', ..] => signed(sign, digits, 8),
        _ => signed(sign, digits, 10),
    }
}

fn signed(sign: &str, digits: &str, radix: u32) -> Option<Atom<'static>> {
    if digits.starts_with(['+', '-']) {
        return None;
    }
    integer(&format!("{sign}{digits}"), radix)
}
