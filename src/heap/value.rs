//! A value is one word, whose three low bits say what it is.
//!
//! | bits | meaning |
//! | --- | --- |
//! | `000` | a 61-bit integer; an aligned machine address looks like one, so frames may hold those |
//! | `001` | a cons: two words, no header |
//! | `010` | an object that starts with a header (see `header`) |
//! | `011` | a closure, also with a header |
//! | `100` | a logic unknown: two words, no header |
//! | `101` | a logic application with a rigid head, with a header |
//! | `110` | a symbol, by its index |
//! | `111` | an [`Immediate`] or a header, told apart by the low byte |
//!
//! Every word of the heap describes itself, but for the raw bytes after certain headers.

use std::fmt;

use super::names::{self, Symbol};

pub(super) const WORD: usize = size_of::<Value>();

pub(super) const TAG_BITS: u32 = 3;
pub(super) const TAG_MASK: u64 = (1 << TAG_BITS) - 1;
pub(super) const CONS: u64 = 1;
pub(super) const OBJECT: u64 = 2;
pub(super) const CLOSURE: u64 = 3;
pub(super) const UNKNOWN: u64 = 4;
pub(super) const APPLICATION: u64 = 5;
pub(super) const SYMBOL: u64 = 6;

/// The payload of an immediate lies above its low byte.
const PAYLOAD_SHIFT: u32 = 8;

/// The size of an object without a header, a cons or an unknown. No object is smaller.
pub(super) const PAIR_WORDS: usize = 2;
pub const CONS_BYTES: usize = PAIR_WORDS * WORD;
/// The words of a cons.
pub(super) const CAR: usize = 0;
pub(super) const CDR: usize = 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(pub(super) u64);

/// The kinds of value that are a low byte and a 56-bit payload.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u8)]
pub enum Immediate {
    Nil = 0x07,
    /// No value: an empty cell, a variable of a branch not taken, a search that found nothing.
    Unbound = 0x0f,
    /// Left by the collector in an object that has moved.
    Forwarded = 0x17,
    /// The first word of an unknown that has no value yet.
    Free = 0x1f,
    /// A Rust object that the collector owns.
    Pinned = 0x27,
    /// In a function cell: a form that the compiler knows.
    SpecialForm = 0x2f,
    /// In a function cell: a definition of the prelude that nobody has needed yet.
    Autoload = 0x37,
    Channel = 0x3f,
    /// A λProlog constant that is no symbol: one that is built in, or that its module hides.
    LogicConstant = 0x47,
    /// A de Bruijn index in the body of a λ-term.
    BoundIndex = 0x4f,
}

impl Value {
    pub const NIL: Value = Value::immediate(Immediate::Nil, 0);
    pub const UNBOUND: Value = Value::immediate(Immediate::Unbound, 0);
    pub const T: Value = Value::symbol(names::T);
    pub const MAX_INT: i64 = i64::MAX >> TAG_BITS;
    pub const MIN_INT: i64 = i64::MIN >> TAG_BITS;

    /// A small integer. The caller knows that it fits; otherwise see `Heap::integer`.
    #[inline(always)]
    pub const fn int(n: i64) -> Value {
        Value((n << TAG_BITS) as u64)
    }

    #[inline(always)]
    pub const fn count(n: usize) -> Value {
        Value::int(n as i64)
    }

    #[inline(always)]
    pub const fn symbol(symbol: Symbol) -> Value {
        Value((symbol.0 as u64) << TAG_BITS | SYMBOL)
    }

    #[inline(always)]
    pub const fn immediate(kind: Immediate, payload: u64) -> Value {
        Value(payload << PAYLOAD_SHIFT | kind as u64)
    }

    /// An aligned address outside the heap, disguised as an integer so that the collector skips it.
    #[inline(always)]
    pub fn from_pointer<T>(pointer: *const T) -> Value {
        debug_assert!((pointer as usize).is_multiple_of(WORD));
        Value(pointer as u64)
    }

    #[inline(always)]
    pub fn as_pointer<T>(self) -> *mut T {
        self.0 as *mut T
    }

    /// The word itself. For an object it changes at a collection.
    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub(super) const fn tag(self) -> u64 {
        self.0 & TAG_MASK
    }

    #[inline(always)]
    pub(super) const fn have_same_tag(a: Value, b: Value) -> bool {
        (a.0 ^ b.0) & TAG_MASK == 0
    }

    #[inline(always)]
    pub(super) const fn has_tag(self, tag: u64) -> bool {
        // Subtracting first shares work with the untagging that usually follows.
        self.0.wrapping_sub(tag) & TAG_MASK == 0
    }

    #[inline(always)]
    pub const fn is_nil(self) -> bool {
        self.0 == Value::NIL.0
    }

    #[inline(always)]
    pub const fn is_true(self) -> bool {
        !self.is_nil()
    }

    #[inline(always)]
    pub const fn is_int(self) -> bool {
        self.0 & TAG_MASK == 0
    }

    #[inline(always)]
    pub const fn both_ints(a: Value, b: Value) -> bool {
        (a.0 | b.0) & TAG_MASK == 0
    }

    #[inline(always)]
    pub const fn is_cons(self) -> bool {
        self.has_tag(CONS)
    }

    #[inline(always)]
    pub const fn is_list(self) -> bool {
        self.is_cons() || self.is_nil()
    }

    #[inline(always)]
    pub const fn is_closure(self) -> bool {
        self.has_tag(CLOSURE)
    }

    /// Whether this is a symbol other than `()`.
    #[inline(always)]
    pub const fn is_symbol(self) -> bool {
        self.has_tag(SYMBOL)
    }

    /// Whether this points into the heap. Two values that do not are `equal` only if identical.
    #[inline(always)]
    pub const fn is_movable(self) -> bool {
        self.tag().wrapping_sub(CONS) <= APPLICATION - CONS
    }

    #[inline(always)]
    pub const fn as_int(self) -> Option<i64> {
        if self.is_int() { Some(self.int_value()) } else { None }
    }

    /// The number in a value known to be a small integer.
    #[inline(always)]
    pub const fn int_value(self) -> i64 {
        self.0 as i64 >> TAG_BITS
    }

    #[inline(always)]
    pub const fn as_symbol(self) -> Option<Symbol> {
        if self.is_symbol() { Some(Symbol((self.0 >> TAG_BITS) as u32)) } else { None }
    }

    /// The symbol, if it is one that may be given a value.
    pub fn as_variable(self) -> Option<Symbol> {
        self.as_symbol().filter(|symbol| ![names::T, names::NIL].contains(symbol))
    }

    #[inline(always)]
    pub const fn payload(self, kind: Immediate) -> Option<u64> {
        if self.0 as u8 == kind as u8 { Some(self.0 >> PAYLOAD_SHIFT) } else { None }
    }

    /// The sum of two small integers, unless it is not one. Likewise below.
    #[inline(always)]
    pub fn small_add(self, other: Value) -> Option<Value> {
        if !Value::both_ints(self, other) {
            return None;
        }
        (self.0 as i64).checked_add(other.0 as i64).map(|sum| Value(sum as u64))
    }

    #[inline(always)]
    pub fn small_sub(self, other: Value) -> Option<Value> {
        if !Value::both_ints(self, other) {
            return None;
        }
        (self.0 as i64).checked_sub(other.0 as i64).map(|difference| Value(difference as u64))
    }

    #[inline(always)]
    pub fn small_mul(self, other: Value) -> Option<Value> {
        if !Value::both_ints(self, other) {
            return None;
        }
        (self.0 as i64).checked_mul(other.int_value()).map(|product| Value(product as u64))
    }

    /// The floored quotient by a positive small integer. Likewise below.
    #[inline(always)]
    pub fn small_quotient(self, other: Value) -> Option<Value> {
        if !Value::both_ints(self, other) || other.0 as i64 <= 0 {
            return None;
        }
        // Both are their number times eight, which cancels.
        Some(Value::int((self.0 as i64).div_euclid(other.0 as i64)))
    }

    #[inline(always)]
    pub fn small_modulo(self, other: Value) -> Option<Value> {
        if !Value::both_ints(self, other) || other.0 as i64 <= 0 {
            return None;
        }
        Some(Value((self.0 as i64).rem_euclid(other.0 as i64) as u64))
    }

    /// The first word of the object, for a movable value.
    #[inline(always)]
    pub(super) fn address(self) -> *mut Value {
        (self.0 & !TAG_MASK) as *mut Value
    }

    /// As [`Value::address`], when the tag is known: the subtraction then folds into the load that follows.
    #[inline(always)]
    pub(super) fn untagged(self, tag: u64) -> *const Value {
        self.0.wrapping_sub(tag) as *const Value
    }

    #[inline(always)]
    pub(super) fn tagged(address: *mut Value, tag: u64) -> Value {
        Value(address as u64 + tag)
    }

    /// The two halves of a cons.
    #[inline(always)]
    pub fn pair(self) -> Option<(Value, Value)> {
        if !self.is_cons() {
            return None;
        }
        let cell = self.untagged(CONS);
        // SAFETY: a value with this tag points to two words (the heap's invariant).
        unsafe { Some((*cell.add(CAR), *cell.add(CDR))) }
    }

    /// The first half of a cons, and `()` for anything else.
    #[inline(always)]
    pub fn car(self) -> Value {
        self.pair().map_or(Value::NIL, |(car, _)| car)
    }

    /// The second half of a cons, and `()` for anything else.
    #[inline(always)]
    pub fn cdr(self) -> Value {
        self.pair().map_or(Value::NIL, |(_, cdr)| cdr)
    }

    /// The `x` of `(head x)`.
    pub fn operand_of(self, head: Symbol) -> Option<Value> {
        let (operand, end) = self.cdr().pair()?;
        if self.car() == head.into() && end.is_nil() { Some(operand) } else { None }
    }

    /// The conses along a list. There is no end to those of a circular one.
    pub fn conses(self) -> impl Iterator<Item = Value> {
        std::iter::successors(Some(self), |cell| Some(cell.cdr())).take_while(|cell| cell.is_cons())
    }

    /// The elements of a list that is known not to be circular; otherwise see `Heap::elements`.
    pub fn iter(self) -> impl Iterator<Item = Value> + Clone {
        let mut rest = self;
        std::iter::from_fn(move || {
            let (element, next) = rest.pair()?;
            rest = next;
            Some(element)
        })
    }
}

impl From<bool> for Value {
    #[inline(always)]
    fn from(truth: bool) -> Value {
        if truth { Value::T } else { Value::NIL }
    }
}

impl From<Symbol> for Value {
    #[inline(always)]
    fn from(symbol: Symbol) -> Value {
        Value::symbol(symbol)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Value({:#x})", self.0)
    }
}

/// A value that never moves and fits in half a word, so that an instruction can carry it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Small(i32);

impl Small {
    pub const NIL: Small = Small(Value::NIL.0 as i32);
    pub const UNBOUND: Small = Small(Value::UNBOUND.0 as i32);
    pub const ZERO: Small = Small(0);

    /// An integer of at most 29 bits.
    pub const fn int(n: i32) -> Small {
        Small(n << TAG_BITS)
    }

    pub fn new(value: Value) -> Option<Small> {
        if value.is_movable() {
            return None;
        }
        i32::try_from(value.0 as i64).ok().map(Small)
    }

    #[inline(always)]
    pub const fn get(self) -> Value {
        Value(self.0 as i64 as u64)
    }
}
