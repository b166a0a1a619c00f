//! Clause selection: a small tree of switches on the arguments that tell the clauses apart, whose
//! leaves try those that are left, in order.

use rustc_hash::FxHashMap;

use super::code::{Code, Compiled, Instruction, KeyTargets, Pc, Register, at};
use super::compile::compile;
use crate::heap::Limit;
use crate::logic::term::{Key, Store};

/// Each argument that is switched on may double the size of the tree.
const MAX_SWITCHES: usize = 3;

/// The start of a clause, and the keys of its head.
type Candidate<'c> = (Pc, &'c [Option<Key>]);

impl Code {
    /// Compiles the clauses of a procedure that are new, and its index.
    pub fn link(&mut self, store: &mut Store, procedure: usize) -> Result<(), Limit> {
        let predicate = self.procedures[procedure].predicate;
        let new = store.program[predicate].clauses[self.procedures[procedure].clauses.len()..].to_vec();
        for clause in new {
            store.heap.spend(0)?;
            let compiled = compile(self, store, procedure, &clause)?;
            self.procedures[procedure].clauses.push(compiled);
        }
        let clauses = std::mem::take(&mut self.procedures[procedure].clauses);
        let candidates: Vec<Candidate> =
            clauses.iter().filter_map(|Compiled { start, keys }| Some((*start, keys.as_deref()?))).collect();
        let entry = self.select(&candidates, 0, MAX_SWITCHES, self.procedures[procedure].registers);
        (self.procedures[procedure].entry, self.procedures[procedure].clauses) = (entry, clauses);
        Ok(())
    }

    fn select(&mut self, candidates: &[Candidate], from: usize, switches: usize, registers: usize) -> Pc {
        let useful =
            (from..registers - 1).filter(|_| switches > 0).find(|&argument| is_useful(candidates, argument));
        let Some(argument) = useful else { return self.chain(candidates, registers) };
        let (mut groups, mut keyless) = (FxHashMap::<Key, Vec<Candidate>>::default(), Vec::new());
        for &candidate in candidates {
            match candidate.1[argument] {
                Some(key) => groups.entry(key).or_insert_with(|| keyless.clone()).push(candidate),
                None => groups.values_mut().chain([&mut keyless]).for_each(|group| group.push(candidate)),
            }
        }
        let mut next = |group: &[Candidate]| self.select(group, argument + 1, switches - 1, registers);
        let (any, otherwise) = (next(candidates), next(&keyless));
        let targets: Vec<_> = groups.iter().map(|(&key, group)| (key, next(group))).collect();
        self.emit(Instruction::Switch(
            1 + argument as Register,
            Box::new(KeyTargets::new(&targets, otherwise, any)),
        ))
    }

    fn chain(&mut self, candidates: &[Candidate], registers: usize) -> Pc {
        match candidates {
            [] => at::FAIL,
            [(only, _)] => *only,
            [(first, _), middle @ .., (last, _)] => {
                let start = self.emit(Instruction::Try(*first, registers));
                self.instructions.extend(middle.iter().map(|(start, _)| Instruction::Retry(*start)));
                self.emit(Instruction::Trust(*last));
                start
            }
        }
    }
}

/// Whether a switch on this argument would sort the clauses out, at a bearable size.
fn is_useful(candidates: &[Candidate], argument: usize) -> bool {
    let keyless = candidates.iter().filter(|(_, keys)| keys[argument].is_none()).count();
    let keyed = candidates.len() - keyless;
    let differ = candidates.windows(2).any(|pair| pair[0].1[argument] != pair[1].1[argument]);
    differ && keyed * keyless <= 8 * candidates.len()
}
