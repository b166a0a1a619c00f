//! Goals that are terms: a query, the value of a variable, the body of an assumption, and the
//! built-in predicates that have no instruction.

use std::ops::ControlFlow::{self, Break, Continue};

use super::code::{Code, Pc, at};
use super::trace::is_shown;
use super::{Outcome, Pause, Solver};
use crate::heap::Value;
use crate::logic::pervasives::Pervasive;
use crate::logic::term::{Normal, is_flexible, spine};
use crate::syntax::{Cause, Fault, Result};

fn go_on_if(holds: bool) -> Pc {
    if holds { at::PROCEED } else { at::FAIL }
}

impl Solver<'_> {
    /// Takes one step on the goal in register 1, whose cuts go back to the height in register 0.
    pub(super) fn solve(&mut self, code: &Code) -> Result<ControlFlow<Pause, Pc>> {
        if !self.store.heap.budget.tick() || self.store.heap.wants_collection() {
            self.safe_point(2)?;
        }
        let (site, goal) = (self.site.take(), self.get(1));
        let goal = self.store.head_normal(goal)?;
        let (head, arguments) = spine(&goal);
        if self.is_tracing && Pervasive::of_value(head).is_some_and(is_shown) {
            self.trace(goal)?;
        }
        let outcome = match (Pervasive::of_value(head), self.store.program.id(head)) {
            (Some(call @ (Pervasive::LispValue | Pervasive::LispTest)), _) => {
                self.lisp_goal(call, arguments).map(Break)
            }
            (Some(builtin), _) => self.built_in(builtin, arguments).map(Continue),
            (_, Some(predicate)) => {
                let visible = arguments.len().saturating_sub(self.store.program[predicate].carried.len());
                let Some(index) = code.find(self.store.program, predicate, visible) else {
                    return Ok(Break(Pause::Declare(predicate, visible)));
                };
                if arguments.len() < code.procedures[index].passed.len() {
                    return Ok(Continue(at::FAIL));
                }
                self.load_goal(&code.procedures[index], goal);
                self.enter(code, index).map(Continue)
            }
            _ if is_flexible(goal) => Err(Fault::runtime(format!(
                "cannot solve `{}`: its head is an unknown",
                self.store.excerpt(goal)
            ))),
            _ => {
                if self.is_tracing {
                    self.trace(goal)?;
                }
                self.consult_assumptions_alone(goal).map(Continue)
            }
        };
        outcome.map_err(|fault| code.place(site.unwrap_or(at::SOLVE), fault))
    }

    fn built_in(&mut self, builtin: Pervasive, arguments: &[Value]) -> Result<Pc> {
        use Pervasive::*;
        let cut = self.get(0);
        let next = match (builtin, arguments) {
            (And | Ampersand, &[first, second]) => {
                self.push_frame(at::RETURN_TO_SOLVE, &[cut, second]);
                first
            }
            (Or, &[first, second]) => {
                // A cut stays in its branch.
                self.push_choice(at::ELSE_SOLVE, &[self.height(), second]);
                self.set(0, self.height());
                first
            }
            (Not, &[goal]) => {
                let before = self.height();
                self.push_choice(at::ELSE_PROCEED, &[]);
                self.push_frame(at::RETURN_TO_REFUTE, &[before]);
                self.set(0, self.height());
                goal
            }
            (Solve, &[goal]) => {
                self.set(0, self.height());
                goal
            }
            (Implies, &[clause, goal]) | (If, &[goal, clause]) => self.assume(clause).map(|()| goal)?,
            (Sigma, &[ty, body]) => self.instance(ty, body),
            (Pi, &[ty, body]) => {
                let constant = self.ascend(ty)?;
                self.store.apply(body, &[constant])
            }
            (True | Fail, _) => return Ok(go_on_if(builtin == True)),
            (Cut | Stop, _) => {
                self.cut(if builtin == Cut { cut.int_value() as usize } else { self.floor });
                return Ok(go_on_if(builtin == Cut));
            }
            (Halt, _) => return Err(Fault::new(Cause::End(0), "halted")),
            (Equal, &[_, left, right]) => return Ok(go_on_if(self.store.unify(left, right)?)),
            (Is, &[result, formula]) => {
                let value = self.evaluate(formula)?;
                return Ok(go_on_if(self.store.unify(value, result)?));
            }
            (test, &[left, right]) if test.is_comparison() => {
                return Ok(go_on_if(self.compare(test, left, right)?));
            }
            _ => return self.input_or_output(builtin, arguments).map(go_on_if),
        };
        self.set(1, next);
        Ok(at::SOLVE)
    }

    fn lisp_goal(&mut self, call: Pervasive, arguments: &[Value]) -> Result<Pause> {
        let (result, variables) = arguments[1..].split_at(usize::from(call == Pervasive::LispValue));
        let mut normal = Normal::default();
        let data =
            variables.iter().map(|&term| normal.datum(&mut self.store, term)).collect::<Result<_, _>>()?;
        Ok(Pause::Exit(Outcome::Lisp {
            function: arguments[0].field(0),
            arguments: data,
            wanted: result.first().copied(),
        }))
    }
}
