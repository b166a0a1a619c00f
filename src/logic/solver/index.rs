//! Clause selection: a small tree of switches on the arguments that tell the clauses apart, whose
//! leaves try those that are left, in order.
//!
//! For `p a.`, `p X.` and `p b.`, the key `a` leads to the first two clauses, `b` to the last two, any other
//! key to the second alone, and a term with no key to all three.

use rustc_hash::FxHashMap;

use super::code::Code;
use super::compile::compile;
use super::instruction::{FIRST_ARGUMENT, Instruction, KeyTargets, Pc, ProcedureId, Register};
use super::prologue::at;
use crate::heap::Limit;
use crate::logic::term::{Key, Store};

/// Each argument that is switched on may double the size of the tree.
const MAX_SWITCHES: usize = 3;
/// A clause with no key is listed under every key. A switch may make so many such copies for each clause.
const MAX_COPIES: usize = 8;

#[derive(Clone, Copy)]
struct Candidate<'c> {
    start: Pc,
    /// One for each argument of its head.
    keys: &'c [Option<Key>],
}

impl Code {
    /// Compiles the clauses of a procedure that are new, and its index.
    pub fn link(&mut self, store: &mut Store, id: ProcedureId) -> Result<(), Limit> {
        let procedure = &self.procedures[id];
        let new = store.program[procedure.predicate].clauses[procedure.clauses.len()..].to_vec();
        for clause in new {
            store.heap.spend(0)?;
            let compiled = compile(self, store, id, &clause.unpack())?;
            self.procedures[id].clauses.push(compiled);
        }
        let clauses = std::mem::take(&mut self.procedures[id].clauses);
        let mut candidates = Vec::new();
        for clause in &clauses {
            if let Some(keys) = &clause.keys {
                candidates.push(Candidate { start: clause.start, keys });
            }
        }
        self.procedures[id].entry = self.select(id, &candidates, 0, MAX_SWITCHES);
        self.procedures[id].clauses = clauses;
        Ok(())
    }

    /// Emits the choice among `candidates`, with at most so many switches, on the arguments from `first` on.
    fn select(&mut self, id: ProcedureId, candidates: &[Candidate], first: usize, switches: usize) -> Pc {
        if switches == 0 {
            return self.chain(id, candidates);
        }
        let mut arguments = first..self.procedures[id].arity();
        let Some(argument) = arguments.find(|&argument| is_useful(candidates, argument)) else {
            return self.chain(id, candidates);
        };
        let (groups, for_any_key) = group_by_key(candidates, argument);
        let mut select_among = |group: &[Candidate]| self.select(id, group, argument + 1, switches - 1);
        let keyless = select_among(candidates);
        let unlisted = select_among(&for_any_key);
        let listed: Vec<_> = groups.iter().map(|(&key, group)| (key, select_among(group))).collect();
        let targets = KeyTargets::new(&listed, unlisted, keyless);
        self.emit(Instruction::Switch(FIRST_ARGUMENT + argument as Register, Box::new(targets)))
    }

    fn chain(&mut self, id: ProcedureId, candidates: &[Candidate]) -> Pc {
        match candidates {
            [] => at::FAIL,
            [only] => only.start,
            [first, middle @ .., last] => {
                let registers = self.procedures[id].registers;
                let start = self.emit(Instruction::Try { first: first.start, registers });
                for candidate in middle {
                    self.emit(Instruction::Retry(candidate.start));
                }
                self.emit(Instruction::Trust(last.start));
                start
            }
        }
    }
}

/// The candidates for each key that some have at this argument, and those that take any key.
fn group_by_key<'c>(
    candidates: &[Candidate<'c>],
    argument: usize,
) -> (FxHashMap<Key, Vec<Candidate<'c>>>, Vec<Candidate<'c>>) {
    let mut groups: FxHashMap<Key, Vec<Candidate>> = FxHashMap::default();
    let mut for_any_key = Vec::new();
    for &candidate in candidates {
        if let Some(key) = candidate.keys[argument] {
            let group = groups.entry(key).or_insert_with(|| for_any_key.clone());
            group.push(candidate);
        } else {
            for group in groups.values_mut() {
                group.push(candidate);
            }
            for_any_key.push(candidate);
        }
    }
    (groups, for_any_key)
}

/// Whether a switch on this argument would sort the clauses out, at a bearable size.
fn is_useful(candidates: &[Candidate], argument: usize) -> bool {
    let keyless = candidates.iter().filter(|candidate| candidate.keys[argument].is_none()).count();
    let keyed = candidates.len() - keyless;
    let differ = candidates.array_windows().any(|[one, next]| one.keys[argument] != next.keys[argument]);
    differ && keyed * keyless <= MAX_COPIES * candidates.len()
}
