//! Clause selection: a tree of switches and comparisons, whose leaves try the clauses that are left, in order.
//!
//! For `p a.`, `p X.` and `p b.`, the key `a` leads to the first two clauses, `b` to the last two, any other
//! key to the second alone, and a term with no key to all three. Each branch goes on with another argument,
//! or with a part of this one, for as long as that tells its clauses apart.
//!
//! The whole tree could be far larger than the clauses, so a node is built when a goal first comes to it.

use std::cmp::Ordering;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::code::{Code, Compiled, Procedure};
use super::compile::compile;
use super::directory::Directory;
use super::instruction::{
    Deferred, FIRST_ARGUMENT, Instruction, KeyTargets, Operand, Order, Pc, ProcedureId, Register,
};
use super::outline::{Outline, Path, Question, Side};
use super::prologue::at;
use super::selection::{Findings, Inquiry};
use super::state::Solver;
use crate::heap::{Limit, Value};
use crate::logic::term::{Key, Store, key};

/// In a procedure of more clauses, each is compiled when it is first tried.
const MAX_COMPILED_AT_ONCE: usize = 32;
/// How many keys are noted below the arguments of a clause, and of one in a very long procedure.
const INNER_KEYS: usize = 12;
const INNER_KEYS_IF_LONG: usize = 4;
const LONG: usize = 1 << 12;
/// The nodes of an index may list each clause so many times, and so many clauses besides.
const LISTINGS_PER_CLAUSE: usize = 32;
const SPARE_LISTINGS: usize = 1 << 10;

impl Procedure {
    fn outline(&self, number: usize) -> &Outline {
        self.clauses[number].outline.as_ref().expect("a clause of another arity is no candidate")
    }

    /// The register of a place that has been switched on, or is an argument.
    fn register_of(&self, path: Path, found: &Findings) -> Option<Register> {
        if path.depth() == 0 {
            return Some(FIRST_ARGUMENT + path.argument() as Register);
        }
        let position = found.switched.iter().position(|&(switched, _)| switched == path)?;
        Some((self.registers + position) as Register)
    }
}

impl Code {
    /// Takes in the clauses of a procedure that are new, and starts its index.
    pub fn link(&mut self, store: &mut Store, id: ProcedureId) -> Result<(), Limit> {
        let predicate = self.procedures[id].predicate;
        let count = store.program[predicate].clauses.len();
        let inner_keys = if count > LONG { INNER_KEYS_IF_LONG } else { INNER_KEYS };
        for number in self.procedures[id].clauses.len()..count {
            store.heap.spend(0)?;
            let stored = store.program[predicate].clauses[number].clone();
            let clause = stored.unpack();
            let procedure = &self.procedures[id];
            let arguments: Vec<_> = procedure.in_register_order(&clause.arguments).collect();
            if arguments.len() != procedure.arity() {
                self.procedures[id].clauses.push(Compiled { start: at::FAIL, outline: None });
                continue;
            }
            let outline = Outline::new(store.program, &arguments, &clause.body, inner_keys);
            let start = if count > MAX_COMPILED_AT_ONCE {
                self.defer(Deferred::Clause { procedure: id, number, clause: stored })
            } else {
                compile(self, store, id, &clause)?
            };
            self.procedures[id].clauses.push(Compiled { start, outline: Some(outline) });
        }

        let procedure = &mut self.procedures[id];
        procedure.listings_left = LISTINGS_PER_CLAUSE * count + SPARE_LISTINGS;
        let candidates = (0..count).filter(|&number| procedure.clauses[number].outline.is_some()).collect();
        let entry = self.select(id, candidates, &Findings::default());
        let entry = self.expand(store, entry)?;
        self.set_entry(id, entry);
        Ok(())
    }

    /// Whether the index plainly has no clause for a goal whose first argument is a `pi` constant.
    #[inline(always)]
    pub fn refuses_pi_constants(&self, procedure: &Procedure) -> bool {
        match &self.instructions[procedure.entry] {
            Instruction::Switch(FIRST_ARGUMENT, targets) => targets.unlisted == at::FAIL,
            _ => false,
        }
    }

    fn defer(&mut self, work: Deferred) -> Pc {
        self.emit(Instruction::Deferred(Box::new(work)))
    }

    /// Does the work that was deferred at this address, if any, and gives where its code starts.
    pub fn expand(&mut self, store: &mut Store, pc: Pc) -> Result<Pc, Limit> {
        let Instruction::Deferred(work) = &self.instructions[pc] else { return Ok(pc) };
        let start = match Deferred::clone(work) {
            Deferred::Clause { procedure, number, clause } => {
                let start = compile(self, store, procedure, &clause.unpack())?;
                // Its module may have been loaded again since.
                if let Some(compiled) = self.procedures[procedure].clauses.get_mut(number)
                    && compiled.start == pc
                {
                    compiled.start = start;
                    self.bypass(procedure, number, pc);
                }
                start
            }
            Deferred::Node { procedure, candidates, found, inquiry } => match inquiry {
                Inquiry::Switch(path) => self.switch(procedure, &candidates, found, path),
                Inquiry::Compare(question) => self.order(procedure, &candidates, found, question),
            },
        };
        // A node of one instruction takes the place of its stub, which spares a jump.
        if start + 1 == self.here() && matches!(self.instructions[start], Instruction::Switch(..)) {
            self.instructions.swap_remove(pc);
            return Ok(pc);
        }
        self.instructions[pc] = Instruction::Jump(start);
        Ok(start)
    }

    /// If the first switch of a table leads to the stub of a clause that is now compiled, it goes straight there.
    fn bypass(&mut self, id: ProcedureId, number: usize, stub: Pc) {
        let procedure = &self.procedures[id];
        if let Instruction::Switch(register, targets) = &mut self.instructions[procedure.entry]
            && let Some(key) =
                procedure.outline(number).key_at(Path::of_argument((*register - FIRST_ARGUMENT) as usize))
            && let Some(target) = targets.listed.target_mut(key).filter(|target| **target == stub)
        {
            *target = procedure.clauses[number].start;
        }
    }

    /// Where the choice among these clauses starts.
    fn select(&mut self, id: ProcedureId, candidates: Vec<usize>, found: &Findings) -> Pc {
        let procedure = &mut self.procedures[id];
        procedure.listings_left = procedure.listings_left.saturating_sub(candidates.len());
        if candidates.len() < 2 || procedure.listings_left == 0 {
            return self.chain(id, &candidates);
        }
        let outlines: Vec<_> = candidates.iter().map(|&number| procedure.outline(number)).collect();
        let Some(inquiry) = found.next_inquiry(&outlines) else { return self.chain(id, &candidates) };
        let candidates = candidates.into();
        self.defer(Deferred::Node { procedure: id, candidates, found: Box::new(found.clone()), inquiry })
    }

    fn switch(&mut self, id: ProcedureId, candidates: &[usize], mut found: Box<Findings>, path: Path) -> Pc {
        let (groups, for_any_key) = group_by_key(&self.procedures[id], candidates, path);
        let position = found.switched.len();
        found.switched.push((path, false));
        let keyless = self.select(id, candidates.to_vec(), &found);
        let unlisted = self.select(id, for_any_key, &found);
        found.switched[position] = (path, true);
        let listed: Vec<_> =
            groups.into_iter().map(|(key, group)| (key, self.select(id, group, &found))).collect();

        found.switched.truncate(position);
        let start = self.here();
        let register = self.fetch(id, path, &found, 0);
        self.emit(Instruction::Switch(register, Box::new(KeyTargets::new(&listed, unlisted, keyless))));
        start
    }

    fn order(
        &mut self,
        id: ProcedureId,
        candidates: &[usize],
        mut found: Box<Findings>,
        asked: Question,
    ) -> Pc {
        found.asked.push(asked);
        let mut select_for = |answer| {
            let procedure = &self.procedures[id];
            let admits = |&number: &usize| procedure.outline(number).admits(asked, answer);
            let admitted = candidates.iter().copied().filter(admits).collect();
            self.select(id, admitted, &found)
        };
        let less = select_for(Ordering::Less);
        let equal = select_for(Ordering::Equal);
        let greater = if asked.is_identity { less } else { select_for(Ordering::Greater) };
        let otherwise = self.select(id, candidates.to_vec(), &found);

        let start = self.here();
        let left = Operand::Register(self.fetch(id, asked.left, &found, 0));
        let right = match asked.right {
            Side::At(path) => Operand::Register(self.fetch(id, path, &found, 1)),
            Side::Number(number) => Operand::Constant(Value::int(number)),
        };
        let is_identity = asked.is_identity;
        let order = Order { sides: [left, right], is_identity, less, equal, greater, otherwise };
        self.emit(Instruction::Order(Box::new(order)));
        start
    }

    /// A register that holds what is at a place. If there is none yet, it is this one among the spare ones.
    fn fetch(&mut self, id: ProcedureId, path: Path, found: &Findings, spare: usize) -> Register {
        let procedure = &self.procedures[id];
        if let Some(register) = procedure.register_of(path, found) {
            return register;
        }
        let (parent, index) = path.parent().expect("an argument has a register");
        let source = procedure.register_of(parent, found).expect("the way to a place is switched on first");
        let target = procedure.registers + found.switched.len() + spare;
        self.registers = self.registers.max(target + 1);
        self.emit(Instruction::Part { target: target as Register, source, index });
        target as Register
    }

    fn chain(&mut self, id: ProcedureId, candidates: &[usize]) -> Pc {
        let procedure = &self.procedures[id];
        let starts: Vec<_> = candidates.iter().map(|&number| procedure.clauses[number].start).collect();
        self.chain_of(id, &starts)
    }

    fn chain_of(&mut self, id: ProcedureId, starts: &[Pc]) -> Pc {
        let registers = self.procedures[id].registers;
        match *starts {
            [] => at::FAIL,
            [only] => only,
            [first, ref middle @ .., last] => {
                let start = self.emit(Instruction::Try { first, registers });
                for &clause in middle {
                    self.emit(Instruction::Retry(clause));
                }
                self.emit(Instruction::Trust(last));
                start
            }
        }
    }
}

/// The candidates for each key that some have at this place, and those that take any key.
fn group_by_key(
    procedure: &Procedure,
    candidates: &[usize],
    path: Path,
) -> (FxHashMap<Key, Vec<usize>>, Vec<usize>) {
    let mut groups: FxHashMap<Key, Vec<usize>> = FxHashMap::default();
    let mut for_any_key = Vec::new();
    for &number in candidates {
        if let Some(key) = procedure.outline(number).key_at(path) {
            let group = groups.entry(key).or_insert_with(|| for_any_key.clone());
            group.push(number);
        } else {
            for group in groups.values_mut() {
                group.push(number);
            }
            for_any_key.push(number);
        }
    }
    (groups, for_any_key)
}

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
            for &(path, wanted) in procedure.outline(number).keys.iter().filter(|(path, _)| path.depth() == 0)
            {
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
            Some((element, _)) if index == 0 => element,
            Some((_, tail)) => tail,
            // A term that lacks the part fits no clause that has it, whichever way it is then sent.
            None => whole.as_application().get(index + 1).copied().unwrap_or(Value::NIL),
        };
        self.set(target, part);
    }
}
