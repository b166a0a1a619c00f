//! Names for the consecutive registers that some instructions work on.

use crate::compile::emit::{Assembler, Label};
use crate::vm::rows::{halves, seek};
use crate::vm::{Instr, Reg};

/// Where `Uncons` leaves the halves of a cons.
#[derive(Clone, Copy)]
pub struct Halves {
    pub car: Reg,
    pub cdr: Reg,
}

impl Halves {
    pub fn reserve(asm: &mut Assembler) -> Halves {
        let row = asm.reserve(halves::REGISTERS.into());
        Halves { car: row.plus(halves::CAR), cdr: row.plus(halves::CDR) }
    }

    /// Takes a cons apart into new registers.
    pub fn of(asm: &mut Assembler, cons: Reg, if_atom: Label) -> Halves {
        let halves = Halves::reserve(asm);
        halves.fill(asm, cons, if_atom);
        halves
    }

    pub fn fill(self, asm: &mut Assembler, cons: Reg, if_atom: Label) {
        asm.emit(Instr::Uncons { src: cons, dst: self.car, to: if_atom });
    }

    /// Moves along a list: the next element goes to `car`, and what follows it to `cdr`.
    pub fn advance(self, asm: &mut Assembler, at_end: Label) {
        self.fill(asm, self.cdr, at_end);
    }
}

/// The registers of a `Seek` instruction. It starts at `rest`, and fills all three.
#[derive(Clone, Copy)]
pub(super) struct Seek {
    /// The cons that was found. The instruction names this register.
    pub cell: Reg,
    pub element: Reg,
    pub rest: Reg,
}

impl Seek {
    pub fn reserve(asm: &mut Assembler) -> Seek {
        let row = asm.reserve(seek::REGISTERS.into());
        Seek { cell: row.plus(seek::CELL), element: row.plus(seek::ELEMENT), rest: row.plus(seek::REST) }
    }

    pub fn starting_at(asm: &mut Assembler, start: Reg) -> Seek {
        let seek = Seek::reserve(asm);
        asm.copy(seek.rest, start);
        seek
    }

    /// Moves to the very next element.
    pub fn advance(self, asm: &mut Assembler, at_end: Label) {
        asm.emit(Instr::SeekAny { at: self.cell, to: at_end });
    }
}

/// Pushes on the stack in `stack` all the registers in use from `first` on.
pub(super) fn save_registers(asm: &mut Assembler, stack: Reg, first: Reg) {
    let count = asm.next_register().0 - first.0;
    asm.emit(Instr::Save { stack, first, count });
}

/// The registers in which a function finds its first arguments.
pub fn parameters<const COUNT: usize>() -> [Reg; COUNT] {
    std::array::from_fn(|index| Reg(index as u16))
}
