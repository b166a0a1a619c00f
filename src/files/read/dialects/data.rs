//! The dialects that have only round brackets and no prefixes: KiCad, SMT-LIB, dune and PDDL.

use super::marks::{LIST, SEMICOLON, STRING};
use crate::files::read::atom::Atom;
use crate::files::read::dialect::{Case, Dialect, Mark, Quoting};
use crate::files::read::digits::{exact_decimal, float, integer};
use crate::files::read::strings::Strings;

const KICAD_FILES: &[&str] = &[
    "*.kicad_pcb",
    "*.kicad_sch",
    "*.kicad_sym",
    "*.kicad_mod",
    "*.kicad_wks",
    "*.kicad_dru",
    "*-lib-table",
];

pub static KICAD: Dialect = Dialect {
    strings: Strings::Kicad,
    // There is no exponent, because `602553E1` is a hexadecimal stamp.
    constant: |word| integer(word, 10).or_else(|| float(word, "").map(Atom::Float)),
    has_bare_words: true,
    ..Dialect::new("kicad", KICAD_FILES, &[LIST, STRING, ("#", Mark::WholeLineComment)], "(")
};

const SMTLIB_RESERVED: &[&str] = &["!", "_", "as", "exists", "forall", "lambda", "let", "match", "par"];

pub static SMTLIB: Dialect = Dialect {
    return_ends_comments: true,
    strings: Strings::Doubled,
    constant: smtlib_constant,
    quoting: Quoting::Bars(SMTLIB_RESERVED),
    is_symbol: is_smtlib_symbol,
    has_negative_numbers: false,
    ..Dialect::new("smtlib", &["*.smt2"], &[LIST, STRING, SEMICOLON, ("|", Mark::Fenced("|"))], "(\";|")
};

/// A bit vector is the symbol of its binary spelling, which holds its width.
fn smtlib_constant(word: &str) -> Option<Atom<'static>> {
    let (digits, width) = match word.split_at_checked("#x".len()) {
        Some(("#x", digits)) => (digits, 4),
        Some(("#b", digits)) => (digits, 1),
        _ => return exact_decimal(word),
    };
    let mut name = String::from("#b");
    for digit in digits.chars() {
        name += &format!("{:0width$b}", digit.to_digit(1 << width)?);
    }
    Some(Atom::symbol(name))
}

fn is_smtlib_symbol(word: &str) -> bool {
    let name = word.strip_prefix(':').unwrap_or(word);
    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(letter);
    let is_simple = name.chars().all(is_allowed) && !word.starts_with(|letter: char| letter.is_ascii_digit());
    is_simple || word.starts_with('|')
}

pub static DUNE: Dialect = Dialect {
    strings: Strings::Dune,
    constant: dune_constant,
    has_bare_words: true,
    ..Dialect::new(
        "dune",
        &["dune", "dune-project", "dune-workspace"],
        &[
            ("(* -*- tuareg -*- *)", Mark::Foreign("OCaml")),
            LIST,
            ("\"\\|", Mark::LineString),
            ("\"\\>", Mark::LineString),
            STRING,
            SEMICOLON,
        ],
        "(\";",
    )
};

/// Only an integer in its plainest spelling: `3.10` is a version, and `0755` a mode.
fn dune_constant(word: &str) -> Option<Atom<'static>> {
    let value: i64 = word.parse().ok()?;
    (value.to_string() == word).then_some(Atom::Integer(value))
}

pub static PDDL: Dialect = Dialect {
    constant: exact_decimal,
    case: Case::Lowered,
    has_bare_words: true,
    ..Dialect::new("pddl", &["*.pddl"], &[LIST, SEMICOLON, ("?", Mark::Sigil)], "(;?")
};
