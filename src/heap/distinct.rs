//! Values that look like others to every function but `equal`.
//!
//! A file's dialect makes differences that Lisp has no type for: `0.1d0` from `0.1`, `#(f x)` from
//! `(f x)`. Patterns and tests must take such a value for the number or the list that it is, while a
//! repeated variable or a constant must not take it for the plain one.

use num_traits::ToPrimitive;

use super::anchors::Handle;
use super::budget::Limit;
use super::header::Kind;
use super::raw::{FLOAT_BITS, FLOAT_DIFFERENCE};
use super::state::Heap;
use super::value::{Value, WORD};

/// Its sign, one digit and the leading zero.
const DISTINCT_INTEGER_FIELDS: usize = 3;

impl Value {
    /// The small integer that a distinct one stands for. Any other value is given back as it is.
    #[cold]
    pub fn plain_integer(self) -> Value {
        if self.is(Kind::BigInt)
            && self.size() <= DISTINCT_INTEGER_FIELDS
            && let Some(n @ Value::MIN_INT..=Value::MAX_INT) = self.as_bigint().and_then(|n| n.to_i64())
        {
            return Value::int(n);
        }
        self
    }
}

impl Heap {
    /// A float that is `equal` only to those of the same value and the same `difference`.
    pub fn distinct_float(&mut self, number: f64, difference: &str) -> Value {
        let words = difference.as_bytes().chunks(WORD);
        let (float, fields) = self.allocate(Kind::Float, FLOAT_DIFFERENCE + words.len(), 0);
        fields[FLOAT_BITS] = Value(number.to_bits());
        for (field, bytes) in fields[FLOAT_DIFFERENCE..].iter_mut().zip(words) {
            let mut word = [0; WORD];
            word[..bytes.len()].copy_from_slice(bytes);
            *field = Value(u64::from_le_bytes(word));
        }
        float
    }

    /// An integer that is not `equal` to the plain one: a large integer with a leading zero digit.
    pub fn distinct_integer(&mut self, number: i64) -> Value {
        self.integer_of_digits(number < 0, [number.unsigned_abs(), 0].into_iter())
    }

    /// Makes the list that starts with `cons` `equal` only to other such lists, until it is forgotten.
    pub fn distinguish_list(&mut self, cons: Value) -> Result<(), Limit> {
        let table = match &self.distinct_lists.table {
            Some(table) => table.get(),
            None => {
                let table = self.table(false);
                self.distinct_lists.table = Some(self.handle(table));
                table
            }
        };
        self.table_put(table, cons, Value::T)?;
        Ok(())
    }

    /// Spares the lists that are distinct by now from ever being forgotten.
    pub fn keep_distinct_lists(&mut self) {
        let table = self.distinct_lists.table.as_ref();
        self.distinct_lists.kept = table.map_or(0, |table| table.get().table_count());
    }

    /// Lets go of the others.
    pub fn forget_distinct_lists(&mut self) -> Result<(), Limit> {
        let Some(table) = self.distinct_lists.table.take() else { return Ok(()) };
        let kept = table.get().table_entries().take(self.distinct_lists.kept);
        for (cons, _) in kept {
            self.distinguish_list(cons)?;
        }
        Ok(())
    }

    /// Whether one of two conses starts a distinct list, and the other does not.
    #[cold]
    pub(super) fn only_one_is_distinct(&mut self, a: Value, b: Value) -> Result<bool, Limit> {
        let Some(table) = self.distinct_lists.table.as_ref().map(Handle::get) else { return Ok(false) };
        Ok(self.table_get(table, a)? != self.table_get(table, b)?)
    }
}
