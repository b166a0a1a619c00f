//! Guile, with its default options and the G-expressions of Guix.

use super::marks::{BLOCK_COMMENT, CHARACTER, LIST, QUOTE, SEMICOLON, STRING, VECTOR, abbreviation};
use super::report::{
    self, DATUM_COMMENT, QUASIQUOTE, QUASISYNTAX, SQUARE_LIST, SYNTAX, UNQUOTE, UNQUOTE_SPLICING, UNSYNTAX,
    UNSYNTAX_SPLICING,
};
use crate::files::read::dialect::{Dialect, Lexer, Mark, Marked, Quoting};
use crate::files::read::grammar::{Contents, Need, Prefix, Role};
use crate::files::read::strings::Strings;
use crate::files::read::token::{CaseDirective, Kind, Lexed, Problem, Token};

/// Bars, backslashes, braces and quotes are letters inside its symbols.
pub static GUILE: Dialect = Dialect {
    strings: Strings::Guile,
    quoting: Quoting::Braces,
    is_symbol,
    has_infix: false,
    bracket,
    ..report::scheme(&[], MARKS, "([\";")
};

pub const GEXP: Marked = abbreviation("#~", "gexp", Role::Staging);
pub const UNGEXP_SPLICING: Marked = escape("#$@", "ungexp-splicing");
pub const UNGEXP: Marked = escape("#$", "ungexp");
pub const UNGEXP_NATIVE_SPLICING: Marked = escape("#+@", "ungexp-native-splicing");
pub const UNGEXP_NATIVE: Marked = escape("#+", "ungexp-native");

const fn escape(text: &'static str, name: &'static str) -> Marked {
    (text, Mark::Prefix(Prefix { operands: &[Need::Package], ..Prefix::abbreviating(name, Role::Staging) }))
}

const MARKS: &[Marked] = &[
    LIST,
    STRING,
    SEMICOLON,
    QUOTE,
    QUASIQUOTE,
    UNQUOTE_SPLICING,
    UNQUOTE,
    SQUARE_LIST,
    CHARACTER,
    VECTOR,
    SYNTAX,
    QUASISYNTAX,
    UNSYNTAX_SPLICING,
    UNSYNTAX,
    GEXP,
    UNGEXP_SPLICING,
    UNGEXP,
    UNGEXP_NATIVE_SPLICING,
    UNGEXP_NATIVE,
    DATUM_COMMENT,
    BLOCK_COMMENT,
    ("#!", Mark::Other(bang)),
    ("#{", Mark::Fenced("}#")),
    ("#:#{", Mark::Fenced("}#")),
    ("#", Mark::Other(sharp)),
];

/// A boolean or a vector of bits needs no delimiter, so `#t,x` is two expressions.
fn sharp(lexer: &Lexer, start: usize) -> Lexed {
    let name = start + "#".len();
    if let Some(after_star) = lexer.text[name..].strip_prefix(b"*") {
        let bits = after_star.iter().take_while(|byte| matches!(byte, b'0' | b'1')).count();
        return Ok((Token::Atom(Kind::Word), start + "#*".len() + bits));
    }
    let letters = lexer.text[name..].iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    let end = name + letters;
    let is_boolean =
        matches!(&lexer.text[name..end].to_ascii_lowercase()[..], b"t" | b"f" | b"true" | b"false");
    if is_boolean && lexer.text.get(end).is_some_and(|next| b"#,'`".contains(next)) {
        return Ok((Token::Atom(Kind::Word), end));
    }
    report::sharp(lexer, start)
}

/// An array is `#`, a rank, a type and bounds: `#2u8@1@1(`.
pub fn bracket(opener: &str) -> Option<Contents> {
    if opener == "#(" {
        return Some(Contents::Any);
    }
    let description = opener.strip_prefix('#')?;
    let digits = description.bytes().take_while(u8::is_ascii_digit).count();
    match description[..digits].parse() {
        Ok(0) => Some(Contents::Slots),
        Ok(rank) => Some(Contents::Array(rank)),
        Err(_) if description.starts_with('@') => Some(Contents::Any),
        Err(_) => report::uniform_vector(opener),
    }
}

pub fn is_symbol(word: &str) -> bool {
    report::is_symbol(word) || word == "#nil" || word.starts_with("#*") || word.starts_with("#{")
}

/// The directive at `start`, if it is one that leaves the text S-expressions.
pub fn directive(lexer: &Lexer, start: usize) -> Option<Lexed> {
    let rest = &lexer.text[start + "#!".len()..];
    let length = rest.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'-').count();
    let case = |folds| Token::Case(CaseDirective { folds, is_brief: false });
    let token = match &rest[..length] {
        b"fold-case" => case(true),
        b"no-fold-case" | b"r6rs" => case(false),
        b"r7rs" | b"chezscheme" => Token::Comment,
        b"curly-infix" | b"curly-infix-and-bracket-lists" => {
            return Some(Err(Problem::Foreign("curly-infix")));
        }
        b"sweet" => return Some(Err(Problem::Foreign("sweet-expression"))),
        _ => return None,
    };
    Some(Ok((token, start + "#!".len() + length)))
}

/// Any other `#!` opens a comment that `!#` closes.
fn bang(lexer: &Lexer, start: usize) -> Lexed {
    if let Some(directive) = directive(lexer, start) {
        return directive;
    }
    let end = lexer.find(start + "#!".len(), "!#").ok_or(Problem::Unclosed("comment"))?;
    Ok((Token::Comment, end))
}
