//! Remembered failures: the cells of a list from which the rest of a match has been tried in vain.
//!
//! When `(!_ (?* a) b)` meets `(a a a c)`, the repetition stops at each of the four cells in turn, and `b`
//! fails there. Each longer `!_` then brings it to one of the same cells, where it gives up at once.
//! `pattern::retries` tells where that is sound.
//!
//! A cell is added on the way in, since the match can only come back to it after failing from there, or
//! after a solution, which empties the set.

use crate::compile::emit::{Assembler, Emitter, Label};
use crate::compile::matcher::helpers;
use crate::heap::{Small, Value};
use crate::vm::{Instr, Reg};

/// A set lets so many visits pass before it becomes a table. Most matches are over by then.
const UNRECORDED_VISITS: Value = Value::int(48);

/// The register with the set for one item of a list pattern.
#[derive(Clone, Copy)]
pub(super) struct FailureSet(Reg);

impl FailureSet {
    pub fn new(asm: &mut Assembler) -> FailureSet {
        FailureSet(asm.constant(UNRECORDED_VISITS))
    }

    pub fn clear(self, asm: &mut Assembler) {
        asm.set(self.0, UNRECORDED_VISITS);
    }

    /// Jumps to `has_failed` if the cell is in the set, and otherwise adds it.
    pub fn visit(self, emitter: &mut Emitter, cell: Reg, has_failed: Label) {
        let with_cell = emitter.helper(&helpers::REMEMBER, self.0, cell);
        emitter.asm.emit(Instr::IfIs { src: with_cell, value: Small::NIL, to: has_failed });
        emitter.asm.copy(self.0, with_cell);
    }
}
