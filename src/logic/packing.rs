//! Terms as bytes. That takes less room than their text, where a tree would take twenty times more.
//!
//! A term is its *items* in prefix order: `f (g 1) X` is `Apply(2) f Apply(1) g 1 X`. An item is a number whose
//! low bits say what it is, written seven bits to a byte.

use super::pervasives::Id;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Item {
    Constant(Id),
    /// A variable of the clause.
    Free(u32),
    /// The variable of the abstraction that lies inside so many others.
    Bound(u32),
    Integer(i32),
    /// An index among the literals of the text.
    Literal(u32),
    /// A term that was not known until the whole clause was checked: a type, or an undeclared constant.
    Hole(u32),
    /// The hole that holds the type of its variable. The body follows.
    Lambda(u32),
    /// So many elements follow, then the tail.
    List(u32),
    /// The head follows, then so many arguments. It is neither a goal nor a function.
    Apply(u32),
    /// The same for any other application, with its place in the clause, which an error may blame.
    Formula {
        arguments: u32,
        offset: u32,
        length: u32,
    },
}

impl Item {
    /// How many of the terms that follow it are its own.
    #[inline(always)]
    pub fn parts(self) -> usize {
        match self {
            Item::Lambda(_) => 1,
            Item::List(count) | Item::Apply(count) | Item::Formula { arguments: count, .. } => {
                count as usize + 1
            }
            _ => 0,
        }
    }
}

const TAG_BITS: u32 = 4;
const CONSTANT: u64 = 0;
const FREE: u64 = 1;
const BOUND: u64 = 2;
const INTEGER: u64 = 3;
const LITERAL: u64 = 4;
const HOLE: u64 = 5;
const LAMBDA: u64 = 6;
const LIST: u64 = 7;
const APPLY: u64 = 8;
const FORMULA: u64 = 9;

const BITS_PER_BYTE: u32 = 7;
/// Set in each byte of a number but its last.
const GOES_ON: u8 = 1 << BITS_PER_BYTE;

#[derive(Default)]
pub struct Bytes(Vec<u8>);

impl Bytes {
    /// Where the next thing will be written.
    pub fn end(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub fn write_number(&mut self, mut number: u64) {
        while number >= GOES_ON.into() {
            self.0.push(number as u8 | GOES_ON);
            number >>= BITS_PER_BYTE;
        }
        self.0.push(number as u8);
    }

    #[inline(always)]
    pub fn write(&mut self, item: Item) {
        let (tag, payload) = match item {
            Item::Constant(id) => (CONSTANT, id.0),
            Item::Free(variable) => (FREE, variable),
            Item::Bound(depth) => (BOUND, depth),
            Item::Integer(integer) => (INTEGER, integer.cast_unsigned()),
            Item::Literal(index) => (LITERAL, index),
            Item::Hole(index) => (HOLE, index),
            Item::Lambda(hole) => (LAMBDA, hole),
            Item::List(elements) => (LIST, elements),
            Item::Apply(arguments) => (APPLY, arguments),
            Item::Formula { arguments, .. } => (FORMULA, arguments),
        };
        self.write_number(u64::from(payload) << TAG_BITS | tag);
        if let Item::Formula { offset, length, .. } = item {
            self.write_number(offset.into());
            self.write_number(length.into());
        }
    }

    pub fn read_from(&self, position: usize) -> Reader<'_> {
        Reader { bytes: &self.0, position }
    }
}

#[derive(Clone, Copy)]
pub struct Reader<'b> {
    bytes: &'b [u8],
    pub position: usize,
}

impl Reader<'_> {
    #[inline(always)]
    pub fn number(&mut self) -> u64 {
        let mut number = 0;
        let mut shift = 0;
        loop {
            let byte = self.bytes[self.position];
            self.position += 1;
            number |= u64::from(byte & !GOES_ON) << shift;
            if byte < GOES_ON {
                return number;
            }
            shift += BITS_PER_BYTE;
        }
    }

    #[inline(always)]
    pub fn item(&mut self) -> Item {
        let number = self.number();
        let payload = (number >> TAG_BITS) as u32;
        match number & ((1 << TAG_BITS) - 1) {
            CONSTANT => Item::Constant(Id(payload)),
            FREE => Item::Free(payload),
            BOUND => Item::Bound(payload),
            INTEGER => Item::Integer(payload.cast_signed()),
            LITERAL => Item::Literal(payload),
            HOLE => Item::Hole(payload),
            LAMBDA => Item::Lambda(payload),
            LIST => Item::List(payload),
            APPLY => Item::Apply(payload),
            _ => Item::Formula {
                arguments: payload,
                offset: self.number() as u32,
                length: self.number() as u32,
            },
        }
    }

    #[inline(always)]
    pub fn peek(mut self) -> Item {
        self.item()
    }

    /// The items of the next term.
    #[inline(always)]
    pub fn term(&mut self) -> impl Iterator<Item = Item> {
        let mut terms_left = 1;
        std::iter::from_fn(move || {
            if terms_left == 0 {
                return None;
            }
            let item = self.item();
            terms_left = terms_left - 1 + item.parts();
            Some(item)
        })
    }

    pub fn skip_term(&mut self) {
        self.term().for_each(drop);
    }
}
