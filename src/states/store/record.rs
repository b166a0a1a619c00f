//! The bytes of a list or a vector: its shape, then the code of each element.

/// The first byte of a record.
pub mod shape {
    pub const LIST: u8 = 0;
    /// The last code is the tail. A state that is an atom is a tail with no elements before it.
    pub const DOTTED: u8 = 1;
    pub const VECTOR: u8 = 2;
}

/// What stands for a term in a record: a number, above two bits that tell its `Meaning`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Code(pub u64);

pub enum Meaning {
    /// A small one, which leaves room for the two bits.
    Integer(i64),
    Atom(u32),
    Part(u32),
}

const TAG_BITS: u32 = 2;
const NATURAL: u64 = 0;
const NEGATIVE: u64 = 1;
const ATOM: u64 = 2;
const PART: u64 = 3;

/// A code is written seven bits at a time, the lowest first. This bit says that more follow.
const MORE: u8 = 0x80;
const BITS_PER_BYTE: u32 = 7;

impl Code {
    #[inline(always)]
    pub fn of(meaning: Meaning) -> Code {
        let (number, tag) = match meaning {
            Meaning::Integer(n @ 0..) => (n as u64, NATURAL),
            Meaning::Integer(n) => (n.unsigned_abs(), NEGATIVE),
            Meaning::Atom(number) => (number.into(), ATOM),
            Meaning::Part(number) => (number.into(), PART),
        };
        Code(number << TAG_BITS | tag)
    }

    #[inline(always)]
    pub fn meaning(self) -> Meaning {
        let number = self.0 >> TAG_BITS;
        match self.0 % (1 << TAG_BITS) {
            NATURAL => Meaning::Integer(number as i64),
            NEGATIVE => Meaning::Integer(-(number as i64)),
            ATOM => Meaning::Atom(number as u32),
            _ => Meaning::Part(number as u32),
        }
    }

    #[inline(always)]
    pub fn write(self, record: &mut Vec<u8>) {
        let mut bits = self.0;
        while bits >= MORE.into() {
            record.push(bits as u8 | MORE);
            bits >>= BITS_PER_BYTE;
        }
        record.push(bits as u8);
    }

    /// Takes the first of some codes, if there is one.
    #[inline(always)]
    pub fn read(codes: &mut &[u8]) -> Option<Code> {
        let mut bits = 0;
        let mut shift = 0;
        loop {
            let byte = *codes.split_off_first()?;
            bits |= u64::from(byte & !MORE) << shift;
            if byte < MORE {
                return Some(Code(bits));
            }
            shift += BITS_PER_BYTE;
        }
    }
}
