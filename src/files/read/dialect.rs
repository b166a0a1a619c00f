//! The terms in which a dialect describes its tokens.

use super::atom::Atom;
use super::characters::Characters;
use super::grammar::{Contents, Prefix};
use super::strings::Strings;
use super::token::{Kind, Lexed};

/// Converting digits and reducing ratios take quadratic time, so a longer number compares by its spelling.
const LONGEST_NUMBER: usize = 10_000;

/// A text and its syntax. It keeps no state, so it can start at any boundary between tokens.
#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    pub text: &'a [u8],
    pub dialect: &'static Dialect,
    /// The byte that ends a line.
    pub newline: u8,
}

/// What a piece of punctuation at the start of a token introduces.
#[derive(Clone, Copy)]
pub enum Mark {
    /// A bracket, which the counterpart of the mark's last byte closes.
    Open(Kind),
    Prefix(Prefix),
    /// A comment that takes the next datum.
    Discard,
    LineComment,
    /// A line comment, but only as the first thing on its line.
    WholeLineComment,
    /// A comment that nests, up to this text.
    BlockComment(&'static str),
    String,
    /// Racket's `#<<END`.
    HereString,
    /// Dune's `"\|`.
    LineString,
    Character,
    /// A word that the mark starts, though it would end any other.
    Sigil,
    /// A symbol that runs up to this text.
    Fenced(&'static str),
    /// The sign of another syntax altogether, which has this name.
    Foreign(&'static str),
    /// What this function finds, given the offset of the mark.
    Other(fn(&Lexer, usize) -> Lexed),
}

/// A mark and its spelling.
pub type Marked = (&'static str, Mark);

/// What a byte does to the word in which it stands.
#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Letter,
    Blank,
    /// The first byte of some characters that are blanks, and of some that are letters.
    MaybeBlank,
    Close,
    /// Ends the word and starts a mark.
    Delimiter,
    /// The same in a number, and a letter in a symbol.
    NumberDelimiter,
    /// Quotes the next byte.
    Backslash,
    /// Quotes everything up to the next bar.
    Bar,
    /// Starts a string that is a part of the word.
    Quote,
}

/// How a symbol holds what would otherwise end it.
#[derive(Clone, Copy, PartialEq)]
pub enum Quoting {
    None,
    /// `a\ b`.
    Backslash,
    /// `a\ b` and `|a b|`, inside which a backslash still quotes. Only a bare colon names a package.
    CommonLisp,
    /// `|a b|` within one line, with the escapes of strings, and `a\x20;b`.
    Report,
    /// `a\ b` and `|a b|`, inside which a backslash is a letter.
    Racket,
    /// `#{a b}#`.
    Braces,
    /// `|a b|`, as a whole token, which is never one of these reserved words.
    Bars(&'static [&'static str]),
    /// `$"a b"`.
    String,
}

/// What becomes of the letters of a symbol that are not quoted.
#[derive(Clone, Copy, PartialEq)]
pub enum Case {
    Kept,
    Lowered,
    Raised,
}

/// The syntax of one family of files.
pub struct Dialect {
    /// The name for `--dialect`, which the variants of a dialect share.
    pub name: &'static str,
    /// File names; one that starts with `*` stands for any name with that ending.
    pub(super) files: &'static [&'static str],
    /// Of two marks that start alike, the longer comes first.
    pub(super) marks: &'static [Marked],
    pub(super) classes: [Class; 256],
    pub(super) starts_mark: [bool; 256],
    /// Which characters beyond ASCII are blanks.
    pub(super) is_wide_blank: fn(char) -> bool,
    /// Whether a CR ends a comment even in a file whose lines end in LF.
    pub(super) return_ends_comments: bool,
    pub(super) strings: Strings,
    pub(super) characters: Characters,
    /// The value of a word that is a number, or another constant with several spellings.
    pub(super) constant: fn(&str) -> Option<Atom<'static>>,
    /// Spellings of infinity, and of its opposite.
    pub(super) infinities: Option<[&'static str; 2]>,
    pub(super) quoting: Quoting,
    pub(super) case: Case,
    /// Whether the dialect's reader would take this word, which is no constant, for a symbol.
    pub(super) is_symbol: fn(&str) -> bool,
    pub(super) nil_is_empty_list: bool,
    /// Whether a word that ends in `::` is a prefix, as in SBCL.
    pub(super) has_package_prefixes: bool,
    /// Whether a word that looks like a number may be a stamp or a version.
    pub has_bare_words: bool,
    /// Whether `-1` is a number, and not to be written `(- 1)`.
    pub has_negative_numbers: bool,
    /// Whether `(a . b)` is a pair.
    pub has_pairs: bool,
    /// Whether `(a . < . b)` is `(< a b)`, as in Racket.
    pub has_infix: bool,
    /// Whether `x ...` stands for any number of forms, as in the macros of Scheme.
    pub has_ellipsis: bool,
    /// Whether `#1#` refers to what `#1=` labels.
    pub has_labels: bool,
    /// Whether the reader refuses a comma that is outside every backquote.
    pub needs_backquotes: bool,
    /// Whether it refuses `,@` just after a backquote or a dot.
    pub needs_list_to_splice: bool,
    /// What a bracket other than the usual ones may hold, by its canonical spelling, if it is known.
    pub(super) bracket: fn(&str) -> Option<Contents>,
    /// What may stand between `#` and a string, such as the `rx` of `#rx"a"`, digits aside.
    pub(super) string_tags: &'static [&'static str],
    /// Describes a prefix that `marks` lacks.
    pub(super) other_prefix: fn(&[u8]) -> Prefix,
    /// The variant that a text shows itself to be in, if it is not this one.
    pub(super) variant: fn(&[u8]) -> Option<&'static Dialect>,
    /// The variant to try on a text that this one cannot read.
    pub(super) fallback: Option<&'static Dialect>,
}

impl Dialect {
    /// A dialect with `marks`, in whose words only `delimiters` and the closing brackets are special.
    pub(super) const fn new(
        name: &'static str,
        files: &'static [&'static str],
        marks: &'static [Marked],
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
            is_wide_blank: |_| false,
            return_ends_comments: false,
            strings: Strings::Report,
            characters: Characters::Report,
            constant: |_| None,
            infinities: None,
            quoting: Quoting::None,
            case: Case::Kept,
            is_symbol: |_| true,
            nil_is_empty_list: false,
            has_package_prefixes: false,
            has_bare_words: false,
            has_negative_numbers: true,
            has_pairs: false,
            has_infix: false,
            has_ellipsis: false,
            has_labels: false,
            needs_backquotes: false,
            needs_list_to_splice: false,
            bracket: |_| None,
            string_tags: &[],
            other_prefix: Prefix::unlisted,
            variant: |_| None,
            fallback: None,
        };
        plain
            .with(b" \t\n\r\x0b\x0c\x1a", Class::Blank)
            .with(b")", Class::Close)
            .with(delimiters.as_bytes(), Class::Delimiter)
    }

    /// The same dialect, with another class for some bytes.
    pub(super) const fn with(mut self, bytes: &[u8], class: Class) -> Dialect {
        let mut index = 0;
        while index < bytes.len() {
            self.classes[bytes[index] as usize] = class;
            index += 1;
        }
        self
    }

    #[inline]
    pub(super) fn class(&self, byte: u8) -> Class {
        self.classes[byte as usize]
    }

    /// The value of a word, if it is a number or another constant with several spellings.
    pub(super) fn constant(&self, word: &str) -> Option<Atom<'static>> {
        if word.len() > LONGEST_NUMBER || !could_be_constant(word.as_bytes()) {
            return None;
        }
        (self.constant)(word)
    }

    /// The prefixes that the table spells out.
    pub fn prefixes(&self) -> impl Iterator<Item = (&'static str, Prefix)> {
        self.marks.iter().filter_map(|&(text, mark)| match mark {
            Mark::Prefix(prefix) => Some((text, prefix)),
            _ => None,
        })
    }

    /// Describes the prefix that is spelled `text`.
    pub fn prefix(&self, text: &[u8]) -> Prefix {
        match self.prefixes().find(|(listed, _)| listed.as_bytes() == text) {
            Some((_, prefix)) => prefix,
            None => (self.other_prefix)(text),
        }
    }

    /// The symbol that a pattern sees at the head of the prefix that is spelled `text`.
    pub fn prefix_name<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        self.prefix(text).name.map_or(text, str::as_bytes)
    }

    /// Whether the dialect knows the tag of a tagged string.
    pub fn has_string_tag(&self, token: &str) -> bool {
        let (tag, _) = token.split_once('"').unwrap_or_default();
        let name = tag
            .strip_prefix('#')
            .unwrap_or(tag)
            .trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == ' ');
        self.string_tags.iter().any(|known| known.eq_ignore_ascii_case(name))
    }

    /// The usual opening bracket of a list or a vector, if the dialect has one.
    pub fn opener(&self, kind: Kind) -> Option<&'static str> {
        let usual = self.marks.iter().find(|(_, mark)| matches!(mark, Mark::Open(opened) if *opened == kind));
        usual.map(|&(text, _)| text)
    }

    /// One spelling for all the openings that mean the same: `#S (` is `#s(`, and `#hash[` is `#hash(`.
    pub fn canonical_opener(&self, opener: &[u8]) -> String {
        let mut name = String::from_utf8_lossy(opener).replace(char::is_whitespace, "");
        if self.case != Case::Kept {
            name.make_ascii_lowercase();
        }
        let brackets_are_alike = self.marks.iter().any(|mark| matches!(mark, ("[", Mark::Open(Kind::List))));
        if brackets_are_alike {
            name.pop();
            name.push('(');
        }
        name
    }

    /// What the bracket that `opener` opens may hold, unless the dialect has no such bracket.
    pub fn contents(&self, opener: &[u8]) -> Option<Contents> {
        if matches!(opener, b"(" | b"[") {
            return Some(Contents::Any);
        }
        (self.bracket)(&self.canonical_opener(opener))
    }
}

#[inline]
pub(super) fn could_be_constant(word: &[u8]) -> bool {
    matches!(word, [b'0'..=b'9' | b'#', ..] | [b'+' | b'-' | b'.', _, ..])
}
