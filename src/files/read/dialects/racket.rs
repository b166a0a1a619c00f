//! Racket, with its default readtable.

use super::marks::{BLOCK_COMMENT, CHARACTER, LIST, QUOTE, SEMICOLON, STRING, VECTOR, number_before};
use super::report::{
    self, CURLY_LIST, DATUM_COMMENT, QUASIQUOTE, QUASISYNTAX, SHARP, SQUARE_LIST, SYNTAX, UNQUOTE,
    UNQUOTE_SPLICING, UNSYNTAX, UNSYNTAX_SPLICING,
};
use crate::files::read::characters::Characters;
use crate::files::read::dialect::{Class, Dialect, Lexer, Mark, Marked, Quoting};
use crate::files::read::grammar::{Contents, Need, Prefix, Role};
use crate::files::read::strings::Strings;
use crate::files::read::token::{CaseDirective, Kind, Lexed, Problem, Token};

pub static RACKET: Dialect = racket();

pub const fn racket() -> Dialect {
    Dialect {
        is_wide_blank: |letter| letter.is_whitespace() || letter == '\u{feff}',
        strings: Strings::Java,
        characters: Characters::Racket,
        quoting: Quoting::Racket,
        is_symbol,
        bracket,
        string_tags: STRING_TAGS,
        ..report::scheme(&["*.rkt"], MARKS, "([{\";'`,")
            .with(b"\xc2\xe1\xe2\xe3\xef", Class::MaybeBlank)
            .with(b"}", Class::Close)
            .with(b"|", Class::Bar)
            .with(b"\\", Class::Backslash)
    }
}

pub const STRING_TAGS: &[&str] = &["", "rx", "px", "rx#", "px#"];

pub const SQUARE_VECTOR: Marked = ("#[", Mark::Open(Kind::Vector));
pub const BOX: Marked = ("#&", Mark::Prefix(Prefix::needing(&[Need::Any], Role::Plain)));
pub const HERE_STRING: Marked = ("#<<", Mark::HereString);
pub const LANGUAGE: Marked = ("#lang ", Mark::Other(|lexer, start| language(lexer, start + "#lang ".len())));
pub const READER: Marked = ("#reader", Mark::Other(reader));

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
    ("#{", Mark::Open(Kind::Vector)),
    SYNTAX,
    QUASISYNTAX,
    UNSYNTAX_SPLICING,
    UNSYNTAX,
    BOX,
    DATUM_COMMENT,
    BLOCK_COMMENT,
    HERE_STRING,
    LANGUAGE,
    READER,
    ("#!", Mark::Other(bang)),
    ("#c", Mark::Other(case)),
    ("#C", Mark::Other(case)),
    ("#2d", Mark::Foreign("2d")),
    SHARP,
];

/// How the names of languages start that have a reader of their own, and what to call their syntax.
const FOREIGN_LANGUAGES: [(&str, &str); 16] = [
    ("scribble", "Scribble"),
    ("at-exp", "at-exp"),
    ("pollen", "Pollen"),
    ("datalog", "Datalog"),
    ("racklog", "Prolog"),
    ("algol60", "Algol"),
    ("honu", "Honu"),
    ("rhombus", "Rhombus"),
    ("shrubbery", "Rhombus"),
    ("brag", "BNF"),
    ("ragg", "BNF"),
    ("sweet-exp", "sweet-expression"),
    ("markdown", "Markdown"),
    ("punct", "Markdown"),
    ("frog/config", "at-exp"),
    ("reader", UNKNOWN_SYNTAX),
];

/// Languages whose name is followed by that of another.
const LANGUAGE_WRAPPERS: [&str; 6] = ["s-exp", "planet", "errortrace", "debug", "2d", "curly-fn"];

/// How the readers start that DrRacket names in the files of its teaching languages.
const TEACHING_READERS: [&str; 5] =
    ["(lib \"htdp-", "(lib \"DMdA-", "(lib \"beginner-", "(lib \"vanilla-", "(lib \"advanced-"];

const UNKNOWN_SYNTAX: &str = "another reader's";

pub fn bracket(opener: &str) -> Option<Contents> {
    let sized = |tag: &str| opener.strip_prefix(tag)?.strip_suffix('(')?.parse::<usize>().ok();
    match opener {
        "(" | "#(" => Some(Contents::Any),
        "#hash(" | "#hasheq(" | "#hasheqv(" | "#hashalw(" => Some(Contents::Entries),
        "#s(" => Some(Contents::Record),
        "#fl(" => Some(Contents::Floats),
        "#fx(" => Some(Contents::Integers(-1 << 60, (1 << 60) - 1)),
        _ => number_before(opener, "(").or(sized("#fl")).or(sized("#fx")).map(Contents::AtMost),
    }
}

pub fn is_symbol(word: &str) -> bool {
    report::is_symbol(word) || word.starts_with("#%")
}

/// The name of a language at `at`, which ends the comment that announces it.
fn language(lexer: &Lexer, mut at: usize) -> Lexed {
    let mut is_module_path = false;
    loop {
        let is_in_name = |byte: &&u8| !byte.is_ascii_whitespace() && !b"()[]{};".contains(byte);
        let end = at + lexer.text[at..].iter().take_while(is_in_name).count();
        let name = String::from_utf8_lossy(&lexer.text[at..end]);
        if let Some(syntax) = foreign_syntax(&name).filter(|_| !is_module_path) {
            return Err(Problem::Foreign(syntax));
        }
        let wraps_another = !is_module_path && LANGUAGE_WRAPPERS.contains(&&*name);
        let next_name = lexer.next_start(end).filter(|&next| is_in_name(&&lexer.text[next]));
        match next_name {
            Some(next) if wraps_another => at = next,
            _ => return Ok((Token::Comment, end)),
        }
        is_module_path = name == "s-exp";
    }
}

fn foreign_syntax(language: &str) -> Option<&'static str> {
    let is_it =
        |name: &str| language.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
    let is_plain_variant = language.ends_with("/sexp");
    FOREIGN_LANGUAGES.iter().find(|(name, _)| is_it(name) && !is_plain_variant).map(|&(_, syntax)| syntax)
}

/// `#reader` and a module, which reads what follows. Only those known to read S-expressions are taken.
fn reader(lexer: &Lexer, start: usize) -> Lexed {
    let after = start + "#reader".len();
    let module = lexer.next_start(after).unwrap_or(after);
    let line = String::from_utf8_lossy(&lexer.text[module..lexer.line_end(module)]);
    let is_for_teaching = TEACHING_READERS.iter().any(|opening| line.starts_with(opening));
    if is_for_teaching || line.starts_with("scribble/comment-reader") {
        return Ok((Token::Discard, after));
    }
    Err(Problem::Foreign(if line.contains("scribble") { "Scribble" } else { UNKNOWN_SYNTAX }))
}

/// A script's first line, which a backslash continues, or else a short `#lang`.
fn bang(lexer: &Lexer, start: usize) -> Lexed {
    let after = start + "#!".len();
    if !matches!(lexer.text.get(after), Some(b' ' | b'/')) {
        return language(lexer, after);
    }
    let mut end = lexer.line_end(after);
    while lexer.text[end - 1] == b'\\' && end < lexer.text.len() {
        end = lexer.line_end(end + 1);
    }
    Ok((Token::Comment, end))
}

/// `#ci` and `#cs`.
fn case(lexer: &Lexer, start: usize) -> Lexed {
    let folds = match lexer.text.get(start + "#c".len()) {
        Some(b'i' | b'I') => true,
        Some(b's' | b'S') => false,
        _ => return lexer.word(start),
    };
    Ok((Token::Case(CaseDirective { folds, is_brief: true }), start + "#ci".len()))
}
