//! Adding the clauses of `=>` to the context, and trying them before those of the program.

use super::code::{Code, INTERPRETER, Procedure};
use super::context::{self, Assumption, Candidates, Clause, TURN_LEFT, TURN_RIGHT};
use super::instruction::{CUT_HEIGHT, FIRST_ARGUMENT, Pc, ProcedureId, Routine};
use super::narrowing::narrow;
use super::prologue::at;
use super::state::Solver;
use crate::heap::{Kind, Limit, Marks, Value};
use crate::logic::pervasives::Pervasive::{self, Ampersand, And, If, Implies, Pi, True};
use crate::logic::term::{Key, atom_level, is_flexible, key, spine};
use crate::syntax::{Fault, Result};

/// Stands for the procedure of a predicate that can have no clause but assumptions.
const NO_PROCEDURE: Value = Value::count(INTERPRETER);

/// A rigid head always has a key.
#[inline(always)]
fn predicate_key(head: Value) -> Key {
    if head.is_movable() { key(head).unwrap_or(Value::NIL) } else { head }
}

impl Solver<'_> {
    /// Of the clauses of one formula, the leftmost will be tried first.
    #[inline(never)]
    pub(super) fn assume(&mut self, formula: Value) -> Result<()> {
        if let [predicate, ..] = *formula.as_application()
            && Pervasive::of_value(predicate).is_none()
        {
            self.store.heap.spend(1)?;
            return Ok(self.add_to_context(Clause { head: formula, formula, turns: Value::NIL })?);
        }
        self.assume_any(formula)
    }

    /// Until the head of a clause is reached, `Clause::head` is the part on the way to it.
    #[inline(never)]
    fn assume_any(&mut self, formula: Value) -> Result<()> {
        let whole = |formula| Clause { head: formula, formula, turns: Value::NIL };
        // The next part is kept apart, so that a single clause costs no allocation.
        let mut next = Some(whole(self.store.embed(formula)));
        let mut later = Vec::new();
        while let Some(clause) = next.take().or_else(|| later.pop()) {
            self.store.heap.spend(1)?;
            let is_whole = clause.head == clause.formula;
            let term = self.store.head_normal(clause.head)?;
            let (head, arguments) = spine(&term);
            match (Pervasive::of_value(head), arguments) {
                (Some(And | Ampersand), &[left, right]) if is_whole => {
                    later.extend([whole(left), whole(right)])
                }
                (Some(And | Ampersand), &[left, right]) => {
                    for (head, turn) in [(left, TURN_LEFT), (right, TURN_RIGHT)] {
                        let turns = self.store.heap.cons(turn, clause.turns);
                        later.push(Clause { head, turns, ..clause });
                    }
                }
                (Some(If), &[head, _]) | (Some(Implies), &[_, head]) => {
                    next = Some(Clause { head, ..clause })
                }
                (Some(Pi), &[ty, body]) => next = Some(Clause { head: self.instance(ty, body), ..clause }),
                (Some(True), _) => {}
                (Some(_), _) => return Err(self.cannot_assume(term, "built in")),
                (None, _) if is_flexible(term) => return Err(self.cannot_assume(term, "an unknown")),
                (None, _) if is_whole => self.add_to_context(whole(term))?,
                (None, _) => self.add_to_context(Clause { head: term, ..clause })?,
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

    #[inline(always)]
    fn key_of_argument(&mut self, argument: Option<Value>) -> Result<Option<Key>, Limit> {
        let Some(argument) = argument else { return Ok(None) };
        Ok(key(self.store.head_normal(argument)?))
    }

    #[inline(always)]
    fn add_to_context(&mut self, clause: Clause) -> Result<(), Limit> {
        let (predicate, arguments) = spine(&clause.head);
        let program = &mut *self.store.program;
        let mut carried = 0;
        if let Some(id) = program.id(predicate) {
            carried = program[id].carried.len();
            if !program[id].assumed {
                program[id].assumed = true;
                program.assumed_count += 1;
            }
        }
        let first = self.key_of_argument(arguments.get(carried).copied())?;
        self.context =
            context::with(&mut self.store.heap, self.context, predicate_key(predicate), first, clause);
        Ok(())
    }

    /// Starts on a procedure whose arguments are in place: the assumptions come before its clauses.
    ///
    /// Most often they are facts about `pi` constants, one for each, and no clause takes such a constant.
    #[inline(always)]
    pub(super) fn consult_assumptions(&mut self, code: &Code, id: ProcedureId) -> Result<Pc, Limit> {
        let procedure = &code.procedures[id];
        let predicate = self.store.program.value(procedure.predicate);
        let Some(newest) = Assumption::newest(self.context, predicate) else { return Ok(procedure.entry) };
        if !newest.are_all_rising() || procedure.visible == 0 {
            return self.consult_index(code, id, newest);
        }
        let first = self.get(FIRST_ARGUMENT).deref();
        let head = first.as_application().first().unwrap_or(&first);
        if !head.is_movable() {
            // No assumption is about a term with this head.
            return Ok(procedure.entry);
        }
        self.consult_rising(code, id, newest, first)
    }

    /// The usual call of a type checker, `of x T` under `of x A`, unifies `T` with `A` and does nothing else.
    #[inline(never)]
    fn consult_rising(
        &mut self,
        code: &Code,
        id: ProcedureId,
        newest: Assumption,
        first: Value,
    ) -> Result<Pc, Limit> {
        let procedure = &code.procedures[id];
        if first.is(Kind::Eigen) {
            let Some(only) = newest.rising_to(atom_level(first)) else { return Ok(procedure.entry) };
            let Clause { head, formula, .. } = only.clause();
            if let [_predicate, own_first, own_second] = *head.as_application()
                && own_first == first
                && head == formula
                && procedure.visible == 2
                && procedure.passed.is_empty()
                && (code.refuses_pi_constants(procedure)
                    || self.store.program[procedure.predicate].clauses.is_empty())
            {
                let holds = self.store.unify_plain(own_second, self.get(FIRST_ARGUMENT + 1))?;
                return Ok(if holds { at::PROCEED } else { at::FAIL });
            }
        }
        self.consult_index(code, id, newest)
    }

    #[inline(never)]
    fn consult_index(&mut self, code: &Code, id: ProcedureId, newest: Assumption) -> Result<Pc, Limit> {
        let procedure = &code.procedures[id];
        let first_argument = if procedure.visible > 0 { Some(self.get(FIRST_ARGUMENT)) } else { None };
        let candidates = newest.candidates(self.key_of_argument(first_argument)?);
        if candidates.is_empty() {
            return Ok(procedure.entry);
        }
        let has_clauses = procedure.entry != at::FAIL && self.may_match(code, procedure)?;

        // A lone fact needs no goal and no choice point.
        if let Some(Clause { head, formula, .. }) = candidates.only().map(Assumption::clause)
            && head == formula
            && !has_clauses
            && procedure.passed.is_empty()
            && let [_predicate, arguments @ ..] = head.as_application()
            && arguments.len() == procedure.visible
        {
            let given = &self.registers[FIRST_ARGUMENT as usize..][..arguments.len()];
            return Ok(if self.store.unify_arguments(arguments, given)? { at::PROCEED } else { at::FAIL });
        }
        let afterwards = if has_clauses { Value::count(id) } else { NO_PROCEDURE };
        self.start_on_assumptions(code, id, afterwards, newest, candidates)
    }

    #[inline(never)]
    fn start_on_assumptions(
        &mut self,
        code: &Code,
        id: ProcedureId,
        afterwards: Value,
        newest: Assumption,
        mut candidates: Candidates,
    ) -> Result<Pc, Limit> {
        let procedure = &code.procedures[id];
        let goal = self.goal_of(procedure);
        if candidates.only().is_none() {
            candidates = narrow(&mut self.store.heap, newest, goal, candidates)?;
        }
        match candidates.next() {
            Some(first) => self.try_assumption(first, afterwards, goal, candidates),
            None => Ok(procedure.entry),
        }
    }

    /// The same for a goal whose head is a `pi` constant, or a symbol that only a query has declared.
    pub(super) fn consult_assumptions_alone(&mut self, goal: Value) -> Result<Pc> {
        let (head, arguments) = spine(&goal);
        let Some(newest) = Assumption::newest(self.context, predicate_key(head)) else { return Ok(at::FAIL) };
        let candidates = newest.candidates(self.key_of_argument(arguments.first().copied())?);
        let Candidates { one, other } = narrow(&mut self.store.heap, newest, goal, candidates)?;
        self.set_routine_arguments(&[NO_PROCEDURE, goal, one, other]);
        Ok(at::ASSUMPTIONS)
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
        let mut candidates = Candidates { one, other };
        if let Some(next) = candidates.next() {
            return Ok(self.try_assumption(next, afterwards, goal, candidates)?);
        }
        if afterwards == NO_PROCEDURE {
            return Ok(at::FAIL);
        }
        let procedure = &code.procedures[afterwards.int_value() as ProcedureId];
        self.load_goal(procedure, goal);
        self.set(CUT_HEIGHT, self.height());
        Ok(procedure.entry)
    }

    /// `afterwards` is the procedure whose clauses come after the other candidates.
    fn try_assumption(
        &mut self,
        assumption: Assumption,
        afterwards: Value,
        goal: Value,
        others: Candidates,
    ) -> Result<Pc, Limit> {
        let cut_height = self.height();
        if !others.is_empty() || afterwards != NO_PROCEDURE {
            let Candidates { one, other } = others;
            self.push_choice(at::ELSE_ASSUMPTIONS, &[afterwards, goal, one, other]);
        }
        let clause = assumption.clause();
        let head =
            if clause.head == clause.formula { clause.head } else { self.head_of_rule(clause, cut_height)? };
        Ok(if self.store.unify(head, goal)? { at::PROCEED } else { at::FAIL })
    }

    /// A new instance of the head. The conditions join the continuation, so the nearest to the head is solved first.
    fn head_of_rule(&mut self, rule: Clause, cut_height: Value) -> Result<Value, Limit> {
        let mut turns: Vec<_> = rule.turns.iter().collect();
        let mut part = rule.formula;
        loop {
            part = self.store.head_normal(part)?;
            let (head, arguments) = spine(&part);
            part = match (Pervasive::of_value(head), arguments) {
                (Some(And | Ampersand), &[left, right]) => {
                    let turn = turns.pop();
                    if turn == Some(TURN_RIGHT) { right } else { left }
                }
                (Some(If), &[inner, condition]) | (Some(Implies), &[condition, inner]) => {
                    self.push_frame(at::RETURN_TO_SOLVE, &[cut_height, condition]);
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
