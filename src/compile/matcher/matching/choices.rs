//! The choices that a match has left open, as the compiler knows them.
//!
//! Each choice in a pattern keeps its state in registers of its own, which later code never writes.
//! The label of the latest choice is known while compiling, so there is no stack of choice points
//! and nothing to undo, and a test may call any Lisp, or leave the match altogether. Only a
//! repetition has as many choices as its datum has elements: it saves its registers on the heap.

use super::failures::FailureSet;
use crate::compile::emit::{Assembler, Label};
use crate::vm::{Instr, Reg};

pub struct Choices {
    /// Where a failure goes now: the paper's *arrière*.
    pub latest: Label,
    failure_sets: Vec<FailureSet>,
}

impl Choices {
    pub fn new(fail: Label) -> Choices {
        Choices { latest: fail, failure_sets: Vec::new() }
    }

    /// Opens a choice. Only a failure reaches the code that comes next, up to where the caller binds the
    /// label that this gives. That code either jumps away, or falls through.
    #[must_use]
    pub(super) fn open(&mut self, asm: &mut Assembler) -> Label {
        let first_try = asm.label();
        asm.jump(first_try);
        self.latest = asm.here();
        first_try
    }

    /// Says that if what follows has no solution, neither has any retry of the choices opened since
    /// `earlier` was the latest. `solutions` counts them, if the match goes on after the first.
    pub(super) fn skip_back_to(&mut self, asm: &mut Assembler, earlier: Label, solutions: Option<Reg>) {
        let Some(solutions) = solutions else {
            self.latest = earlier;
            return;
        };
        let latest = self.latest;
        let solutions_before = asm.copy_of(solutions);
        let first_try = self.open(asm);
        asm.emit(Instr::IfEq { a: solutions_before, b: solutions, to: earlier });
        asm.jump(latest);
        asm.bind(first_try);
    }

    pub(super) fn new_failure_set(&mut self, asm: &mut Assembler) -> FailureSet {
        let set = FailureSet::new(asm);
        self.failure_sets.push(set);
        set
    }

    pub fn forget_failures(&self, asm: &mut Assembler) {
        for set in &self.failure_sets {
            set.clear(asm);
        }
    }
}
