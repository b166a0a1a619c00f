//! A running query, and its answers.

use std::sync::Arc;

use super::solver::{Exit, Solver, at};
use super::source::{explain_unknown, read_goal, sexp_goal};
use super::term::{Builder, LOCAL_LEVEL, Normal, Store};
use super::typed::{Formula, Name};
use super::variable_goals::{Role, enclose};
use super::{Database, Logic, compile_lambdas, with_logic};
use crate::heap::{Handle, Kind, Value};
use crate::syntax::{Place, Result, Source};
use crate::vm::Machine;

/// It owns the top of the choice stack, so queries must be closed in the reverse order of opening.
pub struct Query {
    database: Database,
    /// The variables that an answer shows.
    names: Vec<Name>,
    /// A tuple of their unknowns.
    unknowns: Handle,
    /// The pairs that the last solution left delayed.
    delayed: Option<Handle>,
    /// The height of the choice stack with this query's own choice point on top.
    floor: usize,
    is_over: bool,
    /// The text of the goal, which may explain an error that is no clause's.
    place: Option<Place>,
}

impl Query {
    /// Checks a goal in the standard syntax.
    pub fn read(machine: &mut Machine, database: &Database, goal: &Arc<Source>) -> Result<Formula> {
        with_logic(machine, database, |machine, logic| read_goal(&mut machine.heap, &logic.program, goal))
    }

    /// The goal is a string in the standard syntax, or an S-expression. This is a safe point.
    pub fn from_datum(machine: &mut Machine, database: &Database, goal: Value) -> Result<Query> {
        if let Some(text) = goal.as_str() {
            let formula = Query::read(machine, database, &Source::new("<goal>", text))?;
            return Query::open(machine, database, &formula);
        }
        let mut lambdas = Vec::new();
        let formula = with_logic(machine, database, |machine, logic| {
            sexp_goal(&mut machine.heap, &logic.program, goal, &mut lambdas)
        })?;
        compile_lambdas(machine, &lambdas)?;
        Query::open(machine, database, &formula)
    }

    pub fn open(machine: &mut Machine, database: &Database, formula: &Formula) -> Result<Query> {
        with_logic(machine, database, |machine, logic| {
            logic.program.admit_goal(&formula.term);
            logic.code.refresh(&mut logic.program, logic.open_queries == 0);
            if logic.open_queries == 0 {
                logic.program.last_unknown_shown = 0;
            }
            let floor = machine.heap.choice_count() + 1;
            // Below the level of the goal, every binding is checked: that is only for keeping locals out.
            let level = if logic.program.has_local_data { 0 } else { LOCAL_LEVEL };
            let mut solver = Solver::new(Store::new(machine, &mut logic.program, false), floor);
            let mut builder = Builder::new(&mut solver.store, &formula.types, level);
            let goal = builder.term(&enclose(&formula.term, Role::Goal))?;
            let mut names = Vec::new();
            let mut unknowns = Vec::new();
            for (name, variable) in formula.names.iter().filter(|(name, _)| !name.starts_with('_')) {
                names.push(name.clone());
                unknowns.push(builder.variable(*variable)?);
            }
            solver.prepare(goal);
            logic.open_queries += 1;
            let unknowns = machine.heap.object(Kind::Tuple, &unknowns);
            let unknowns = machine.heap.handle(unknowns);
            Ok(Query {
                database: database.clone(),
                names,
                unknowns,
                delayed: None,
                floor,
                is_over: false,
                place: formula.place.clone(),
            })
        })
    }

    /// Looks for the next solution. This is a safe point. After a fault there is none.
    pub fn advance(&mut self, machine: &mut Machine) -> Result<bool> {
        if self.is_over {
            return Ok(false);
        }
        let found = machine.with_roots(|machine| self.search(machine));
        self.is_over = !matches!(found, Ok(true));
        found
    }

    /// The solver lets go of the machine for each call to Lisp, which may run other queries.
    fn search(&mut self, machine: &mut Machine) -> Result<bool> {
        let [continuation, delayed, result] = [Value::NIL; 3].map(|value| machine.heap.roots.push(value));
        let (mut pc, mut returned) = (at::FAIL, None);
        self.delayed = None;
        loop {
            let exit = with_logic(machine, &self.database, |machine, Logic { program, code, delays, .. }| {
                code.refresh(program, false);
                let mut solver = Solver::new(Store::new(machine, program, !*delays), self.floor);
                (solver.continuation, solver.store.delayed) = (continuation.get(), delayed.get());
                if let Some(value) = returned {
                    solver.store.postpone(value, result.get(), false);
                }
                // Left in the roots, they would keep the computation's past alive.
                [continuation, delayed, result].iter().for_each(|root| root.set(Value::NIL));
                let exit = solver.run(code, pc);
                if exit.is_ok() {
                    continuation.set(solver.continuation);
                    delayed.set(solver.store.delayed);
                }
                exit
            });
            match exit.map_err(|fault| explain_unknown(fault, self.place.as_ref()))? {
                Exit::Exhausted => return Ok(false),
                Exit::Solution => {
                    self.delayed = delayed.get().is_true().then(|| machine.heap.handle(delayed.get()));
                    return Ok(true);
                }
                Exit::Lisp(function, arguments, wanted) => {
                    result.set(wanted.unwrap_or(Value::NIL));
                    let value = machine.call(function, &arguments)?;
                    pc = if wanted.is_some() || value.is_true() { at::PROCEED } else { at::FAIL };
                    returned = wanted.map(|_| value);
                }
            }
        }
    }

    fn look<T>(
        &self,
        machine: &mut Machine,
        read: impl FnOnce(&mut Store, &mut Normal) -> Result<T>,
    ) -> Result<T> {
        with_logic(machine, &self.database, |machine, logic| {
            let mut store = Store::new(machine, &mut logic.program, false);
            store.delayed = self.delayed.as_ref().map_or(Value::NIL, Handle::get);
            read(&mut store, &mut Normal::default())
        })
    }

    /// The last solution as `match` would give it.
    pub fn memory(&self, machine: &mut Machine) -> Result<Value> {
        self.look(machine, |store, normal| {
            let mut entries = Vec::new();
            for (name, &unknown) in self.names.iter().zip(self.unknowns.get().fields()) {
                let (name, value) = (store.heap.intern(name), normal.datum(store, unknown)?);
                entries.push(store.heap.cons(name, value));
            }
            Ok(if entries.is_empty() { Value::T } else { store.heap.list(&entries) })
        })
    }

    /// The last solution in the standard syntax, on one line.
    pub fn text(&self, machine: &mut Machine) -> Result<String> {
        self.look(machine, |store, normal| {
            let mut text = String::from(if self.names.is_empty() { "yes" } else { "" });
            for (name, &unknown) in self.names.iter().zip(self.unknowns.get().fields()) {
                let separator = if text.is_empty() { "" } else { ", " };
                text.extend([separator, name, " = ", &normal.text(store, unknown)?]);
            }
            for (index, (left, right)) in store.delayed_pairs().into_iter().enumerate() {
                let separator = if index == 0 { " with " } else { ", " };
                text.extend([separator, &normal.text(store, left)?, " = ", &normal.text(store, right)?]);
            }
            Ok(text)
        })
    }

    /// Makes it have no more solutions.
    pub fn give_up(&mut self) {
        self.is_over = true;
    }

    /// Runs `body`, then closes the query and drops the roots that were pushed, whatever happened.
    pub fn finish<T>(
        mut self,
        machine: &mut Machine,
        body: impl FnOnce(&mut Query, &mut Machine) -> Result<T>,
    ) -> Result<T> {
        let outcome = machine.with_roots(|machine| body(&mut self, machine));
        self.close(machine);
        outcome
    }

    /// Undoes all that the query did. Every query must end here.
    pub fn close(&mut self, machine: &mut Machine) {
        machine.heap.cut(self.floor);
        machine.heap.backtrack();
        machine.heap.cut(self.floor - 1);
        with_logic(machine, &self.database, |_, logic| logic.open_queries -= 1);
    }
}
