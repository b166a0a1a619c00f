//! Finding the clauses for the call whose arguments are in the registers: by the directory of a procedure that
//! has no index yet, or else by following that index.

use std::collections::hash_map::Entry;

use super::code::{Code, Procedure};
use super::compile::compile;
use super::directory::Directory;
use super::instruction::{Deferred, FIRST_ARGUMENT, Instruction, KeyTargets, Pc, ProcedureId, Register};
use super::outline::ELEMENT;
use super::prologue::at;
use super::state::Solver;
use crate::heap::{Limit, Value};
use crate::logic::term::key;

impl Solver<'_> {
    /// Gives where a call goes on, whose procedure has no index yet.
    pub(super) fn call_unlinked(&mut self, code: &mut Code, id: ProcedureId) -> Result<Pc, Limit> {
        if let Some(start) = self.call_by_directory(code, id)? {
            return Ok(start);
        }
        code.link(&mut self.store, id)?;
        Ok(code.procedures[id].entry)
    }

    /// `None` if the procedure had better be linked. Its directory is then dropped.
    fn call_by_directory(&mut self, code: &mut Code, id: ProcedureId) -> Result<Option<Pc>, Limit> {
        let Procedure { predicate, visible, ref clauses, .. } = code.procedures[id];
        // One that was linked before it gained clauses has most of its outlines.
        if !clauses.is_empty() || !Directory::is_for(self.store.program, predicate) {
            return Ok(None);
        }
        let mut keys = Vec::with_capacity(visible);
        for register in (FIRST_ARGUMENT..).take(visible) {
            keys.push(key(self.store.head_normal(self.get(register))?));
        }
        let mut directory = code.procedures[id].directory.take().unwrap_or_default();
        let Some(numbers) = directory.candidates(self.store.program, predicate, &keys) else {
            return Ok(None);
        };
        let arguments = self.store.program[predicate].carried.len() + visible;
        let mut starts = Vec::with_capacity(numbers.len());
        for number in numbers {
            if let Entry::Vacant(slot) = directory.compiled.entry(number) {
                let clause = self.store.program[predicate].clauses[number as usize].unpack();
                let fits = clause.arguments.len() == arguments;
                slot.insert(if fits { compile(code, &mut self.store, id, &clause)? } else { at::FAIL });
            }
            starts.push(directory.compiled[&number]);
        }
        code.procedures[id].directory = Some(directory);
        Ok(Some(code.chain_of(id, &starts)))
    }

    /// Whether the index leaves any clause for the arguments in the registers.
    pub(super) fn may_match(&mut self, code: &Code, procedure: &Procedure) -> Result<bool, Limit> {
        let mut pc = procedure.entry;
        loop {
            pc = match code.instructions[pc] {
                Instruction::Switch(register, ref targets) => self.switch(register, targets)?,
                Instruction::Order(ref order) => self.order(order),
                Instruction::Jump(target) => target,
                Instruction::Part { target, source, index } => {
                    self.take_part(target, source, index);
                    pc + 1
                }
                Instruction::Deferred(ref work) if let Deferred::Node { candidates, .. } = &**work => {
                    return self.may_match_one_of(procedure, candidates);
                }
                _ => return Ok(pc != at::FAIL && !self.store.program[procedure.predicate].clauses.is_empty()),
            };
        }
    }

    /// Goes by the keys of the arguments.
    fn may_match_one_of(&mut self, procedure: &Procedure, candidates: &[usize]) -> Result<bool, Limit> {
        'candidates: for &number in candidates {
            let keys = &procedure.outline(number).keys;
            for &(path, wanted) in keys.iter().filter(|(path, _)| path.depth() == 0) {
                let argument = self.get(FIRST_ARGUMENT + path.argument() as Register);
                if key(self.store.head_normal(argument)?).is_some_and(|found| found != wanted) {
                    continue 'candidates;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }

    #[inline(always)]
    pub(super) fn switch(&mut self, register: Register, targets: &KeyTargets) -> Result<Pc, Limit> {
        let term = self.get(register);
        let term = self.store.head_normal(term)?;
        self.set(register, term);
        Ok(targets.target(term))
    }

    #[inline(always)]
    pub(super) fn take_part(&mut self, target: Register, source: Register, index: usize) {
        let whole = self.get(source);
        let part = match whole.pair() {
            Some((element, _)) if index == ELEMENT => element,
            Some((_, tail)) => tail,
            // A term that lacks the part fits no clause that has it, whichever way it is then sent.
            None => whole.as_application().get(index + 1).copied().unwrap_or(Value::NIL),
        };
        self.set(target, part);
    }
}
