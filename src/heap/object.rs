//! The layout of objects, and their allocation.
//!
//! A header holds a [`Kind`] in its low byte and the number of words that follow. That number takes
//! the rest of the word, but only 28 bits for closures and λ-terms, which keep their arity or their
//! marks above it. An object has two words at least, for the collector's forwarding address.

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::ToPrimitive;

use super::value::{APPLICATION, CLOSURE, OBJECT};
use super::{Heap, Limit, Symbol, Value, WORD};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u8)]
pub enum Kind {
    /// A byte count, a character count, then UTF-8.
    String = 0x87,
    Float = 0x8f,
    /// A sign, then the digits in base 2^64. Only in `distinct` is it a number that a small integer could hold.
    BigInt = 0x97,
    Vector = 0x9f,
    /// Opaque to programs. Its first field is a symbol that says what it is.
    Record = 0xa7,
    Table = 0xaf,
    /// An engine's own data, which programs never see.
    Tuple = 0xb7,
    /// The address of its code, the value that keeps that code alive, then what it captured.
    Closure = 0xbf,
    /// The λ-terms of `term`.
    Application = 0xc7,
    Redex = 0xcf,
    Lambda = 0xd7,
    Eigen = 0xdf,
}

pub(super) const MAX_TERM_FIELDS: usize = (1 << 28) - 1;

#[derive(Clone, Copy)]
pub(super) struct Header(pub u64);

impl Header {
    #[inline(always)]
    pub fn of(word: Value) -> Option<Header> {
        (word.0 & 0x87 == 0x87).then_some(Header(word.0))
    }

    #[inline(always)]
    pub fn fields(self) -> usize {
        if self.0 as u8 >= Kind::Closure as u8 {
            (self.0 >> 8) as usize & MAX_TERM_FIELDS
        } else {
            (self.0 >> 8) as usize
        }
    }

    /// The size of the whole object.
    #[inline(always)]
    pub fn words(self) -> usize {
        1 + self.fields().max(1)
    }

    /// Whether the fields are bytes rather than values.
    #[inline(always)]
    pub fn is_raw(self) -> bool {
        self.0 as u8 <= Kind::BigInt as u8
    }
}

impl Value {
    /// The arity of a closure that checks its own arguments.
    pub const VARIADIC: u16 = u16::MAX;

    #[inline(always)]
    pub(super) fn header(self) -> Option<Header> {
        let has_header = self.has_tag(OBJECT) || self.has_tag(CLOSURE) || self.has_tag(APPLICATION);
        // SAFETY: values with these tags point to a header (the heap's invariant).
        has_header.then(|| Header(unsafe { (*self.address()).0 }))
    }

    /// The kind of an object with a header.
    #[inline(always)]
    pub fn kind(self) -> Option<Kind> {
        // SAFETY: the low byte of a header was written from a `Kind`.
        self.header().map(|header| unsafe { std::mem::transmute::<u8, Kind>(header.0 as u8) })
    }

    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        match kind {
            Kind::Closure => self.has_tag(CLOSURE),
            Kind::Application => self.has_tag(APPLICATION),
            // SAFETY: a value with this tag points to a header (the heap's invariant).
            _ => self.has_tag(OBJECT) && unsafe { (*self.address()).0 } as u8 == kind as u8,
        }
    }

    /// The values in an object with a header; none for anything else.
    /// The slice borrows this copy of the value, and is good for as long: until the next safe point.
    /// The object must not be changed meanwhile.
    #[inline(always)]
    pub fn fields(&self) -> &[Value] {
        match self.header() {
            // SAFETY: the header gives the size of the object, which stays in place until a safe point.
            Some(header) if !header.is_raw() => unsafe {
                std::slice::from_raw_parts(self.address().add(1), header.fields())
            },
            _ => &[],
        }
    }

    #[inline(always)]
    pub fn field(self, index: usize) -> Value {
        self.fields()[index]
    }

    #[inline(always)]
    pub fn as_vector(&self) -> Option<&[Value]> {
        self.is(Kind::Vector).then(|| self.fields())
    }

    /// The fields of a record of the given type, after the type.
    #[inline]
    pub fn as_record(&self, name: Symbol) -> Option<&[Value]> {
        (self.is(Kind::Record) && self.field(0) == name.into()).then(|| &self.fields()[1..])
    }

    fn raw(&self, kind: Kind) -> Option<&[u64]> {
        let header = self.header().filter(|header| header.0 as u8 == kind as u8)?;
        // SAFETY: as for `fields`; raw objects never change.
        Some(unsafe { std::slice::from_raw_parts(self.address().add(1).cast(), header.fields()) })
    }

    /// The text of a string, good until the next safe point.
    pub fn as_str(&self) -> Option<&str> {
        let words = self.raw(Kind::String)?;
        // SAFETY: `Heap::string` copied this many bytes here from a `str`.
        Some(unsafe {
            std::str::from_utf8_unchecked(std::slice::from_raw_parts(
                words[2..].as_ptr().cast(),
                words[0] as usize,
            ))
        })
    }

    /// The number of characters in a string.
    pub fn char_count(self) -> Option<usize> {
        self.raw(Kind::String).map(|words| words[1] as usize)
    }

    #[inline(always)]
    pub fn as_float(self) -> Option<f64> {
        // SAFETY: a float is a header and at least one word.
        self.is(Kind::Float).then(|| f64::from_bits(unsafe { (*self.address().add(1)).0 }))
    }

    /// Any integer, small or not.
    pub fn as_bigint(self) -> Option<BigInt> {
        if let Some(n) = self.as_int() {
            return Some(n.into());
        }
        let (negative, digits) = self.raw(Kind::BigInt)?.split_first()?;
        let halves: Vec<u32> =
            digits.iter().flat_map(|&digit| [digit as u32, (digit >> 32) as u32]).collect();
        Some(BigInt::from_biguint(
            if *negative == 1 { Sign::Minus } else { Sign::Plus },
            BigUint::new(halves),
        ))
    }

    /// The float nearest to a large integer. It is quick whatever the size.
    pub fn bigint_as_float(self) -> Option<f64> {
        match self.raw(Kind::BigInt)? {
            [negative, digits @ ..] if digits.len() > 16 => {
                Some(if *negative == 1 { f64::NEG_INFINITY } else { f64::INFINITY })
            }
            _ => self.as_bigint()?.to_f64(),
        }
    }

    /// The words of a string, a float or a large integer: two of a kind are equal if these are.
    pub(super) fn contents(&self) -> Option<&[u64]> {
        self.raw(self.kind().filter(|&kind| kind as u8 <= Kind::BigInt as u8)?)
    }

    /// The number of words after the header; 0 for a value without one.
    pub fn size(self) -> usize {
        self.header().map_or(0, Header::fields)
    }

    #[inline(always)]
    pub fn is_integer(self) -> bool {
        self.is_int() || self.is(Kind::BigInt)
    }

    #[inline(always)]
    pub fn is_number(self) -> bool {
        self.is_integer() || self.is(Kind::Float)
    }

    /// For a closure, the number of arguments with which a call may skip its first instruction.
    #[inline(always)]
    pub fn arity(self) -> Option<u16> {
        // SAFETY: a closure starts with a header (the heap's invariant).
        self.is_closure().then(|| (unsafe { *(self.0.wrapping_sub(CLOSURE) as *const u64) } >> 48) as u16)
    }

    /// A field of a closure, for the dispatch loop.
    ///
    /// # Safety
    /// `self` is a closure that has this field.
    #[inline(always)]
    pub unsafe fn closure_field(self, index: usize) -> Value {
        // SAFETY: the caller's promise.
        unsafe { *(self.0.wrapping_sub(CLOSURE) as *const Value).add(1 + index) }
    }
}

impl Heap {
    /// Changes a field for good; `Heap::assign` is the change that backtracking undoes.
    #[inline(always)]
    pub fn set_field(&mut self, object: Value, index: usize, value: Value) {
        assert!(index < object.fields().len());
        self.mutations += u64::from(object.is(Kind::Vector));
        self.store(object.address().wrapping_add(1 + index), value);
    }

    /// Allocates an object and hands out its fields, which the caller must fill.
    #[inline(always)]
    pub(super) fn allocate(&mut self, kind: Kind, count: usize, extra: u64) -> (Value, &mut [Value]) {
        let limit = if kind as u8 >= Kind::Closure as u8 { MAX_TERM_FIELDS } else { 1 << 48 };
        assert!(count <= limit, "an object is too large for its header");
        let start = self.bump(1 + count.max(1));
        let tag = match kind {
            Kind::Closure => CLOSURE,
            Kind::Application => APPLICATION,
            _ => OBJECT,
        };
        // SAFETY: `bump` has just set aside the header and the fields, at least one.
        unsafe {
            start.cast::<[Value; 2]>().write([Value(kind as u64 | (count as u64) << 8 | extra), Value::NIL]);
            (Value::tagged(start, tag), std::slice::from_raw_parts_mut(start.add(1), count))
        }
    }

    /// A vector, a record or a tuple.
    #[inline(always)]
    pub fn object(&mut self, kind: Kind, fields: &[Value]) -> Value {
        debug_assert!(matches!(kind, Kind::Vector | Kind::Record | Kind::Table | Kind::Tuple));
        let (object, slots) = self.allocate(kind, fields.len(), 0);
        slots.copy_from_slice(fields);
        object
    }

    /// A vector or a tuple of `count` times the same value.
    pub fn filled(&mut self, kind: Kind, count: usize, value: Value) -> Result<Value, Limit> {
        self.reserve(count.saturating_mul(WORD))?;
        let (object, slots) = self.allocate(kind, count, 0);
        slots.fill(value);
        Ok(object)
    }

    #[inline(always)]
    pub fn closure(&mut self, arity: u16, entry: Value, code: Value, captured: &[Value]) -> Value {
        let (closure, slots) = self.allocate(Kind::Closure, 2 + captured.len(), u64::from(arity) << 48);
        (slots[0], slots[1]) = (entry, code);
        // Most closures capture so little that a call to `memcpy` would be most of their cost.
        match (&mut slots[2..], captured) {
            ([slot], &[value]) => *slot = value,
            ([first, second], &[a, b]) => (*first, *second) = (a, b),
            (slots, _) => slots.copy_from_slice(captured),
        }
        closure
    }

    pub fn string(&mut self, text: &str) -> Value {
        let (string, slots) = self.allocate(Kind::String, 2 + text.len().div_ceil(WORD), 0);
        // Equal strings must have equal padding.
        slots[slots.len() - 1] = Value(0);
        (slots[0], slots[1]) = (Value(text.len() as u64), Value(text.chars().count() as u64));
        // SAFETY: the fields after the two counts were sized for the text.
        unsafe { slots[2..].as_mut_ptr().cast::<u8>().copy_from_nonoverlapping(text.as_ptr(), text.len()) };
        string
    }

    #[inline]
    pub fn float(&mut self, number: f64) -> Value {
        let (float, slots) = self.allocate(Kind::Float, 1, 0);
        slots[0] = Value(number.to_bits());
        float
    }

    #[inline]
    pub fn integer(&mut self, n: i64) -> Value {
        if (Value::MIN_INT..=Value::MAX_INT).contains(&n) { Value::int(n) } else { self.bigint(&n.into()) }
    }

    pub fn bigint(&mut self, n: &BigInt) -> Value {
        if let Some(small @ Value::MIN_INT..=Value::MAX_INT) = n.to_i64() {
            return Value::int(small);
        }
        let digits = n.iter_u64_digits();
        let (integer, slots) = self.allocate(Kind::BigInt, 1 + digits.len(), 0);
        slots[0] = Value(u64::from(n.sign() == Sign::Minus));
        for (slot, digit) in slots[1..].iter_mut().zip(digits) {
            *slot = Value(digit);
        }
        integer
    }
}
