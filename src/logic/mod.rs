//! λProlog on the shared heap, and first-order unification of Lisp data.
//!
//! | folder | its job |
//! | --- | --- |
//! | `source` | Modules, goals and S-expressions to typed clauses. |
//! | `term` | λ-terms on the heap: reduction, the three tiers of unification, printing. |
//! | `solver` | Clauses to instructions, and the machine that runs them. |
//!
//! Each imports only from those above it, and from the files that describe a program: `fixity`,
//! `pervasives`, `typed`, `program`, `needs` and `variable_goals`. `query` joins them.

pub mod first_order;
mod fixity;
mod needs;
mod pervasives;
mod program;
mod query;
mod solver;
mod source;
mod term;
#[cfg(test)]
mod tests;
mod typed;
mod variable_goals;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

pub use query::Query;

use crate::heap::{Handle, Value, with_native_stack as deep};
use crate::syntax::{Result, Source};
use crate::vm::Machine;
use program::Program;
use solver::Code;

/// The logic program of one machine.
struct Logic {
    program: Program,
    code: Code,
    open_queries: usize,
    /// Whether the pairs outside the pattern fragment all wait, as in Teyjus 2.
    delays: bool,
}

/// What the queries of one machine ask. It is built on first use, and its clones are the same database.
#[derive(Clone, Default)]
pub struct Database(Rc<RefCell<Option<Logic>>>);

/// `body` must not call Lisp.
fn with_logic<T>(
    machine: &mut Machine,
    database: &Database,
    body: impl FnOnce(&mut Machine, &mut Logic) -> T,
) -> T {
    let mut logic = database.0.borrow_mut();
    let logic = logic.get_or_insert_with(|| {
        let program = source::pervasive_program(&mut machine.heap);
        Logic { program, code: Code::default(), open_queries: 0, delays: false }
    });
    body(machine, logic)
}

/// Adds a module, with its signature and what it accumulates, which lie beside it.
pub fn load_module(machine: &mut Machine, database: &Database, source: &Arc<Source>) -> Result<()> {
    with_logic(machine, database, |machine, logic| {
        source::load_module(&mut machine.heap, &mut logic.program, source).map_err(source::explain)
    })
}

/// Adds the list of declarations and clauses of a `deflogic`. This is a safe point.
pub fn define(machine: &mut Machine, database: &Database, forms: Value) -> Result<()> {
    let mut lambdas = Vec::new();
    let (scope, clauses) = with_logic(machine, database, |machine, logic| {
        source::define(&mut machine.heap, &mut logic.program, forms, &mut lambdas)
    })?;
    compile_lambdas(machine, &lambdas)?;
    with_logic(machine, database, |_, logic| logic.program.commit(scope, clauses));
    Ok(())
}

fn compile_lambdas(machine: &mut Machine, lambdas: &[Handle]) -> Result<()> {
    for lambda in lambdas {
        let function = machine.callable(lambda.get().field(0))?;
        machine.heap.set_field(lambda.get(), 0, function);
    }
    Ok(())
}

/// Chooses between Huet's search and delaying.
pub fn delay_hard_pairs(machine: &mut Machine, database: &Database, delays: bool) {
    with_logic(machine, database, |_, logic| logic.delays = delays);
}

pub fn trace(machine: &mut Machine, database: &Database, is_tracing: bool) {
    with_logic(machine, database, |_, logic| {
        logic.program.all_changed |= logic.program.is_traced != is_tracing;
        logic.program.is_traced = is_tracing;
    });
}
