//! Checks compiled code against the table of effects. The dispatch loop checks none of this.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::code::Code;
use super::effects::{Calls, Effects, Jumps, Way};
use super::instr::Instr;
use super::operand::Jump;
use super::rows::halves;

/// A mistake of the compiler's, and the index of the instruction that shows it.
#[derive(PartialEq, Eq, Debug)]
pub(super) enum Flaw {
    OutsideFrame {
        index: usize,
        register: usize,
    },
    OutsideCode {
        index: usize,
    },
    /// It is in a cycle that no limit could stop, or comes after one.
    CycleWithoutStep {
        index: usize,
    },
    ReadBeforeWritten {
        index: usize,
        register: usize,
    },
}

thread_local! {
    /// A test fills this to have paths verified too. It then gathers the kinds of instruction that were met.
    pub(super) static AUDIT: RefCell<Option<BTreeSet<&'static str>>> = const { RefCell::new(None) };
}

impl Code {
    pub(super) fn verify(&self) -> Result<(), Flaw> {
        for index in 0..self.instrs.len() {
            self.verify_bounds(index)?;
        }
        AUDIT.with_borrow_mut(|audit| match audit {
            Some(met) => {
                met.extend(self.instrs.iter().map(|instr| instr.get().name()));
                self.verify_paths()
            }
            None => Ok(()),
        })
    }

    /// This is slow on a large function, and may suspect a path that no run takes: a rule that reuses a
    /// result of its condition reads it only if another register says that it was written.
    pub(super) fn verify_paths(&self) -> Result<(), Flaw> {
        self.verify_cycles()?;
        self.verify_reads()
    }

    /// The instructions that may run after the one at `index`, each with the way that leads there.
    /// A computed jump has none: its targets count as successors of the `Address` that names them.
    pub fn successors(&self, index: usize, effects: &Effects) -> Vec<(usize, Way)> {
        let jump = |to: Jump| (to.destination(index), Way::Jump);
        let mut successors = match effects.jumps {
            Jumps::Never | Jumps::Computed => Vec::new(),
            Jumps::To(to) | Jumps::Later(to) => vec![jump(to)],
            Jumps::ByKey(cases) => self.cases(cases).map(|(_, to)| jump(to)).collect(),
        };
        if !effects.is_final {
            successors.push((index + 1, Way::Next));
        }
        successors
    }

    fn verify_bounds(&self, index: usize) -> Result<(), Flaw> {
        let effects = self.effects(index);
        let window = if let Calls::Within(window) = &effects.calls { window.clone() } else { 0..0 };
        for register in effects.reads.iter().chain(effects.writes.iter()).chain(window) {
            if register >= self.registers.into() {
                return Err(Flaw::OutsideFrame { index, register });
            }
        }
        for (successor, _) in self.successors(index, &effects) {
            if successor >= self.instrs.len() {
                return Err(Flaw::OutsideCode { index });
            }
        }
        Ok(())
    }

    /// Without the instructions that count steps, it must be possible to put all in an order (Kahn 1962).
    fn verify_cycles(&self) -> Result<(), Flaw> {
        let free_successors = |index: usize| {
            let mut effects = self.effects(index);
            match self.instrs[index].get() {
                // The `JumpTo` that takes this jump counts a step.
                Instr::Address { .. } => effects.jumps = Jumps::Never,
                // It uses up a list that the code has built, at a step for each element.
                Instr::Uncons { src, dst, .. } if src == dst.plus(halves::CDR) => effects.steps = true,
                _ => {}
            }
            if effects.steps { Vec::new() } else { self.successors(index, &effects) }
        };
        let mut predecessors = vec![0_usize; self.instrs.len()];
        for (successor, _) in (0..self.instrs.len()).flat_map(free_successors) {
            predecessors[successor] += 1;
        }
        let mut ready: Vec<usize> =
            (0..self.instrs.len()).filter(|&index| predecessors[index] == 0).collect();
        while let Some(index) = ready.pop() {
            for (successor, _) in free_successors(index) {
                predecessors[successor] -= 1;
                if predecessors[successor] == 0 {
                    ready.push(successor);
                }
            }
        }
        match predecessors.iter().position(|&left| left > 0) {
            Some(index) => Err(Flaw::CycleWithoutStep { index }),
            None => Ok(()),
        }
    }

    fn verify_reads(&self) -> Result<(), Flaw> {
        for (index, written) in self.written_on_every_path().into_iter().enumerate() {
            let Some(written) = written else { continue };
            let unwritten = match self.instrs[index].get() {
                // It copies a whole row, and what was stale there is still unread once it is restored.
                Instr::Save { stack, .. } => Some(stack.0.into()).filter(|&stack: &usize| !written[stack]),
                _ => self.effects(index).reads.iter().find(|&register| !written[register]),
            };
            if let Some(register) = unwritten {
                return Err(Flaw::ReadBeforeWritten { index, register });
            }
        }
        Ok(())
    }

    /// For each instruction that some path reaches, which registers hold a value however it is reached.
    fn written_on_every_path(&self) -> Vec<Option<Vec<bool>>> {
        let mut written: Vec<Option<Vec<bool>>> = vec![None; self.instrs.len()];
        let mut arrivals = vec![(0, vec![false; self.registers.into()])];
        while let Some((index, mut before)) = arrivals.pop() {
            if let Some(known) = &written[index] {
                for (is_written, was_written) in before.iter_mut().zip(known) {
                    *is_written &= was_written;
                }
                if before == *known {
                    continue;
                }
            }
            let effects = self.effects(index);
            for (successor, way) in self.successors(index, &effects) {
                // A cleanup that a fault began ends with that fault, and never gets to the protected value.
                if way == Way::Jump && matches!(self.instrs[index].get(), Instr::Protect { .. }) {
                    continue;
                }
                arrivals.push((successor, written_after(before.clone(), &effects, way)));
            }
            written[index] = Some(before);
        }
        written
    }
}

fn written_after(mut written: Vec<bool>, effects: &Effects, way: Way) -> Vec<bool> {
    if let Calls::Within(window) = &effects.calls {
        written[window.start..].fill(false);
    }
    // A jump that is taken later finds what the instruction wrote in going on.
    if way == effects.writes_on || (way == Way::Jump && matches!(effects.jumps, Jumps::Later(_))) {
        for register in effects.writes.iter() {
            written[register] = true;
        }
    }
    written
}
