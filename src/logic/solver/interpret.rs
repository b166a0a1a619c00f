//! Goals that are terms: a query, the value of a variable, the body of an assumption, and the
//! built-in predicates that have no instruction.

use std::ops::ControlFlow::{self, Break, Continue};

use super::code::{Code, INTERPRETER};
use super::instruction::{CUT_HEIGHT, FIRST_ARGUMENT, Pc, Register};
use super::prologue::at;
use super::state::{Outcome, Pause, Solver};
use crate::heap::Value;
use crate::logic::pervasives::Pervasive;
use crate::logic::term::{Normal, is_flexible, spine};
use crate::logic::typed::lisp_code;
use crate::syntax::{Cause, Fault, Result};

const GOAL: Register = FIRST_ARGUMENT;

fn go_on_if(holds: bool) -> Pc {
    if holds { at::PROCEED } else { at::FAIL }
}

impl Solver<'_> {
    /// `Routine::Solve`: takes one step on a goal.
    pub(super) fn solve(&mut self, code: &Code) -> Result<ControlFlow<Pause, Pc>> {
        if !self.store.heap.budget.tick() || self.store.heap.wants_collection() {
            self.safe_point(code.procedures[INTERPRETER].registers)?;
        }
        let site = self.site.take().unwrap_or(at::SOLVE);
        let goal = self.store.head_normal(self.get(GOAL))?;
        let (head, arguments) = spine(&goal);
        if self.is_traced && Pervasive::of_value(head).is_some_and(Pervasive::is_shown_in_trace) {
            self.trace(goal)?;
        }
        let outcome = match (Pervasive::of_value(head), self.store.program.id(head)) {
            (Some(call @ (Pervasive::LispValue | Pervasive::LispTest)), _) => {
                self.lisp_goal(call, arguments).map(Break)
            }
            (Some(builtin), _) => self.built_in(builtin, arguments).map(Continue),
            (_, Some(predicate)) => {
                let carried = self.store.program[predicate].carried.len();
                let visible = arguments.len().saturating_sub(carried);
                let Some(id) = code.find(self.store.program, predicate, visible) else {
                    return Ok(Break(Pause::Declare { predicate, visible }));
                };
                if arguments.len() < carried {
                    return Ok(Continue(at::FAIL));
                }
                self.load_goal(&code.procedures[id], goal);
                self.enter(code, id).map(Continue)
            }
            _ if is_flexible(goal) => {
                let goal = self.store.excerpt(goal);
                Err(Fault::runtime(format!("cannot solve `{goal}`: its head is an unknown")))
            }
            _ => {
                if self.is_traced {
                    self.trace(goal)?;
                }
                self.consult_assumptions_alone(goal).map(Continue)
            }
        };
        outcome.map_err(|fault| code.place(site, fault))
    }

    fn built_in(&mut self, builtin: Pervasive, arguments: &[Value]) -> Result<Pc> {
        use Pervasive::*;
        let cut_height = self.get(CUT_HEIGHT);
        let next = match (builtin, arguments) {
            (And | Ampersand, &[first, second]) => {
                self.push_frame(at::RETURN_TO_SOLVE, &[cut_height, second]);
                first
            }
            (Or, &[first, second]) => {
                // A cut stays in its branch.
                self.push_choice(at::ELSE_SOLVE, &[self.height(), second]);
                self.set(CUT_HEIGHT, self.height());
                first
            }
            (Not, &[goal]) => {
                let before = self.height();
                self.push_choice(at::ELSE_PROCEED, &[]);
                self.push_frame(at::RETURN_TO_REFUTE, &[before]);
                self.set(CUT_HEIGHT, self.height());
                goal
            }
            (Solve, &[goal]) => {
                self.set(CUT_HEIGHT, self.height());
                goal
            }
            (Implies, &[clause, goal]) | (If, &[goal, clause]) => {
                self.assume(clause)?;
                goal
            }
            (Sigma, &[ty, body]) => self.instance(ty, body),
            (Pi, &[ty, body]) => {
                let constant = self.ascend(ty)?;
                self.store.apply(body, &[constant])
            }
            _ => return self.atomic_built_in(builtin, arguments).map(go_on_if),
        };
        self.set(GOAL, next);
        Ok(at::SOLVE)
    }

    /// Whether a built-in goal that holds no other succeeds.
    fn atomic_built_in(&mut self, builtin: Pervasive, arguments: &[Value]) -> Result<bool> {
        use Pervasive::*;
        match (builtin, arguments) {
            (True, _) => Ok(true),
            (Fail, _) => Ok(false),
            (Cut, _) => {
                self.cut(self.get(CUT_HEIGHT).int_value() as usize);
                Ok(true)
            }
            (Stop, _) => {
                self.cut(self.floor);
                Ok(false)
            }
            (Halt, _) => Err(Fault::new(Cause::End(0), "halted")),
            (Equal, &[_type, left, right]) => Ok(self.store.unify(left, right)?),
            (Is, &[result, formula]) => {
                let value = self.evaluate(formula)?;
                Ok(self.store.unify(value, result)?)
            }
            (test, &[left, right]) if test.is_comparison() => self.compare(test, left, right),
            _ => self.input_or_output(builtin, arguments),
        }
    }

    fn lisp_goal(&mut self, call: Pervasive, arguments: &[Value]) -> Result<Pause> {
        let (code, wanted, variables) = match arguments {
            [code, wanted, variables @ ..] if call == Pervasive::LispValue => {
                (code, Some(*wanted), variables)
            }
            [code, variables @ ..] => (code, None, variables),
            [] => unreachable!("only the reader of S-expressions makes these goals"),
        };
        let mut normal = Normal::default();
        let mut arguments = Vec::with_capacity(variables.len());
        for &variable in variables {
            arguments.push(normal.datum(&mut self.store, variable)?);
        }
        Ok(Pause::Return(Outcome::Lisp { function: code.field(lisp_code::FUNCTION), arguments, wanted }))
    }
}
