//! Tokens, the kinds of expression that they make, and what can be wrong with them.

use std::fmt;
use std::ops::Range;

/// What an expression is.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Kind {
    List,
    Vector,
    /// Any other bracket: a map, a set, a structure.
    Tagged,
    /// `'x` and its kin, whose children are the operands.
    Prefix,
    /// A symbol or a number.
    Word,
    /// A word with capitals, where a directive such as `#!fold-case` makes them small.
    FoldedWord,
    String,
    Character,
    /// A tagged string such as `#rx"…"`, which has no value but its spelling.
    Opaque,
    /// The `:doc` of Guix's `#$package:doc`, which reads as a string.
    Output,
    /// The `#+` that a pattern sees at the head of `#+sbcl x`. No file holds it as an expression.
    PrefixName,
}

impl Kind {
    /// Whether an expression of this kind cannot have children.
    pub fn is_atom(self) -> bool {
        !matches!(self, Kind::List | Kind::Vector | Kind::Tagged | Kind::Prefix)
    }
}

/// What a run of bytes is to the tree.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Token {
    Atom(Kind),
    Open(Kind),
    Close,
    Prefix {
        operands: u8,
    },
    /// `#;`, which makes a comment of the next datum.
    Discard,
    Comment,
    /// A comment that also says whether capitals matter.
    Case(CaseDirective),
}

/// `#!fold-case`, Racket's `#ci`, or the opposite of one.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct CaseDirective {
    pub folds: bool,
    /// Whether it holds for the next datum only.
    pub is_brief: bool,
}

/// A token and the offset of its end.
pub type Lexed = Result<(Token, usize), Problem>;

/// A range of bytes.
#[derive(Clone, Copy, PartialEq, Default, Debug)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span of `range`, within a text that the reader accepted.
    pub fn new(range: Range<usize>) -> Span {
        Span { start: range.start as u32, end: range.end as u32 }
    }

    /// The same, as an index.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Why a text is not made of S-expressions.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Problem {
    Unclosed(&'static str),
    Unopened(u8),
    Mismatched { expected: u8, found: u8 },
    MissingOperand,
    Foreign(&'static str),
    TooLarge,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Problem::Unclosed(what) => write!(f, "this {what} is never closed"),
            Problem::Unopened(closer) => write!(f, "this `{}` closes nothing", closer as char),
            Problem::Mismatched { expected, found } => {
                write!(f, "this bracket needs `{}` but is closed by `{}`", expected as char, found as char)
            }
            Problem::MissingOperand => write!(f, "an expression must follow this prefix"),
            Problem::Foreign(syntax) => write!(f, "this file is in {syntax} syntax, not in S-expressions"),
            Problem::TooLarge => write!(f, "this file is larger than 1 GB"),
        }
    }
}

/// The byte that closes a bracket whose opening ends in `opener`.
pub fn closer_of(opener: u8) -> u8 {
    match opener {
        b'[' => b']',
        b'{' => b'}',
        _ => b')',
    }
}
