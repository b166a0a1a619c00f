//! Objects whose fields are bytes rather than values: strings, floats and large integers. They never change.

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::ToPrimitive;

use super::header::{FIRST_FIELD, Header, Kind};
use super::state::Heap;
use super::value::{Value, WORD};

// The fields of a string.
const BYTE_COUNT: usize = 0;
const CHARACTER_COUNT: usize = 1;
/// UTF-8 from here on, padded with zeros.
const TEXT: usize = 2;

// The fields of a float.
pub(super) const FLOAT_BITS: usize = 0;
/// Only a float of `distinct` has anything from here on.
pub(super) const FLOAT_DIFFERENCE: usize = 1;

// The fields of a large integer.
const IS_NEGATIVE: usize = 0;
/// Its digits in base 2^64 from here on, the lowest first.
const DIGITS: usize = 1;

/// An integer of more digits is beyond the largest float.
const MOST_DIGITS_IN_A_FLOAT: usize = f64::MAX_EXP as usize / u64::BITS as usize;

impl Value {
    /// The words of a string, a float or a large integer: two of a kind are equal if these are.
    #[inline]
    pub(super) fn contents(&self) -> Option<&[u64]> {
        self.raw_fields(Header::is_raw)
    }

    #[inline]
    fn contents_of(&self, kind: Kind) -> Option<&[u64]> {
        self.raw_fields(|header| header.is(kind))
    }

    #[inline(always)]
    fn raw_fields(&self, is_wanted: impl Fn(Header) -> bool) -> Option<&[u64]> {
        let header = self.header()?;
        if !is_wanted(header) {
            return None;
        }
        // SAFETY: as for `fields`.
        Some(unsafe { std::slice::from_raw_parts(self.address().add(FIRST_FIELD).cast(), header.fields()) })
    }

    /// The text of a string. It is good for as long as the slice of [`Value::fields`] would be.
    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        let words = self.contents_of(Kind::String)?;
        // SAFETY: `Heap::string` copied this many bytes here from a `str`.
        unsafe {
            let bytes = std::slice::from_raw_parts(words[TEXT..].as_ptr().cast(), words[BYTE_COUNT] as usize);
            Some(std::str::from_utf8_unchecked(bytes))
        }
    }

    /// The number of characters in a string.
    pub fn char_count(self) -> Option<usize> {
        let words = self.contents_of(Kind::String)?;
        Some(words[CHARACTER_COUNT] as usize)
    }

    #[inline(always)]
    pub fn as_float(self) -> Option<f64> {
        if !self.is(Kind::Float) {
            return None;
        }
        // SAFETY: a float is a header and at least one word.
        let bits = unsafe { *self.address().add(FIRST_FIELD + FLOAT_BITS) };
        Some(f64::from_bits(bits.0))
    }

    /// Any integer, small or not.
    pub fn as_bigint(self) -> Option<BigInt> {
        if let Some(n) = self.as_int() {
            return Some(n.into());
        }
        let words = self.contents_of(Kind::BigInt)?;
        let sign = if words[IS_NEGATIVE] == 1 { Sign::Minus } else { Sign::Plus };
        let half_digits = words[DIGITS..].iter().flat_map(|&digit| [digit as u32, (digit >> 32) as u32]);
        Some(BigInt::from_biguint(sign, BigUint::new(half_digits.collect())))
    }

    /// The float nearest to a large integer. It is quick whatever the size.
    pub fn bigint_as_float(self) -> Option<f64> {
        let words = self.contents_of(Kind::BigInt)?;
        if words[DIGITS..].len() > MOST_DIGITS_IN_A_FLOAT {
            return Some(if words[IS_NEGATIVE] == 1 { f64::NEG_INFINITY } else { f64::INFINITY });
        }
        self.as_bigint()?.to_f64()
    }

    #[inline(always)]
    pub fn is_integer(self) -> bool {
        self.is_int() || self.is(Kind::BigInt)
    }

    #[inline(always)]
    pub fn is_number(self) -> bool {
        self.is_integer() || self.is(Kind::Float)
    }
}

impl Heap {
    pub fn string(&mut self, text: &str) -> Value {
        let (string, fields) = self.allocate(Kind::String, TEXT + text.len().div_ceil(WORD), 0);
        // Equal strings must have equal padding.
        fields[fields.len() - 1] = Value(0);
        fields[BYTE_COUNT] = Value(text.len() as u64);
        fields[CHARACTER_COUNT] = Value(text.chars().count() as u64);
        let bytes = fields[TEXT..].as_mut_ptr().cast::<u8>();
        // SAFETY: these fields were sized for the text.
        unsafe { bytes.copy_from_nonoverlapping(text.as_ptr(), text.len()) };
        string
    }

    #[inline]
    pub fn float(&mut self, number: f64) -> Value {
        let (float, fields) = self.allocate(Kind::Float, FLOAT_DIFFERENCE, 0);
        fields[FLOAT_BITS] = Value(number.to_bits());
        float
    }

    #[inline]
    pub fn integer(&mut self, n: i64) -> Value {
        if (Value::MIN_INT..=Value::MAX_INT).contains(&n) { Value::int(n) } else { self.bigint(&n.into()) }
    }

    pub fn bigint(&mut self, n: &BigInt) -> Value {
        match n.to_i64() {
            Some(small @ Value::MIN_INT..=Value::MAX_INT) => Value::int(small),
            _ => self.integer_of_digits(n.sign() == Sign::Minus, n.iter_u64_digits()),
        }
    }

    pub(super) fn integer_of_digits(
        &mut self,
        is_negative: bool,
        digits: impl ExactSizeIterator<Item = u64>,
    ) -> Value {
        let (integer, fields) = self.allocate(Kind::BigInt, DIGITS + digits.len(), 0);
        fields[IS_NEGATIVE] = Value(is_negative.into());
        for (field, digit) in fields[DIGITS..].iter_mut().zip(digits) {
            *field = Value(digit);
        }
        integer
    }
}
