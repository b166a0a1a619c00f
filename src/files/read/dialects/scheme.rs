//! Scheme files share their names, but not their syntax. A file that shows itself to be for Racket or for
//! Guile is read as they would. Any other is read as the reports say, with what the others add to that.

use memchr::memmem;

use super::guile::{self, GEXP, GUILE, UNGEXP, UNGEXP_NATIVE, UNGEXP_NATIVE_SPLICING, UNGEXP_SPLICING};
use super::marks::{BLOCK_COMMENT, CHARACTER, LIST, QUOTE, SEMICOLON, STRING, VECTOR};
use super::racket::{self, BOX, HERE_STRING, LANGUAGE, RACKET, READER, SQUARE_VECTOR};
use super::report::{
    self, CURLY_LIST, DATUM_COMMENT, QUASIQUOTE, QUASISYNTAX, SHARP, SQUARE_LIST, SYNTAX, UNQUOTE,
    UNQUOTE_SPLICING, UNSYNTAX, UNSYNTAX_SPLICING,
};
use crate::files::read::dialect::{Class, Dialect, Lexer, Mark, Marked, Quoting};
use crate::files::read::grammar::Contents;
use crate::files::read::token::{Kind, Lexed, Token};

pub static SCHEME: Dialect = Dialect {
    quoting: Quoting::Report,
    is_symbol,
    bracket,
    string_tags: racket::STRING_TAGS,
    variant: |text| announced(text).or_else(|| is_for_guile(text).then_some(&GUILE)),
    fallback: Some(&GUILE),
    ..report::scheme(&["*.scm", "*.ss", "*.sld", "*.sls"], MARKS, "([{\";")
        .with(b"}", Class::Close)
        .with(b"|", Class::Bar)
        .with(b"\\", Class::Backslash)
};

/// A file with Racket's ending is Racket, unless it names a report as its language.
pub static RACKET_FILES: Dialect =
    Dialect { variant: |text| announced(text).or(Some(&RACKET)), ..racket::racket() };

const MARKS: &[Marked] = &[
    LIST,
    STRING,
    SEMICOLON,
    QUOTE,
    QUASIQUOTE,
    UNQUOTE_SPLICING,
    UNQUOTE,
    SQUARE_LIST,
    CURLY_LIST,
    CHARACTER,
    VECTOR,
    SQUARE_VECTOR,
    SYNTAX,
    QUASISYNTAX,
    UNSYNTAX_SPLICING,
    UNSYNTAX,
    BOX,
    GEXP,
    UNGEXP_SPLICING,
    UNGEXP,
    UNGEXP_NATIVE_SPLICING,
    UNGEXP_NATIVE,
    DATUM_COMMENT,
    BLOCK_COMMENT,
    HERE_STRING,
    LANGUAGE,
    READER,
    ("#!", Mark::Other(bang)),
    ("#{", Mark::Other(braces)),
    SHARP,
];

fn bracket(opener: &str) -> Option<Contents> {
    let is_of_chez = matches!(opener, "#vfx(" | "#vfl(");
    racket::bracket(opener).or_else(|| guile::bracket(opener)).or(is_of_chez.then_some(Contents::Numbers))
}

fn is_symbol(word: &str) -> bool {
    guile::is_symbol(word) || racket::is_symbol(word) || word.starts_with("#!") || word.starts_with("##")
}

/// A directive, a constant such as `#!eof`, or the header of a script.
fn bang(lexer: &Lexer, start: usize) -> Lexed {
    if let Some(directive) = guile::directive(lexer, start) {
        return directive;
    }
    let after = start + "#!".len();
    if lexer.text.get(after).is_some_and(u8::is_ascii_alphabetic) {
        return lexer.word(start);
    }
    let end = header_end(lexer.text, after).unwrap_or_else(|| lexer.line_end(start));
    Ok((Token::Comment, end))
}

/// The end of the `!#` with which Guile and scsh close a header. It stands alone, and in no other comment.
fn header_end(text: &[u8], from: usize) -> Option<usize> {
    let rest = &text[from..];
    let closes = |&at: &usize| {
        let line_start = memchr::memrchr2(b'\n', b'\r', &rest[..at]).map_or(0, |newline| newline + 1);
        let is_blank_before = rest[..at].last().is_none_or(u8::is_ascii_whitespace);
        let is_blank_after = rest.get(at + "!#".len()).is_none_or(u8::is_ascii_whitespace);
        is_blank_before && is_blank_after && !rest[line_start..at].trim_ascii_start().starts_with(b";")
    };
    memmem::find_iter(rest, "!#").find(closes).map(|at| from + at + "!#".len())
}

/// Guile's symbol, or else Racket's vector.
fn braces(lexer: &Lexer, start: usize) -> Lexed {
    let after = start + "#{".len();
    Ok(match lexer.find(after, "}#") {
        Some(end) => (Token::Atom(Kind::Word), end),
        None => (Token::Open(Kind::Vector), after),
    })
}

/// The variant that a `#lang` or one of its kin names, among the comments that open a file.
fn announced(text: &[u8]) -> Option<&'static Dialect> {
    let lexer = Lexer::new(text, &RACKET);
    let mut at = lexer.beginning();
    loop {
        at = lexer.next_start(at)?;
        let starts_with_any =
            |signs: &[&str]| signs.iter().any(|sign| text[at..].starts_with(sign.as_bytes()));
        if starts_with_any(&["#!r6rs", "#!r7rs", "#lang r6rs", "#lang r7rs"]) {
            return Some(&SCHEME);
        }
        if starts_with_any(&["#lang ", "#reader", "#!racket", "#!typed/", "#!scribble", "#cs", "#ci"]) {
            return Some(&RACKET);
        }
        let Ok((Token::Comment, end)) = lexer.token(at) else { return None };
        at = end;
    }
}

/// Whether a script's header names Guile, or a line starts with one of its forms for modules.
fn is_for_guile(text: &[u8]) -> bool {
    let is_guile_script = text.starts_with(b"#!")
        && memmem::find(text, b"!#").is_some_and(|end| memmem::find(&text[..end], b"guile").is_some());
    let starts_line = |sign: &str| {
        let mut places = memmem::find_iter(text, sign);
        places.any(|at| at == 0 || b"\n\r\xbf".contains(&text[at - 1]))
    };
    let has_r7rs_symbols = || memmem::find(text, b"'r7rs-symbols)").is_some();
    (is_guile_script || starts_line("(define-module (") || starts_line("(use-modules")) && !has_r7rs_symbols()
}
