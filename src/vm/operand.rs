//! What an instruction may carry.

use std::fmt::Debug;

use super::counter::Counter;
use super::switch::Case;
use crate::heap::{Kind, Small, Symbol, Value};

/// A register, by its number in the frame.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Reg(pub u16);

impl Reg {
    #[inline(always)]
    pub fn plus(self, offset: u16) -> Reg {
        Reg(self.0.saturating_add(offset))
    }

    /// So many registers, from this one on.
    pub fn row(self, count: u16) -> Vec<Reg> {
        (0..count).map(|offset| self.plus(offset)).collect()
    }
}

/// A distance in bytes from the instruction that holds it. Until then, the number of a label.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default, Debug)]
pub struct Jump(pub i32);

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Class {
    Symbol,
    List,
    Number,
    Integer,
    Float,
    String,
    Vector,
}

impl Class {
    #[inline(always)]
    pub fn has(self, value: Value) -> bool {
        match self {
            Class::Symbol => value.is_symbol() || value.is_nil(),
            Class::List => value.is_list(),
            Class::Number => value.is_number(),
            Class::Integer => value.is_integer(),
            Class::Float => value.is(Kind::Float),
            Class::String => value.is(Kind::String),
            Class::Vector => value.is(Kind::Vector),
        }
    }
}

/// A field of an instruction, by what it stands for.
pub(super) enum Operand<'i> {
    Register(Reg),
    Jump(&'i mut Jump),
    /// A value that the collector may have to move.
    Constant(&'i mut Value),
    /// A value that never moves.
    Fixed(Value),
    /// The slots of a switch table, which the code owns.
    Cases(*const Case<Jump>),
    /// A number, a flag or a name.
    Plain(&'i dyn Debug),
    /// An address in Rust, which would tell a reader nothing.
    Hidden,
}

/// The type of a field of an instruction.
pub(super) trait Field {
    fn as_operand(&mut self) -> Operand<'_>;
}

macro_rules! fields {
    ($($type:ty: |$field:pat_param| $operand:expr;)*) => {$(
        impl Field for $type {
            #[inline(always)]
            fn as_operand(&mut self) -> Operand<'_> {
                let $field = self;
                $operand
            }
        }
    )*};
}
pub(super) use fields;

fields! {
    Reg: |register| Operand::Register(*register);
    Jump: |to| Operand::Jump(to);
    Value: |value| Operand::Constant(value);
    Small: |small| Operand::Fixed(small.get());
    Symbol: |symbol| Operand::Fixed(Value::from(*symbol));
    *const Case<Jump>: |cases| Operand::Cases(*cases);
    *const Counter: |_| Operand::Hidden;
    Class: |class| Operand::Plain(class);
    bool: |flag| Operand::Plain(flag);
    u8: |number| Operand::Plain(number);
    u16: |number| Operand::Plain(number);
}
