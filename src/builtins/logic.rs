//! The Lisp face of λProlog and of first-order unification.

use super::support::unpack;
use crate::compile::{Builtin, bound, builtin};
use crate::heap::Value;
use crate::logic::{self, Database, Query, first_order};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Database>] = &[
    builtin(
        "(unify s t)",
        "The most general unifier of two terms with :x variables, as a memory; () if there is none.",
        |machine, args| Ok(first_order::unify(&mut machine.heap, args.get(0), args.get(1))?),
    ),
    builtin(
        "(unify-steps s t)",
        "The derivation of a unifier: a list of (rule equation…).",
        |machine, args| Ok(first_order::steps(&mut machine.heap, args.get(0), args.get(1))?),
    ),
    bound(
        "(query goal)",
        "The first solution of a λProlog goal, an S-expression or a string, as a memory; () if \
         there is none.",
        query,
    ),
    bound("(query-all goal [n])", "The list of all the solutions of a goal, or of the first n.", query_all),
    bound(
        "(trace-logic on)",
        "Shows the calls, exits and failures of λProlog goals from now on; with (), no longer.",
        trace_logic,
    ),
    bound("(%define-logic forms)", "", define_logic),
];

fn query(machine: &mut Machine, database: &Database, args: Args) -> Result<Value> {
    let first = solutions(machine, database, args.get(0), 1)?;
    Ok(first.car())
}

fn query_all(machine: &mut Machine, database: &Database, args: Args) -> Result<Value> {
    let [goal, most] = unpack(args);
    let most = if most.is_nil() { usize::MAX } else { machine.index(most)? };
    solutions(machine, database, goal, most)
}

/// The list of the a-lists of a goal's first solutions.
fn solutions(machine: &mut Machine, database: &Database, goal: Value, most: usize) -> Result<Value> {
    let query = Query::from_datum(machine, database, goal)?;
    query.finish(machine, |query, machine| {
        let last_first = machine.heap.roots.push(Value::NIL);
        for _ in 0..most {
            if !query.advance(machine)? {
                break;
            }
            let alist = query.alist(machine)?;
            last_first.set(machine.heap.cons(alist, last_first.get()));
        }
        let mut in_order = Value::NIL;
        for alist in last_first.get().iter() {
            in_order = machine.heap.cons(alist, in_order);
        }
        Ok(in_order)
    })
}

fn trace_logic(machine: &mut Machine, database: &Database, args: Args) -> Result<Value> {
    let is_on = args.get(0).is_true();
    logic::trace(machine, database, is_on);
    Ok(is_on.into())
}

fn define_logic(machine: &mut Machine, database: &Database, args: Args) -> Result<Value> {
    logic::define(machine, database, args.get(0))?;
    Ok(Value::T)
}
