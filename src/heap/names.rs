//! Symbols, and those of them that Rust code names. Each of these has the same index in every heap, and is
//! never collected. The private ones are uninterned, so that no program can reach their cells.

/// An index into the heap's table of symbols.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Symbol(pub(super) u32);

impl Symbol {
    #[inline(always)]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Whether a name is that of the system's own workings, which programs neither call nor are shown.
pub fn is_private(name: &str) -> bool {
    name.starts_with('%')
}

macro_rules! well_known {
    ($($constant:ident $spelling:literal)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Index { $($constant),* }
        $(pub const $constant: Symbol = Symbol(Index::$constant as u32);)*
        pub(super) const SPELLINGS: &[&str] = &[$($spelling),*];
    };
}

well_known! {
    T "t"
    NIL "nil"
    QUOTE "quote"
    QUASIQUOTE "quasiquote"
    UNQUOTE "unquote"
    UNQUOTE_SPLICING "unquote-splicing"
    FUNCTION "function"
    LAMBDA "lambda"
    PROGN "progn"
    MACRO "macro"
    EOF "eof"
    TOP_LEVEL "%top-level"
    MATCHER "%matcher"
    ORDERLESS "%orderless"
    PRINT_FOR_READ "#:system:print-for-read"

    WILDCARD "_"
    AND "and"
    OR "or"
    NOT "not"

    ACTOR "actor"
    QUEUE "%queue"
    QUEUE_END "%queue-end"
    RUNNING "%running-actor"

    ARROW "=>"
    IF "if"
    WHERE "where"
}
