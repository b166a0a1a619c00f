//! A running query, and its answers.

use std::sync::Arc;

use super::database::{Contents, Database, compile_lisp};
use super::solver::{Outcome, Pc, Solver, at};
use super::source::{explain_unknown, read_goal, sexp_goal};
use super::term::{Builder, GLOBAL_LEVEL, LOCAL_LEVEL, Normal, Store};
use super::typed::{Formula, Name};
use super::variable_goals::{Role, enclose};
use crate::heap::{Handle, Heap, Kind, Root, Value};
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

/// What is kept of a solver while it has let go of the machine.
struct Interlude {
    pc: Pc,
    continuation: Root,
    delayed: Root,
    /// The term of a `lisp` goal.
    wanted: Root,
    /// The value of that goal's form, which is to be unified with it before any safe point.
    returned: Option<Value>,
}

impl Interlude {
    /// One after which the solver backtracks, which is how each solution is asked for.
    fn new(heap: &mut Heap) -> Interlude {
        Interlude {
            pc: at::FAIL,
            continuation: heap.roots.push(Value::NIL),
            delayed: heap.roots.push(Value::NIL),
            wanted: heap.roots.push(Value::NIL),
            returned: None,
        }
    }
}

/// Left in its root, the value would keep the computation's past alive.
fn take(root: Root) -> Value {
    let value = root.get();
    root.set(Value::NIL);
    value
}

impl Query {
    /// Checks a goal in the standard syntax.
    pub fn read(machine: &mut Machine, database: &Database, goal: &Arc<Source>) -> Result<Formula> {
        let contents = database.contents(&mut machine.heap);
        read_goal(&mut machine.heap, &contents.program, goal)
    }

    /// The goal is a string in the standard syntax, or an S-expression. This is a safe point.
    pub fn from_datum(machine: &mut Machine, database: &Database, goal: Value) -> Result<Query> {
        if let Some(text) = goal.as_str() {
            let formula = Query::read(machine, database, &Source::new("<goal>", text))?;
            return Query::open(machine, database, &formula);
        }
        let mut lisp_codes = Vec::new();
        let formula = {
            let contents = database.contents(&mut machine.heap);
            sexp_goal(&mut machine.heap, &contents.program, goal, &mut lisp_codes)?
        };
        compile_lisp(machine, &lisp_codes)?;
        Query::open(machine, database, &formula)
    }

    pub fn open(machine: &mut Machine, database: &Database, formula: &Formula) -> Result<Query> {
        let Contents { program, code, open_queries, .. } = &mut *database.contents(&mut machine.heap);
        let is_idle = *open_queries == 0;
        program.admit_goal(&formula.term);
        code.refresh(program, is_idle);
        if is_idle {
            program.last_unknown_shown = 0;
        }

        // Below the level of the goal, every binding is checked: that is only for keeping locals out.
        let level = if program.has_local_data { GLOBAL_LEVEL } else { LOCAL_LEVEL };
        let floor = machine.heap.choice_count() + 1;
        let mut store = Store::new(machine, program);
        let mut builder = Builder::new(&mut store, &formula.types, level);
        let goal = builder.term(&enclose(&formula.term, Role::Goal))?;
        let mut names = Vec::new();
        let mut unknowns = Vec::new();
        for (name, variable) in &formula.names {
            if !name.starts_with('_') {
                names.push(name.clone());
                unknowns.push(builder.variable(*variable)?);
            }
        }

        Solver::new(store, floor).prepare(goal);
        *open_queries += 1;
        let unknowns = machine.heap.object(Kind::Tuple, &unknowns);
        Ok(Query {
            database: database.clone(),
            names,
            unknowns: machine.heap.handle(unknowns),
            delayed: None,
            floor,
            is_over: false,
            place: formula.place.clone(),
        })
    }

    /// Looks for the next solution. This is a safe point. After a fault there is none.
    pub fn advance(&mut self, machine: &mut Machine) -> Result<bool> {
        if self.is_over {
            return Ok(false);
        }
        let found = machine.with_roots(|machine| self.next_solution(machine));
        self.is_over = !matches!(found, Ok(true));
        found
    }

    /// The solver lets go of the machine for each call to Lisp, which may run other queries.
    fn next_solution(&mut self, machine: &mut Machine) -> Result<bool> {
        let mut interlude = Interlude::new(&mut machine.heap);
        self.delayed = None;
        loop {
            match self.run_solver(machine, &interlude)? {
                Outcome::Exhausted => return Ok(false),
                Outcome::Solution => {
                    let delayed = interlude.delayed.get();
                    if delayed.is_true() {
                        self.delayed = Some(machine.heap.handle(delayed));
                    }
                    return Ok(true);
                }
                Outcome::Lisp { function, arguments, wanted: Some(wanted) } => {
                    interlude.wanted.set(wanted);
                    interlude.returned = Some(machine.call(function, &arguments)?);
                    interlude.pc = at::PROCEED;
                }
                Outcome::Lisp { function, arguments, wanted: None } => {
                    let holds = machine.call(function, &arguments)?.is_true();
                    interlude.returned = None;
                    interlude.pc = if holds { at::PROCEED } else { at::FAIL };
                }
            }
        }
    }

    fn run_solver(&self, machine: &mut Machine, interlude: &Interlude) -> Result<Outcome> {
        let Contents { program, code, tier, delays, .. } = &mut *self.database.contents(&mut machine.heap);
        code.refresh(program, false);
        let mut solver = Solver::new(Store::new(machine, program), self.floor);
        solver.store.searches = !*delays;
        solver.store.delayed = take(interlude.delayed);
        solver.continuation = take(interlude.continuation);
        if let Some(value) = interlude.returned {
            solver.store.postpone(value, take(interlude.wanted));
        }
        let outcome = solver
            .run(code, tier, interlude.pc)
            .map_err(|fault| explain_unknown(fault, self.place.as_ref()))?;
        interlude.continuation.set(solver.continuation);
        interlude.delayed.set(solver.store.delayed);
        Ok(outcome)
    }

    /// The last solution as `match` would give it.
    pub fn alist(&self, machine: &mut Machine) -> Result<Value> {
        let mut contents = self.database.contents(&mut machine.heap);
        let mut store = Store::new(machine, &mut contents.program);
        let mut normal = Normal::default();
        let mut entries = Vec::new();
        for (name, &unknown) in self.names.iter().zip(self.unknowns.get().fields()) {
            let name = store.heap.intern(name);
            let value = normal.datum(&mut store, unknown)?;
            entries.push(store.heap.cons(name, value));
        }
        Ok(if entries.is_empty() { Value::T } else { store.heap.list(&entries) })
    }

    /// The last solution in the standard syntax, on one line.
    pub fn text(&self, machine: &mut Machine) -> Result<String> {
        let mut contents = self.database.contents(&mut machine.heap);
        let mut store = Store::new(machine, &mut contents.program);
        store.delayed = self.delayed.as_ref().map_or(Value::NIL, Handle::get);
        let mut normal = Normal::default();
        let mut text = String::from(if self.names.is_empty() { "yes" } else { "" });
        for (name, &unknown) in self.names.iter().zip(self.unknowns.get().fields()) {
            let separator = if text.is_empty() { "" } else { ", " };
            let value = normal.text(&mut store, unknown)?;
            text.extend([separator, name, " = ", &value]);
        }
        for (index, (left, right)) in store.delayed_pairs().into_iter().enumerate() {
            let separator = if index == 0 { " with " } else { ", " };
            let left = normal.text(&mut store, left)?;
            let right = normal.text(&mut store, right)?;
            text.extend([separator, &left, " = ", &right]);
        }
        Ok(text)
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
        self.database.contents(&mut machine.heap).open_queries -= 1;
    }
}
