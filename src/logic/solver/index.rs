//! Clause selection: a tree of switches and comparisons, whose leaves try the clauses that are left, in order.
//!
//! For `p a.`, `p X.` and `p b.`, the key `a` leads to the first two clauses, `b` to the last two, any other
//! key to the second alone, and a term with no key to all three. Each branch goes on with another argument,
//! or with a part of this one, for as long as that tells its clauses apart.
//!
//! The whole tree could be far larger than the clauses, so a node is built when a goal first comes to it.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::code::{Code, Compiled, Procedure};
use super::compile::compile;
use super::instruction::{
    Deferred, FIRST_ARGUMENT, Instruction, KeyTargets, Operand, Order, Pc, ProcedureId, Register,
};
use super::outline::{Outline, Path, Question, Side};
use super::prologue::at;
use super::selection::{Findings, Inquiry};
use crate::heap::{Limit, Value};
use crate::logic::term::{Key, Store};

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
    pub fn outline(&self, number: usize) -> &Outline {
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

    /// Where the code starts that tries these clauses in turn.
    pub fn chain_of(&mut self, id: ProcedureId, starts: &[Pc]) -> Pc {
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
