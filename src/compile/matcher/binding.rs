//! The forms in which registers may hold the value of a variable.

use super::helpers;
use crate::compile::emit::{Assembler, Emitter};
use crate::heap::{Small, Value};
use crate::vm::{Instr, Reg};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binding {
    Unbound,
    Value(Reg),
    /// A value known to be a proper list.
    List(Reg),
    /// A segment, as its first cell and the cell after its last. No list is built unless one is needed.
    Span(Reg, Reg),
    /// What a repetition has gathered, last first.
    Reversed(Reg),
    /// What the members of a bag have left.
    Others(Others),
    /// A value, or `UNBOUND` if the branch that binds it was not taken.
    Maybe(Reg),
}

/// The leftovers of a bag. Their list is built when it is first needed: a condition may refuse most matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Others {
    /// It is `UNBOUND` until then.
    pub list: Reg,
    /// These two are the operands of `OTHER_ELEMENTS`.
    pub cells: Reg,
    pub end: Reg,
    pub shares_tail: bool,
}

impl Others {
    fn build(self, asm: &mut Assembler) -> Reg {
        let is_built = asm.label();
        let helper = if self.shares_tail { &helpers::OTHER_OPERANDS } else { &helpers::OTHER_ELEMENTS };
        asm.emit(Instr::IfIsNot { src: self.list, value: Small::UNBOUND, to: is_built });
        asm.emit(Instr::Helper { dst: self.list, a: self.cells, b: self.end, helper });
        asm.bind(is_built);
        self.list
    }
}

impl Binding {
    /// Whether there is a value, whichever way the match went.
    pub fn is_sure(self) -> bool {
        !matches!(self, Binding::Unbound | Binding::Maybe(_))
    }

    /// Puts the value in a register; `UNBOUND` if there is none.
    pub fn load(self, emitter: &mut Emitter, dst: Reg) {
        let asm = &mut emitter.asm;
        match self {
            Binding::Unbound => asm.set(dst, Value::UNBOUND),
            Binding::Value(src) | Binding::List(src) | Binding::Maybe(src) => asm.copy(dst, src),
            Binding::Span(start, end) => asm.emit(Instr::Segment { dst, start, end }),
            Binding::Others(others) => {
                let list = others.build(asm);
                asm.copy(dst, list);
            }
            Binding::Reversed(src) => {
                asm.set(dst, Value::NIL);
                asm.emit(Instr::Helper { dst, a: src, b: dst, helper: &helpers::REVERSE_ONTO });
            }
        }
    }

    /// The same as `load`, in whichever register is cheapest.
    pub fn in_register(self, emitter: &mut Emitter) -> Reg {
        match self {
            Binding::Value(register) | Binding::List(register) | Binding::Maybe(register) => register,
            Binding::Others(others) => others.build(&mut emitter.asm),
            Binding::Unbound | Binding::Span(..) | Binding::Reversed(_) => {
                let register = emitter.asm.register();
                self.load(emitter, register);
                register
            }
        }
    }

    /// A register with the value; `()` if there is none.
    pub fn value_or_nil(self, emitter: &mut Emitter) -> Reg {
        let asm = &mut emitter.asm;
        match self {
            Binding::Unbound => asm.constant(Value::NIL),
            Binding::Maybe(maybe) => {
                let value = asm.copy_of(maybe);
                let is_bound = asm.label();
                asm.emit(Instr::IfIsNot { src: value, value: Small::UNBOUND, to: is_bound });
                asm.set(value, Value::NIL);
                asm.bind(is_bound);
                value
            }
            _ => self.in_register(emitter),
        }
    }

    /// The same value, checked to be a proper list.
    pub fn require_list(self, emitter: &mut Emitter) -> Binding {
        let Binding::Value(value) = self else { return self };
        Binding::List(emitter.helper(&helpers::REQUIRE_LIST, value, value))
    }
}
