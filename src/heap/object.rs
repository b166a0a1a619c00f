//! Objects whose fields are values: vectors, records, tuples, and the allocation of anything with a header.

use super::budget::Limit;
use super::header::{FIRST_FIELD, Header, Kind, object_words};
use super::names::Symbol;
use super::state::Heap;
use super::value::{OBJECT, PAIR_WORDS, Value, WORD};

impl Value {
    /// The values in an object with a header; none for anything else.
    ///
    /// The slice borrows this copy of the value, and is good for as long: until the next safe point.
    /// The object must not be changed meanwhile.
    #[inline(always)]
    pub fn fields(&self) -> &[Value] {
        match self.header() {
            // SAFETY: the header gives the size of the object, which stays in place until a safe point.
            Some(header) if !header.is_raw() => unsafe {
                std::slice::from_raw_parts(self.address().add(FIRST_FIELD), header.fields())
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
        if self.is(Kind::Vector) { Some(self.fields()) } else { None }
    }

    /// The fields of a tuple that has just so many.
    #[inline(always)]
    pub fn as_tuple<const N: usize>(&self) -> Option<&[Value; N]> {
        if !self.has_tag(OBJECT) {
            return None;
        }
        let start = self.untagged(OBJECT);
        // SAFETY: this tag points to a header, which says that these fields follow. See also `fields`.
        unsafe {
            let is_it = (*start).0 == Header::new(Kind::Tuple, N, 0).0;
            if is_it { Some(&*start.add(FIRST_FIELD).cast()) } else { None }
        }
    }

    /// The fields of a record of the given type, after the type.
    #[inline]
    pub fn as_record(&self, name: Symbol) -> Option<&[Value]> {
        if !self.is(Kind::Record) {
            return None;
        }
        let (&own_type, fields) = self.fields().split_first()?;
        if own_type == name.into() { Some(fields) } else { None }
    }
}

impl Heap {
    /// Changes a field for good; `Heap::assign` is the change that backtracking undoes.
    #[inline(always)]
    pub fn set_field(&mut self, object: Value, index: usize, value: Value) {
        assert!(index < object.fields().len());
        self.mutations += u64::from(object.is(Kind::Vector));
        self.store(object.address().wrapping_add(FIRST_FIELD + index), value);
    }

    /// Allocates an object and hands out its fields, which the caller must fill.
    #[inline(always)]
    pub(super) fn allocate(&mut self, kind: Kind, count: usize, spare_bits: u64) -> (Value, &mut [Value]) {
        let header = Header::new(kind, count, spare_bits);
        let start = self.bump(object_words(count));
        // SAFETY: `bump` has just set aside the header and the fields, at least one.
        unsafe {
            // The second word is padding if there is no field.
            start.cast::<[Value; PAIR_WORDS]>().write([Value(header.0), Value::NIL]);
            let fields = std::slice::from_raw_parts_mut(start.add(FIRST_FIELD), count);
            (Value::tagged(start, kind.tag()), fields)
        }
    }

    /// A vector, a record or a tuple.
    #[inline(always)]
    pub fn object(&mut self, kind: Kind, values: &[Value]) -> Value {
        debug_assert!(matches!(kind, Kind::Vector | Kind::Record | Kind::Table | Kind::Tuple));
        let (object, fields) = self.allocate(kind, values.len(), 0);
        fields.copy_from_slice(values);
        object
    }

    /// A vector or a tuple of `count` times the same value.
    pub fn filled(&mut self, kind: Kind, count: usize, value: Value) -> Result<Value, Limit> {
        self.reserve(count.saturating_mul(WORD))?;
        let (object, fields) = self.allocate(kind, count, 0);
        fields.fill(value);
        Ok(object)
    }
}
