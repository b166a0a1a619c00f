//! The first word of every object but a cons and an unknown.
//!
//! | kind | bits 0 to 7 | from bit 8 | above that |
//! | --- | --- | --- | --- |
//! | closure | the [`Kind`] | the number of fields, in 28 bits | its arity, from bit 48 |
//! | λ-term | the [`Kind`] | the number of fields, in 28 bits | its marks, from bit 36 |
//! | any other | the [`Kind`] | the number of fields | |
//!
//! An object has two words at least, for the collector's forwarding address.

use super::value::{APPLICATION, CLOSURE, OBJECT, PAIR_WORDS, Value};

/// The order matters: raw kinds come first, and those whose header has spare bits last.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u8)]
pub enum Kind {
    String = 0x87,
    Float = 0x8f,
    /// Only in `distinct` is it a number that a small integer could hold.
    BigInt = 0x97,
    Vector = 0x9f,
    /// Opaque to programs. Its first field is a symbol that says what it is.
    Record = 0xa7,
    Table = 0xaf,
    /// An engine's own data, which programs never see.
    Tuple = 0xb7,
    Closure = 0xbf,
    /// The λ-terms of `term`.
    Application = 0xc7,
    Redex = 0xcf,
    Lambda = 0xd7,
    Eigen = 0xdf,
}

impl Kind {
    /// The tag of a value that points to such an object.
    #[inline(always)]
    pub(super) fn tag(self) -> u64 {
        match self {
            Kind::Closure => CLOSURE,
            Kind::Application => APPLICATION,
            _ => OBJECT,
        }
    }
}

/// The bits that every [`Kind`] has set, and no value has all of.
const SIGNATURE: u64 = 0x87;
pub(super) const COUNT_SHIFT: u32 = 8;
pub(super) const MARKS_SHIFT: u32 = 36;
pub(super) const ARITY_SHIFT: u32 = 48;

/// The most fields of a closure or a λ-term, and of another object.
const MAX_SHORT_COUNT: usize = (1 << (MARKS_SHIFT - COUNT_SHIFT)) - 1;
const MAX_COUNT: usize = 1 << 48;

/// The word of an object at which its fields start.
pub(super) const FIRST_FIELD: usize = 1;

#[derive(Clone, Copy)]
pub(super) struct Header(pub u64);

impl Header {
    /// `spare_bits` are an arity or marks, already in their place.
    #[inline(always)]
    pub fn new(kind: Kind, fields: usize, spare_bits: u64) -> Header {
        let most = if kind as u8 >= Kind::Closure as u8 { MAX_SHORT_COUNT } else { MAX_COUNT };
        assert!(fields <= most, "an object is too large for its header");
        Header(kind as u64 | (fields as u64) << COUNT_SHIFT | spare_bits)
    }

    /// Whether a word that a scan of the heap meets is a header, with bytes after it.
    #[inline(always)]
    pub fn starts_raw_object(word: Value) -> bool {
        word.0 & SIGNATURE == SIGNATURE && Header(word.0).is_raw()
    }

    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        self.0 as u8 == kind as u8
    }

    /// Whether the fields are bytes rather than values.
    #[inline(always)]
    pub fn is_raw(self) -> bool {
        self.0 as u8 <= Kind::BigInt as u8
    }

    #[inline(always)]
    pub fn is_term(self) -> bool {
        self.0 as u8 >= Kind::Application as u8
    }

    #[inline(always)]
    pub fn fields(self) -> usize {
        if self.0 as u8 >= Kind::Closure as u8 {
            self.short_count()
        } else {
            (self.0 >> COUNT_SHIFT) as usize
        }
    }

    /// The number of fields of what is known to be a closure or a λ-term.
    #[inline(always)]
    pub fn short_count(self) -> usize {
        (self.0 >> COUNT_SHIFT) as usize & MAX_SHORT_COUNT
    }

    /// The size of the whole object.
    #[inline(always)]
    pub fn words(self) -> usize {
        object_words(self.fields())
    }

    #[inline(always)]
    pub fn arity(self) -> u16 {
        (self.0 >> ARITY_SHIFT) as u16
    }

    #[inline(always)]
    pub fn marks(self) -> u64 {
        self.0 >> MARKS_SHIFT
    }

    #[inline(always)]
    pub fn with_marks(self, marks: u64) -> Header {
        Header(self.0 & ((1 << MARKS_SHIFT) - 1) | marks << MARKS_SHIFT)
    }

    #[inline(always)]
    pub fn without_mark(self, mark: u64) -> Header {
        Header(self.0 & !(mark << MARKS_SHIFT))
    }
}

/// The size of an object with a header and so many fields.
#[inline(always)]
pub(super) fn object_words(fields: usize) -> usize {
    FIRST_FIELD + fields.max(PAIR_WORDS - FIRST_FIELD)
}

impl Value {
    #[inline(always)]
    pub(super) fn header(self) -> Option<Header> {
        let has_header = self.has_tag(OBJECT) || self.has_tag(CLOSURE) || self.has_tag(APPLICATION);
        // SAFETY: values with these tags point to a header (the heap's invariant).
        if has_header { Some(Header(unsafe { *self.address() }.0)) } else { None }
    }

    /// The size of the object that a movable value points to.
    #[inline(always)]
    pub(super) fn words(self) -> usize {
        self.header().map_or(PAIR_WORDS, Header::words)
    }

    /// The kind of an object with a header.
    #[inline(always)]
    pub fn kind(self) -> Option<Kind> {
        let header = self.header()?;
        // SAFETY: the low byte of a header was written from a `Kind`.
        Some(unsafe { std::mem::transmute::<u8, Kind>(header.0 as u8) })
    }

    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        match kind {
            Kind::Closure => self.has_tag(CLOSURE),
            Kind::Application => self.has_tag(APPLICATION),
            // SAFETY: a value with this tag points to a header (the heap's invariant).
            _ => self.has_tag(OBJECT) && Header(unsafe { *self.address() }.0).is(kind),
        }
    }

    /// The number of words after the header; 0 for a value without one.
    pub fn size(self) -> usize {
        self.header().map_or(0, Header::fields)
    }
}
