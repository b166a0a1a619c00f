//! Adding the clauses of `=>` to the context, and trying them before those of the program.

use super::code::{Code, INTERPRETER, Procedure};
use super::context::{self, Assumption, Candidates, Entry, TURN_LEFT, TURN_RIGHT};
use super::instruction::{CUT_HEIGHT, FIRST_ARGUMENT, Instruction, Pc, ProcedureId, Routine};
use super::prologue::at;
use super::state::Solver;
use crate::heap::{Kind, Limit, Marks, Value};
use crate::logic::pervasives::Pervasive::{self, Ampersand, And, If, Implies, Pi, True};
use crate::logic::term::{Key, is_flexible, key, spine};
use crate::syntax::{Fault, Result};

/// Stands for the procedure of a predicate that can have no clause but assumptions.
const NO_PROCEDURE: Value = Value::count(INTERPRETER);

/// A rigid head always has a key.
fn predicate_key(head: Value) -> Key {
    key(head).unwrap_or(Value::NIL)
}

/// A part of a formula being assumed, and the way to it.
#[derive(Clone, Copy)]
struct Part {
    term: Value,
    way: Assumption,
}

impl Part {
    fn whole(formula: Value) -> Part {
        Part { term: formula, way: Assumption { formula, turns: Value::NIL } }
    }
}

impl Solver<'_> {
    /// Of the clauses of one formula, the leftmost will be tried first.
    pub(super) fn assume(&mut self, formula: Value) -> Result<()> {
        let formula = self.store.embed(formula);
        // The next part is kept apart, so that a single clause costs no allocation.
        let mut next = Some(Part::whole(formula));
        let mut later = Vec::new();
        while let Some(Part { term, way }) = next.take().or_else(|| later.pop()) {
            self.store.heap.spend(1)?;
            let is_whole = term == way.formula;
            let term = self.store.head_normal(term)?;
            let (head, arguments) = spine(&term);
            match (Pervasive::of_value(head), arguments) {
                (Some(And | Ampersand), &[left, right]) if is_whole => {
                    later.extend([Part::whole(left), Part::whole(right)]);
                }
                (Some(And | Ampersand), &[left, right]) => {
                    for (term, turn) in [(left, TURN_LEFT), (right, TURN_RIGHT)] {
                        let turns = self.store.heap.cons(turn, way.turns);
                        later.push(Part { term, way: Assumption { turns, ..way } });
                    }
                }
                (Some(If), &[inner, _]) | (Some(Implies), &[_, inner]) => {
                    next = Some(Part { term: inner, way })
                }
                (Some(Pi), &[ty, body]) => next = Some(Part { term: self.instance(ty, body), way }),
                (Some(True), _) => {}
                (Some(_), _) => return Err(self.cannot_assume(term, "built in")),
                (None, _) if is_flexible(term) => return Err(self.cannot_assume(term, "an unknown")),
                (None, _) => self.add_to_context(way, head, arguments)?,
            }
        }
        Ok(())
    }

    fn cannot_assume(&mut self, clause: Value, head: &str) -> Fault {
        let clause = self.store.excerpt(clause);
        Fault::runtime(format!("cannot assume `{clause}`: its head is {head}"))
    }

    /// The body of a quantifier, for a new unknown.
    pub(super) fn instance(&mut self, ty: Value, body: Value) -> Value {
        let unknown = self.store.fresh(self.store.level, ty);
        self.store.apply(body, &[unknown])
    }

    fn key_of_argument(&mut self, argument: Option<Value>) -> Result<Option<Key>, Limit> {
        let Some(argument) = argument else { return Ok(None) };
        Ok(key(self.store.head_normal(argument)?))
    }

    fn add_to_context(
        &mut self,
        assumption: Assumption,
        head: Value,
        arguments: &[Value],
    ) -> Result<(), Limit> {
        let mut carried = 0;
        if let Some(id) = self.store.program.id(head) {
            self.store.program[id].assumed = true;
            carried = self.store.program[id].carried.len();
        }
        let first = self.key_of_argument(arguments.get(carried).copied())?;
        self.context =
            context::with(&mut self.store.heap, self.context, predicate_key(head), first, assumption);
        Ok(())
    }

    fn candidates(&mut self, head: Value, first_argument: Option<Value>) -> Result<Candidates, Limit> {
        let Some(entry) = Entry::of(self.context, predicate_key(head)) else { return Ok(Candidates::NONE) };
        Ok(entry.candidates(self.key_of_argument(first_argument)?))
    }

    /// Starts on a procedure whose arguments are in place: the assumptions come before its clauses.
    #[inline(never)]
    pub(super) fn consult_assumptions(&mut self, code: &Code, id: ProcedureId) -> Result<Pc> {
        let procedure = &code.procedures[id];
        let head = self.store.program.value(procedure.predicate);
        let first_argument = if procedure.visible > 0 { Some(self.get(FIRST_ARGUMENT)) } else { None };
        let candidates = self.candidates(head, first_argument)?;
        if candidates.is_empty() {
            return Ok(procedure.entry);
        }
        let afterwards = if self.may_match(code, procedure)? { Value::count(id) } else { NO_PROCEDURE };
        let goal = self.goal_of(procedure);
        self.try_assumption(afterwards, goal, candidates)
    }

    /// The same for a goal whose head is a `pi` constant, or a symbol that only a query has declared.
    pub(super) fn consult_assumptions_alone(&mut self, goal: Value) -> Result<Pc> {
        let (head, arguments) = spine(&goal);
        let Candidates(one, other) = self.candidates(head, arguments.first().copied())?;
        self.set_routine_arguments(&[NO_PROCEDURE, goal, one, other]);
        Ok(at::ASSUMPTIONS)
    }

    /// Whether the index leaves any clause for the arguments in the registers.
    fn may_match(&mut self, code: &Code, procedure: &Procedure) -> Result<bool, Limit> {
        let mut pc = procedure.entry;
        while let Instruction::Switch(register, targets) = &code.instructions[pc] {
            let argument = self.get(*register);
            pc = targets.target(self.store.head_normal(argument)?);
        }
        Ok(pc != at::FAIL && !self.store.program[procedure.predicate].clauses.is_empty())
    }

    /// The call whose arguments are in the registers, as a term.
    pub(super) fn goal_of(&mut self, procedure: &Procedure) -> Value {
        let head = self.store.program.value(procedure.predicate);
        let first_argument = FIRST_ARGUMENT as usize;
        let first_type = first_argument + procedure.visible;
        let mut next_type = first_type;
        for &is_passed in &procedure.passed {
            if is_passed {
                self.parts.push(self.store.embed(self.registers[next_type]));
                next_type += 1;
            } else {
                self.parts.push(self.store.any_type());
            }
        }
        for register in first_argument..first_type {
            self.parts.push(self.store.embed(self.registers[register]));
        }
        if self.parts.is_empty() {
            return head;
        }
        let goal = self.store.node(Kind::Application, Marks::default(), &[head], &self.parts);
        self.parts.clear();
        goal
    }

    /// The reverse of `goal_of`.
    pub(super) fn load_goal(&mut self, procedure: &Procedure, goal: Value) {
        let (_, arguments) = spine(&goal);
        let registers = &mut self.registers[FIRST_ARGUMENT as usize..];
        for (register, argument) in registers.iter_mut().zip(procedure.in_register_order(arguments)) {
            *register = *argument;
        }
    }

    /// `Routine::Assumptions`. Once none is left, it goes on to the clauses of the procedure.
    pub(super) fn next_assumption(&mut self, code: &Code) -> Result<Pc> {
        self.safe_point(Routine::REGISTERS)?;
        let [afterwards, goal, one, other] = self.routine_arguments::<{ Routine::REGISTERS }>();
        let candidates = Candidates(one, other);
        if !candidates.is_empty() {
            return self.try_assumption(afterwards, goal, candidates);
        }
        if afterwards == NO_PROCEDURE {
            return Ok(at::FAIL);
        }
        let procedure = &code.procedures[afterwards.int_value() as ProcedureId];
        self.load_goal(procedure, goal);
        self.set(CUT_HEIGHT, self.height());
        Ok(procedure.entry)
    }

    /// Tries the newest candidate. `afterwards` is the procedure whose clauses come after the others.
    fn try_assumption(&mut self, afterwards: Value, goal: Value, candidates: Candidates) -> Result<Pc> {
        let (assumption, others) = candidates.split_newest();
        let cut_height = self.height();
        if !others.is_empty() || afterwards != NO_PROCEDURE {
            let Candidates(one, other) = others;
            self.push_choice(at::ELSE_ASSUMPTIONS, &[afterwards, goal, one, other]);
        }
        let mut conditions = Vec::new();
        let head = self.head_of_assumption(assumption, &mut conditions)?;
        if !self.store.unify(head, goal)? {
            return Ok(at::FAIL);
        }
        // The condition nearest to the head is solved first.
        for condition in conditions {
            self.push_frame(at::RETURN_TO_SOLVE, &[cut_height, condition]);
        }
        Ok(at::PROCEED)
    }

    /// A new instance of the head. The conditions passed on the way to it are added to `conditions`.
    #[inline(always)]
    fn head_of_assumption(
        &mut self,
        assumption: Assumption,
        conditions: &mut Vec<Value>,
    ) -> Result<Value, Limit> {
        let mut turns: Vec<_> = assumption.turns.iter().collect();
        let mut part = assumption.formula;
        loop {
            part = self.store.head_normal(part)?;
            let (head, arguments) = spine(&part);
            part = match (Pervasive::of_value(head), arguments) {
                (Some(And | Ampersand), &[left, right]) => {
                    let turn = turns.pop();
                    if turn == Some(TURN_RIGHT) { right } else { left }
                }
                (Some(If), &[inner, condition]) | (Some(Implies), &[condition, inner]) => {
                    conditions.push(condition);
                    inner
                }
                (Some(Pi), &[ty, body]) => {
                    self.store.heap.spend(0)?;
                    self.instance(ty, body)
                }
                _ => return Ok(part),
            };
        }
    }
}
