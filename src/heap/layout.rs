//! Where things are, in bytes, for machine code that reads and writes the heap by itself.

use std::mem::offset_of;

use super::budget::Budget;
use super::closure;
use super::header::{ARITY_SHIFT, COUNT_SHIFT, FIRST_FIELD, Header, Kind, MARKS_SHIFT};
use super::raw::{FLOAT_BITS, FLOAT_DIFFERENCE};
use super::state::Heap;
use super::symbols::Cells;
use super::value::{self, Value};

pub const WORD: i32 = value::WORD as i32;

pub mod tag {
    use super::value;

    pub const BITS: i64 = value::TAG_BITS as i64;
    pub const MASK: i64 = value::TAG_MASK as i64;
    pub const INT: i64 = 0;
    pub const CONS: i64 = value::CONS as i64;
    pub const OBJECT: i64 = value::OBJECT as i64;
    pub const CLOSURE: i64 = value::CLOSURE as i64;
    pub const UNKNOWN: i64 = value::UNKNOWN as i64;
    pub const APPLICATION: i64 = value::APPLICATION as i64;
    pub const SYMBOL: i64 = value::SYMBOL as i64;
    /// The tags from `CONS` to this one are those of the values that point into the heap.
    pub const LAST_MOVABLE: i64 = value::APPLICATION as i64;
}

// From the start of a `Heap`.
pub const FUEL: usize = offset_of!(Heap, budget) + Budget::FUEL_OFFSET;
pub const NURSERY_BASE: usize = offset_of!(Heap, young.base);
pub const NURSERY_TOP: usize = offset_of!(Heap, young.top);
pub const NURSERY_LIMIT: usize = offset_of!(Heap, young_limit);
pub const MUTATIONS: usize = offset_of!(Heap, mutations);

/// The trail and the choice points.
pub mod trail {
    use std::mem::offset_of;

    use super::super::pile::Pile;
    use super::super::trail::{Choice, Undo};
    use super::{Heap, Value};

    /// One of its stacks: where its fields are from the start of a `Heap`, and the size of an item.
    #[derive(Clone, Copy)]
    pub struct Stack {
        pub base: usize,
        pub len: usize,
        pub capacity: usize,
        pub item_bytes: usize,
    }

    const fn stack<T: Copy>(start: usize) -> Stack {
        Stack {
            base: start + Pile::<T>::BASE,
            len: start + Pile::<T>::LEN,
            capacity: start + Pile::<T>::CAPACITY,
            item_bytes: size_of::<T>(),
        }
    }

    pub const UNDOS: Stack = stack::<Undo>(offset_of!(Heap, trail.undos));
    pub const CHOICES: Stack = stack::<Choice>(offset_of!(Heap, trail.choices));
    pub const SAVED: Stack = stack::<Value>(offset_of!(Heap, trail.saved));

    // From the start of a `Heap`.
    pub const RECORD_BELOW: usize = offset_of!(Heap, trail.record_below);
    pub const SETTLED_UNDOS: usize = offset_of!(Heap, trail.settled_undos);
    pub const SETTLED_CHOICES: usize = offset_of!(Heap, trail.settled_choices);

    // From the start of an item.
    pub const UNDO_OBJECT: i32 = offset_of!(Undo, object) as i32;
    pub const UNDO_WORD: i32 = offset_of!(Undo, word) as i32;
    pub const UNDO_PREVIOUS: i32 = offset_of!(Undo, previous) as i32;
    pub const CHOICE_BARRIER: i32 = offset_of!(Choice, barrier) as i32;
    pub const CHOICE_TRAIL_HEIGHT: i32 = offset_of!(Choice, trail_height) as i32;
    pub const CHOICE_SAVED_FROM: i32 = offset_of!(Choice, saved_from) as i32;
}

// The table at `Symbols::table`.
pub const SYMBOL_BYTES: i64 = size_of::<Cells>() as i64;
pub const SYMBOL_VALUE: i32 = offset_of!(Cells, value) as i32;
pub const SYMBOL_FUNCTION: i32 = offset_of!(Cells, function) as i32;
/// A byte. While it is set, the symbol may be given a young value without telling the collector.
pub const SYMBOL_CHANGED: i32 = offset_of!(Cells, changed) as i32;

// From a value that points to the object, tag and all.
pub const CAR: i32 = value::CAR as i32 * WORD - tag::CONS as i32;
pub const CDR: i32 = value::CDR as i32 * WORD - tag::CONS as i32;
pub const OBJECT_HEADER: i32 = -(tag::OBJECT as i32);
pub const UNKNOWN_CONTENT: i32 = -(tag::UNKNOWN as i32);
pub const APPLICATION_HEADER: i32 = -(tag::APPLICATION as i32);
pub const FLOAT: i32 = field(FLOAT_BITS);
pub const CLOSURE_HEADER: i32 = -(tag::CLOSURE as i32);
pub const CLOSURE_ENTRY: i32 = closure_field(closure::ENTRY);
pub const CLOSURE_CAPTURED: i32 = closure_field(closure::CAPTURED);

/// A header, shifted right by these, is the number of fields of a vector, and the arity of a closure.
pub const SIZE_SHIFT: i64 = COUNT_SHIFT as i64;
pub const CLOSURE_ARITY_SHIFT: i64 = ARITY_SHIFT as i64;

/// The header of a λ-term, shifted right by this, is its marks.
pub const TERM_MARKS_SHIFT: i64 = MARKS_SHIFT as i64;

pub const fn application_field(index: usize) -> i32 {
    (FIRST_FIELD + index) as i32 * WORD + APPLICATION_HEADER
}

pub const fn field(index: usize) -> i32 {
    (FIRST_FIELD + index) as i32 * WORD + OBJECT_HEADER
}

const fn closure_field(index: usize) -> i32 {
    (FIRST_FIELD + index) as i32 * WORD + CLOSURE_HEADER
}

pub fn header(kind: Kind, fields: usize) -> i64 {
    Header::new(kind, fields, 0).0 as i64
}

pub fn float_header() -> i64 {
    header(Kind::Float, FLOAT_DIFFERENCE)
}

/// The words that come before the captured values, in a closure with the code of `model`.
pub fn closure_start(model: Value, captured: usize) -> [i64; 3] {
    let arity_bits = u64::from(model.arity().unwrap_or(Value::VARIADIC)) << ARITY_SHIFT;
    let header = Header::new(Kind::Closure, closure::CAPTURED + captured, arity_bits);
    [header.0, model.closure_entry().0, model.closure_code().0].map(|word| word as i64)
}

impl Heap {
    /// The write barrier, for a slot whose address machine code has worked out.
    ///
    /// # Safety
    /// `slot` is a word of a live object.
    pub unsafe fn store_at(&mut self, slot: *mut Value, value: Value) {
        self.store(slot, value);
    }
}
