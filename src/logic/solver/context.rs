//! The assumptions that `=>` adds.
//!
//! The context is a persistent digital tree, so leaving a scope or backtracking only changes a
//! register. For each predicate it has the list of all its assumptions and the list of those whose
//! first argument has no key; for each predicate and key, the list of the others. A goal thus meets
//! only those that may match it, however many there are.

use super::Solver;
use super::code::{Code, INTERPRETER, Instruction, Pc, Procedure, at};
use crate::heap::{Kind, Limit, Marks, Value};
use crate::logic::pervasives::Pervasive::{self, Ampersand, And, If, Implies, Pi, True};
use crate::logic::term::{is_flexible, key, spine};
use crate::syntax::{Fault, Result};

/// A node of the tree is a hash, a value, then a child for each value of the hash's next bits.
const HASH: usize = 0;
const VALUE: usize = 1;
const CHILDREN: usize = 2;
const BITS: u32 = 2;
const NODE: usize = CHILDREN + (1 << BITS);

/// An assumption is its rank among those of its predicate, the formula that was assumed, and the
/// way through that formula's conjunctions to this head: a list of truth values, last turn first.
const RANK: usize = 0;
const FORMULA: usize = 1;
const TURNS: usize = 2;

/// Stands for the procedure of a predicate that can have no clause but assumptions.
const NO_PROCEDURE: Value = Value::count(INTERPRETER);

fn hash(predicate: u64, argument: Option<u64>) -> Value {
    let mix = |bits: u64| {
        let product = u128::from(bits) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    };
    let mixed =
        argument.map_or(mix(predicate) >> 5, |argument| mix(mix(predicate) ^ argument) >> 5 | 1 << 59);
    Value::int(mixed as i64)
}

fn child(hash: Value, depth: u32) -> usize {
    CHILDREN + (hash.int_value() >> (BITS * depth) & ((1 << BITS) - 1)) as usize
}

fn find(mut node: Value, hash: Value) -> Value {
    let mut depth = 0;
    while let fields @ [_, ..] = node.fields() {
        if fields[HASH] == hash {
            return fields[VALUE];
        }
        (node, depth) = (fields[child(hash, depth)], depth + 1);
    }
    Value::NIL
}

impl Solver<'_> {
    fn insert(&mut self, node: Value, hash: Value, value: Value, depth: u32) -> Value {
        let mut fields: [Value; NODE] = node.fields().try_into().unwrap_or([Value::NIL; NODE]);
        if node.is_nil() || fields[HASH] == hash {
            (fields[HASH], fields[VALUE]) = (hash, value);
        } else {
            fields[child(hash, depth)] = self.insert(fields[child(hash, depth)], hash, value, depth + 1);
        }
        self.store.heap.object(Kind::Tuple, &fields)
    }

    fn first_key(&mut self, first: Option<Value>) -> Result<Option<u64>, Limit> {
        first.map_or(Ok(None), |first| Ok(key(self.store.head_normal(first)?).map(Value::bits)))
    }

    /// Of the clauses of one formula, the leftmost will be tried first.
    pub(super) fn assume(&mut self, formula: Value) -> Result<()> {
        let formula = self.store.embed(formula);
        let (mut next, mut work) = (Some((formula, formula, Value::NIL)), Vec::new());
        while let Some((formula, part, turns)) = next.take().or_else(|| work.pop()) {
            self.store.heap.spend(1)?;
            let (is_whole, part) = (formula == part, self.store.head_normal(part)?);
            let (head, arguments) = spine(&part);
            match (Pervasive::of_value(head), arguments) {
                (Some(And | Ampersand), &[left, right]) if is_whole => {
                    work.extend([(left, left, turns), (right, right, turns)]);
                }
                (Some(And | Ampersand), &[left, right]) => {
                    let [to_left, to_right] =
                        [Value::NIL, Value::T].map(|turn| self.store.heap.cons(turn, turns));
                    work.extend([(formula, left, to_left), (formula, right, to_right)]);
                }
                (Some(If), &[inner, _]) | (Some(Implies), &[_, inner]) => {
                    next = Some((formula, inner, turns))
                }
                (Some(Pi), &[ty, body]) => next = Some((formula, self.instance(ty, body), turns)),
                (Some(True), _) => {}
                (None, _) if !is_flexible(part) => self.add(formula, head, arguments, turns)?,
                (builtin, _) => {
                    let reason = if builtin.is_some() { "built in" } else { "an unknown" };
                    return Err(Fault::runtime(format!(
                        "cannot assume `{}`: its head is {reason}",
                        self.store.excerpt(part)
                    )));
                }
            }
        }
        Ok(())
    }

    /// The body of a quantifier, for a new unknown.
    pub(super) fn instance(&mut self, ty: Value, body: Value) -> Value {
        let unknown = self.store.fresh(self.store.level, ty);
        self.store.apply(body, &[unknown])
    }

    fn add(&mut self, formula: Value, head: Value, arguments: &[Value], turns: Value) -> Result<(), Limit> {
        let mut carried = 0;
        if let Some(id) = self.store.program.id(head) {
            self.store.program[id].assumed = true;
            carried = self.store.program[id].carried.len();
        }
        let (predicate, argument) =
            (key(head).map_or(0, Value::bits), self.first_key(arguments.get(carried).copied())?);
        let lists = find(self.context, hash(predicate, None));
        let (all, mut keyless) = (lists.car(), lists.cdr());
        let rank = all.car().fields().get(RANK).map_or(0, |rank| rank.int_value() + 1);
        let assumption = self.store.heap.object(Kind::Tuple, &[Value::int(rank), formula, turns]);
        let all = self.store.heap.cons(assumption, all);
        if argument.is_none() {
            keyless = self.store.heap.cons(assumption, keyless);
        }
        let lists = self.store.heap.cons(all, keyless);
        self.context = self.insert(self.context, hash(predicate, None), lists, 0);
        if argument.is_some() {
            let keyed = find(self.context, hash(predicate, argument));
            let keyed = self.store.heap.cons(assumption, keyed);
            self.context = self.insert(self.context, hash(predicate, argument), keyed, 0);
        }
        Ok(())
    }

    /// Two lists that between them hold the assumptions that may match.
    fn candidates(&mut self, head: Value, first: Option<Value>) -> Result<[Value; 2], Limit> {
        let predicate = key(head).map_or(0, Value::bits);
        let Some((all, keyless)) = find(self.context, hash(predicate, None)).pair() else {
            return Ok([Value::NIL; 2]);
        };
        Ok(match self.first_key(first)? {
            None => [all, Value::NIL],
            argument => [find(self.context, hash(predicate, argument)), keyless],
        })
    }

    /// Starts on a procedure whose arguments are in place: the assumptions come before its clauses.
    #[inline(never)]
    pub(super) fn consult_assumptions(&mut self, code: &Code, index: usize) -> Result<Pc> {
        let procedure = &code.procedures[index];
        let head = self.store.program.value(procedure.predicate);
        let [keyed, keyless] = self.candidates(head, (procedure.visible > 0).then(|| self.get(1)))?;
        if keyed.is_nil() && keyless.is_nil() {
            return Ok(procedure.entry);
        }
        let index = if self.may_match(code, procedure)? { Value::count(index) } else { NO_PROCEDURE };
        let goal = self.goal_of(procedure);
        self.try_assumption(index, goal, keyed, keyless)
    }

    /// The same for a goal whose head is a `pi` constant, or a symbol that only a query has declared.
    pub(super) fn consult_assumptions_alone(&mut self, goal: Value) -> Result<Pc> {
        let (head, arguments) = spine(&goal);
        let [keyed, keyless] = self.candidates(head, arguments.first().copied())?;
        self.registers[..4].copy_from_slice(&[NO_PROCEDURE, goal, keyed, keyless]);
        Ok(at::ASSUMPTIONS)
    }

    /// Whether the index leaves any clause for the arguments in the registers.
    fn may_match(&mut self, code: &Code, procedure: &Procedure) -> Result<bool, Limit> {
        let mut pc = procedure.entry;
        while let Instruction::Switch(register, switch) = &code.instructions[pc] {
            let argument = self.get(*register);
            pc = switch.target(self.store.head_normal(argument)?);
        }
        Ok(pc != at::FAIL && !self.store.program[procedure.predicate].clauses.is_empty())
    }

    /// The call whose arguments are in the registers, as a term.
    pub(super) fn goal_of(&mut self, procedure: &Procedure) -> Value {
        let head = self.store.program.value(procedure.predicate);
        let mut next_type = procedure.visible;
        for &is_passed in &procedure.passed {
            next_type += usize::from(is_passed);
            let ty =
                if is_passed { self.store.embed(self.registers[next_type]) } else { self.store.any_type() };
            self.parts.push(ty);
        }
        for register in 1..=procedure.visible {
            let argument = self.store.embed(self.registers[register]);
            self.parts.push(argument);
        }
        let goal = if self.parts.is_empty() {
            head
        } else {
            self.store.node(Kind::Application, Marks::default(), &[head], &self.parts)
        };
        self.parts.clear();
        goal
    }

    /// The reverse of `goal_of`.
    pub(super) fn load_goal(&mut self, procedure: &Procedure, goal: Value) {
        let (types, visible) = spine(&goal).1.split_at(procedure.passed.len());
        let passed = types.iter().zip(&procedure.passed).filter(|(_, passed)| **passed).map(|(ty, _)| ty);
        self.registers[1..]
            .iter_mut()
            .zip(visible.iter().chain(passed))
            .for_each(|(register, value)| *register = *value);
    }

    pub(super) fn next_assumption(&mut self, code: &Code) -> Result<Pc> {
        self.safe_point(4)?;
        let (procedure, goal, keyed, keyless) = (self.get(0), self.get(1), self.get(2), self.get(3));
        if keyed.is_true() || keyless.is_true() {
            return self.try_assumption(procedure, goal, keyed, keyless);
        }
        if procedure == NO_PROCEDURE {
            return Ok(at::FAIL);
        }
        let procedure = &code.procedures[procedure.int_value() as usize];
        self.load_goal(procedure, goal);
        self.set(0, self.height());
        Ok(procedure.entry)
    }

    fn try_assumption(&mut self, procedure: Value, goal: Value, one: Value, other: Value) -> Result<Pc> {
        let rank = |list: Value| list.car().fields().get(RANK).map(|rank| rank.int_value());
        let (newest, other) = if rank(one) > rank(other) { (one, other) } else { (other, one) };
        let cut = self.height();
        if newest.cdr().is_true() || other.is_true() || procedure != NO_PROCEDURE {
            self.push_choice(at::ELSE_ASSUMPTIONS, &[procedure, goal, newest.cdr(), other]);
        }
        let mut turns: Vec<_> = newest.car().field(TURNS).iter().collect();
        let (mut part, mut conditions) = (newest.car().field(FORMULA), Vec::new());
        loop {
            part = self.store.head_normal(part)?;
            let (head, arguments) = spine(&part);
            part = match (Pervasive::of_value(head), arguments) {
                (Some(And | Ampersand), &[left, right]) => {
                    if turns.pop() == Some(Value::T) {
                        right
                    } else {
                        left
                    }
                }
                (Some(If), &[inner, condition]) | (Some(Implies), &[condition, inner]) => {
                    conditions.push(condition);
                    inner
                }
                (Some(Pi), &[ty, body]) => {
                    self.store.heap.spend(0)?;
                    self.instance(ty, body)
                }
                _ => break,
            };
        }
        if !self.store.unify(part, goal)? {
            return Ok(at::FAIL);
        }
        // The condition nearest to the head is solved first.
        conditions.into_iter().for_each(|condition| self.push_frame(at::RETURN_TO_SOLVE, &[cut, condition]));
        Ok(at::PROCEED)
    }
}
