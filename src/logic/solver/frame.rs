//! A continuation is a chain of frames, each an immutable tuple on the heap. So backtracking and the
//! collector need nothing else, and a deterministic recursion leaves nothing behind (Brisset 1989, §4.2).

use super::instruction::Pc;
use crate::heap::Value;
use crate::logic::term::Level;

/// The fields of a frame: a [`Resumption`], the continuation after this one, the assumptions, and
/// then the live variables.
pub const RESUMPTION: usize = 0;
pub const PARENT: usize = 1;
pub const CONTEXT: usize = 2;
pub const VARIABLES: usize = 3;

/// Where to go on, and at what level. A frame or a choice point keeps it as one small integer.
#[derive(Clone, Copy)]
pub struct Resumption {
    pub pc: Pc,
    pub level: Level,
}

impl Resumption {
    const LEVEL_SHIFT: u32 = u32::BITS;

    #[inline(always)]
    pub fn word(self) -> Value {
        Value::int(i64::from(self.level) << Resumption::LEVEL_SHIFT | self.pc as i64)
    }

    #[inline(always)]
    pub fn of_word(word: Value) -> Resumption {
        let bits = word.int_value();
        Resumption { pc: bits as u32 as Pc, level: (bits >> Resumption::LEVEL_SHIFT) as Level }
    }
}

/// The fields of a frame before its variables.
#[derive(Clone, Copy)]
pub struct Header {
    pub resumption: Resumption,
    pub parent: Value,
    pub context: Value,
}

impl Header {
    #[inline(always)]
    pub fn write(self, fields: &mut [Value; VARIABLES]) {
        fields[RESUMPTION] = self.resumption.word();
        fields[PARENT] = self.parent;
        fields[CONTEXT] = self.context;
    }
}

/// The header and the variables of a frame; `None` past the end of the chain.
#[inline(always)]
pub fn split(frame: &Value) -> Option<(Header, &[Value])> {
    let (fields, variables) = frame.fields().split_first_chunk::<VARIABLES>()?;
    let resumption = Resumption::of_word(fields[RESUMPTION]);
    Some((Header { resumption, parent: fields[PARENT], context: fields[CONTEXT] }, variables))
}

/// Where a frame goes on.
#[inline(always)]
pub fn address(frame: Value) -> Pc {
    Resumption::of_word(frame.field(RESUMPTION)).pc
}
