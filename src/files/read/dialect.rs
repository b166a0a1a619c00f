//! The table of dialects: all that the reader knows about each of them.

use std::path::Path;

use super::number::{self, Numbers};
use super::strings::Strings;
use super::tree::Kind;

/// What a piece of punctuation at the start of a token introduces.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    /// A bracket, which the counterpart of the mark's last byte closes.
    Open(Kind),
    /// `'x`, which reads as the list of this symbol and x.
    Prefix(&'static str),
    /// `#+feature x`: a prefix with two operands.
    Annotation(&'static str),
    /// A comment that takes the next datum.
    Discard,
    LineComment,
    /// A line comment, but only as the first thing on its line.
    WholeLineComment,
    /// A comment that nests, up to this text.
    BlockComment(&'static str),
    /// `#!`: a directive such as `#!r6rs`, Guile's comment up to `!#`, or a script's first line.
    Bang,
    String,
    /// Racket's `#<<END`.
    HereString,
    /// Dune's `"\|`.
    LineString,
    /// A character: the mark, any one character, and the rest of the word.
    Character,
    /// Emacs's `?a`, with its modifiers.
    Question,
    /// A symbol that runs up to this text.
    Fenced(&'static str),
    /// A `#` that no longer mark explains.
    Sharp,
}

/// What a byte does to the word in which it stands.
#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Letter,
    Blank,
    Close,
    /// Ends the word and starts a mark.
    Delimiter,
    /// Quotes the next byte.
    Backslash,
    /// Quotes everything up to the next bar.
    Bar,
}

/// The syntax of one family of files.
pub struct Dialect {
    /// The name for `--dialect`.
    pub name: &'static str,
    /// File names; one that starts with `*` stands for any name with that ending.
    files: &'static [&'static str],
    /// Of two marks that start alike, the longer comes first.
    pub(super) marks: &'static [(&'static str, Mark)],
    pub(super) classes: [Class; 256],
    pub(super) starts_mark: [bool; 256],
    pub(super) strings: Strings,
    pub(super) numbers: Numbers,
    pub(super) folds_case: bool,
    pub(super) nil_is_empty_list: bool,
    /// Whether `(a . b)` is a pair.
    pub has_pairs: bool,
    /// Whether `(a . < . b)` is `(< a b)`, as in Racket.
    pub has_infix: bool,
    /// Whether `#name` tags the next datum, as in Clojure.
    pub(super) has_tags: bool,
    /// Openings that show a file to be in another syntax altogether, with that syntax's name.
    pub(super) foreign: &'static [(&'static str, &'static str)],
}

impl Dialect {
    /// The dialect that `--dialect` calls `name`.
    pub fn named(name: &str) -> Option<&'static Dialect> {
        DIALECTS.into_iter().find(|dialect| dialect.name == name)
    }

    /// The dialect that a file's name announces, in any letter case.
    pub fn of_file(path: &Path) -> Option<&'static Dialect> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        let fits = |known: &&str| known.strip_prefix('*').map_or(name == *known, |end| name.ends_with(end));
        DIALECTS.into_iter().find(|dialect| dialect.files.iter().any(fits))
    }

    /// The dialect of piped input when none is named: Scheme's, which takes the most kinds of bracket.
    pub fn of_pipes() -> &'static Dialect {
        &SCHEME
    }

    /// The prefix that abbreviates a list of `length` elements headed by `head`: `'` for `(quote x)`.
    pub fn abbreviation(&self, head: &str, length: usize) -> Option<&'static str> {
        self.marks.iter().find_map(|&(text, mark)| match mark {
            Mark::Prefix(name) if name == head && length == 2 => Some(text),
            Mark::Annotation(name) if name == head && length == 3 => Some(text),
            _ => None,
        })
    }

    /// The symbol that heads the list a prefix stands for. A tag or a label stands for itself.
    pub fn prefix_name<'a>(&self, prefix: &'a [u8]) -> &'a [u8] {
        match self.marks.iter().find(|(text, _)| text.as_bytes() == prefix) {
            Some((_, Mark::Prefix(name) | Mark::Annotation(name))) => name.as_bytes(),
            _ => prefix,
        }
    }

    /// Whether `|a b|` is a symbol.
    pub fn quotes_with_bars(&self) -> bool {
        self.classes[b'|' as usize] == Class::Bar
    }

    /// The usual opening bracket of a list or a vector, if the dialect has one.
    pub fn opener(&self, kind: Kind) -> Option<&'static str> {
        self.marks.iter().find(|(_, mark)| *mark == Mark::Open(kind)).map(|&(text, _)| text)
    }

    /// A dialect with `marks`, in whose words only `delimiters` and the closing brackets are special.
    const fn new(
        name: &'static str,
        files: &'static [&'static str],
        marks: &'static [(&'static str, Mark)],
        delimiters: &str,
    ) -> Dialect {
        let mut starts_mark = [false; 256];
        let mut index = 0;
        while index < marks.len() {
            starts_mark[marks[index].0.as_bytes()[0] as usize] = true;
            index += 1;
        }
        let plain = Dialect {
            name,
            files,
            marks,
            classes: [Class::Letter; 256],
            starts_mark,
            strings: Strings::Escaped,
            numbers: number::decimal,
            folds_case: false,
            nil_is_empty_list: false,
            has_pairs: false,
            has_infix: false,
            has_tags: false,
            foreign: &[],
        };
        plain
            .with(" \t\n\r\x0b\x0c\x1a", Class::Blank)
            .with(")", Class::Close)
            .with(delimiters, Class::Delimiter)
    }

    const fn with(mut self, bytes: &str, class: Class) -> Dialect {
        let mut index = 0;
        while index < bytes.len() {
            self.classes[bytes.as_bytes()[index] as usize] = class;
            index += 1;
        }
        self
    }
}

/// Every dialect.
pub static DIALECTS: [&Dialect; 9] = [&ELISP, &CL, &SCHEME, &CLOJURE, &KICAD, &WAT, &SMTLIB, &DUNE, &PDDL];

type Marked = (&'static str, Mark);
const LIST: Marked = ("(", Mark::Open(Kind::List));
const STRING: Marked = ("\"", Mark::String);
const SEMICOLON: Marked = (";", Mark::LineComment);
const QUOTE: Marked = ("'", Mark::Prefix("quote"));
const BACKQUOTE: Marked = ("`", Mark::Prefix("quasiquote"));
const SPLICE: Marked = (",@", Mark::Prefix("unquote-splicing"));
const UNQUOTE: Marked = (",", Mark::Prefix("unquote"));
const FUNCTION: Marked = ("#'", Mark::Prefix("function"));
const SHARP: Marked = ("#", Mark::Sharp);

static ELISP: Dialect = Dialect {
    strings: Strings::Emacs,
    numbers: number::emacs,
    nil_is_empty_list: true,
    has_pairs: true,
    ..Dialect::new(
        "elisp",
        &["*.el"],
        &[
            LIST,
            STRING,
            SEMICOLON,
            QUOTE,
            BACKQUOTE,
            SPLICE,
            UNQUOTE,
            ("?", Mark::Question),
            ("[", Mark::Open(Kind::Vector)),
            FUNCTION,
            ("#!", Mark::LineComment),
            SHARP,
        ],
        "([\";'`,#",
    )
    .with("]", Class::Close)
    .with("\\", Class::Backslash)
};

static CL: Dialect = Dialect {
    strings: Strings::Literal,
    numbers: number::common_lisp,
    folds_case: true,
    nil_is_empty_list: true,
    has_pairs: true,
    ..Dialect::new(
        "cl",
        &["*.lisp", "*.lsp", "*.cl", "*.asd"],
        &[
            LIST,
            STRING,
            SEMICOLON,
            QUOTE,
            BACKQUOTE,
            SPLICE,
            (",.", Mark::Prefix("unquote-nsplicing")),
            UNQUOTE,
            FUNCTION,
            ("#\\", Mark::Character),
            ("#(", Mark::Open(Kind::Vector)),
            ("#|", Mark::BlockComment("|#")),
            ("#.", Mark::Prefix("#.")),
            ("#+", Mark::Annotation("#+")),
            ("#-", Mark::Annotation("#-")),
            ("#!/", Mark::LineComment),
            SHARP,
        ],
        "(\";'`,",
    )
    .with("\\", Class::Backslash)
    .with("|", Class::Bar)
};

const fn scheme() -> Dialect {
    Dialect {
        numbers: number::scheme,
        has_pairs: true,
        has_infix: true,
        foreign: &[("#lang scribble", "Scribble"), ("#lang at-exp", "at-exp"), ("#lang pollen", "Pollen")],
        ..Dialect::new(
            "scheme",
            &["*.scm", "*.ss", "*.sld", "*.sls", "*.rkt"],
            &[
                LIST,
                STRING,
                SEMICOLON,
                QUOTE,
                BACKQUOTE,
                SPLICE,
                UNQUOTE,
                ("[", Mark::Open(Kind::List)),
                ("{", Mark::Open(Kind::List)),
                ("#\\", Mark::Character),
                ("#(", Mark::Open(Kind::Vector)),
                ("#[", Mark::Open(Kind::Vector)),
                ("#'", Mark::Prefix("syntax")),
                ("#`", Mark::Prefix("quasisyntax")),
                ("#,@", Mark::Prefix("unsyntax-splicing")),
                ("#,", Mark::Prefix("unsyntax")),
                ("#&", Mark::Prefix("#&")),
                ("#;", Mark::Discard),
                ("#|", Mark::BlockComment("|#")),
                ("#!", Mark::Bang),
                ("#lang ", Mark::LineComment),
                ("#<<", Mark::HereString),
                ("#{", Mark::Fenced("}#")),
                SHARP,
            ],
            "([{\";",
        )
        .with("]}", Class::Close)
    }
}

pub(super) static SCHEME: Dialect = scheme().with("|", Class::Bar).with("\\", Class::Backslash);

/// Guile shares its file names with the other Schemes, but takes bars and backslashes for letters.
pub(super) static GUILE: Dialect = scheme();

static CLOJURE: Dialect = Dialect {
    numbers: number::clojure,
    has_tags: true,
    ..Dialect::new(
        "clojure",
        &["*.clj", "*.cljs", "*.cljc", "*.edn"],
        &[
            LIST,
            STRING,
            SEMICOLON,
            ("[", Mark::Open(Kind::Vector)),
            ("{", Mark::Open(Kind::Tagged)),
            QUOTE,
            BACKQUOTE,
            ("~@", SPLICE.1),
            ("~", UNQUOTE.1),
            ("@", Mark::Prefix("deref")),
            ("^", Mark::Annotation("^")),
            ("\\", Mark::Character),
            ("#(", Mark::Open(Kind::List)),
            ("#{", Mark::Open(Kind::Tagged)),
            ("#?(", Mark::Open(Kind::Tagged)),
            ("#?@(", Mark::Open(Kind::Tagged)),
            ("#'", Mark::Prefix("var")),
            ("#^", Mark::Annotation("^")),
            ("#=", Mark::Prefix("#=")),
            ("#_", Mark::Discard),
            ("#!", Mark::LineComment),
            SHARP,
        ],
        "([{\";`~@^\\",
    )
    .with("]}", Class::Close)
    .with(",", Class::Blank)
};

static KICAD: Dialect = Dialect::new(
    "kicad",
    &[
        "*.kicad_pcb",
        "*.kicad_sch",
        "*.kicad_sym",
        "*.kicad_mod",
        "*.kicad_wks",
        "*.kicad_dru",
        "*-lib-table",
    ],
    &[LIST, STRING, ("#", Mark::WholeLineComment)],
    "(",
);

static WAT: Dialect = Dialect {
    strings: Strings::Bytes,
    numbers: number::wat,
    ..Dialect::new(
        "wat",
        &["*.wat", "*.wast"],
        &[("(;", Mark::BlockComment(";)")), LIST, STRING, (";;", Mark::LineComment)],
        "(\";",
    )
};

static SMTLIB: Dialect = Dialect {
    strings: Strings::Doubled,
    numbers: number::smtlib,
    ..Dialect::new("smtlib", &["*.smt2"], &[LIST, STRING, SEMICOLON], "(\";").with("|", Class::Bar)
};

static DUNE: Dialect = Dialect {
    strings: Strings::Dune,
    numbers: number::dune,
    foreign: &[("(* -*- tuareg -*- *)", "OCaml")],
    ..Dialect::new(
        "dune",
        &["dune", "dune-project", "dune-workspace"],
        &[LIST, ("\"\\|", Mark::LineString), ("\"\\>", Mark::LineString), STRING, SEMICOLON],
        "(\";",
    )
};

static PDDL: Dialect =
    Dialect { folds_case: true, ..Dialect::new("pddl", &["*.pddl"], &[LIST, SEMICOLON], "(;") };
