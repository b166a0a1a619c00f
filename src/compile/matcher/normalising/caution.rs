//! What keeps the effects of a rule in the number and the order that the plain engine gives them.
//! `rules::effects` has the reasons, and decides how much of it a set needs.

use crate::compile::emit::{Assembler, Label};
use crate::heap::{Small, Symbol, Value};
use crate::vm::{Instr, Reg};

/// The variables through which the Lisp of a set tells what it has done.
#[derive(Clone, Copy, Default)]
pub struct Caution {
    /// The count of effects, if the set can move it.
    pub effects: Option<Symbol>,
    pub fickleness: Option<Fickleness>,
}

#[derive(Clone, Copy)]
pub struct Fickleness {
    /// Counts the runs of fickle Lisp.
    pub runs: Symbol,
    /// True once such Lisp has had a say in finding a term normal.
    pub doubt: Symbol,
}

impl Fickleness {
    /// A new register with the count of runs so far.
    pub fn runs_so_far(self, asm: &mut Assembler) -> Reg {
        read(asm, self.runs)
    }

    /// No rule has applied to a term: raises the doubt if fickle Lisp ran while they were tried.
    pub fn after_refusal(self, asm: &mut Assembler, runs_before: Reg) {
        let is_sure = asm.label();
        let scratch = self.runs_so_far(asm);
        asm.emit(Instr::IfEq { a: scratch, b: runs_before, to: is_sure });
        asm.set(scratch, Value::T);
        asm.emit(Instr::SetGlobal { src: scratch, symbol: self.doubt });
        asm.bind(is_sure);
    }

    pub(super) fn jump_unless_in_doubt(self, asm: &mut Assembler, to: Label) {
        let doubt = read(asm, self.doubt);
        asm.emit(Instr::IfIs { src: doubt, value: Small::NIL, to });
    }
}

/// A normal form that is kept to be used again.
#[derive(Clone, Copy)]
pub struct Kept {
    pub(super) value: Reg,
    /// There is none in a set that has no effects.
    pub(super) stamp: Option<Stamp>,
}

impl Kept {
    pub fn new(value: Reg, caution: Caution, asm: &mut Assembler) -> Kept {
        let Some(effects) = caution.effects else { return Kept { value, stamp: None } };
        let register = asm.constant(Value::NIL);
        Kept { value, stamp: Some(Stamp { register, effects }) }
    }
}

/// The count of effects before a normal form was sought. That form is *stale* once the count has moved.
#[derive(Clone, Copy)]
pub(super) struct Stamp {
    register: Reg,
    effects: Symbol,
}

impl Stamp {
    pub fn renew(self, asm: &mut Assembler) {
        asm.emit(Instr::Global { dst: self.register, symbol: self.effects });
    }

    pub fn jump_if_stale(self, asm: &mut Assembler, to: Label) {
        let top = asm.top;
        let now = read(asm, self.effects);
        asm.emit(Instr::IfNotEq { a: now, b: self.register, to });
        asm.top = top;
    }

    pub fn jump_unless_stale(self, asm: &mut Assembler, to: Label) {
        let top = asm.top;
        let now = read(asm, self.effects);
        asm.emit(Instr::IfEq { a: now, b: self.register, to });
        asm.top = top;
    }
}

/// A new register with the value of a global variable.
fn read(asm: &mut Assembler, symbol: Symbol) -> Reg {
    let dst = asm.register();
    asm.emit(Instr::Global { dst, symbol });
    dst
}
