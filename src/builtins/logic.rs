//! The Lisp face of λProlog and of first-order unification.

use crate::compile::{Builtin, bound, builtin};
use crate::heap::Value;
use crate::logic::{self, Database, Query, first_order};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

#[rustfmt::skip]
pub const BUILTINS: &[Builtin<Database>] = &[
    builtin("(unify s t)", "The most general unifier of two terms with :x variables, as a memory; () if there is none.", |m, a| Ok(first_order::unify(&mut m.heap, a.get(0), a.get(1))?)),
    builtin("(unify-steps s t)", "The derivation of a unifier: a list of (rule equation…).", |m, a| Ok(first_order::steps(&mut m.heap, a.get(0), a.get(1))?)),
    bound("(query goal)", "The first solution of a λProlog goal, an S-expression or a string, as a memory; () if there is none.", |m, database, a| Ok(solutions(m, database, a, 1)?.car())),
    bound("(query-all goal [n])", "The list of all the solutions of a goal, or of the first n.", query_all),
    bound("(trace-logic on)", "Shows the calls, exits and failures of λProlog goals from now on; with (), no longer.", trace_logic),
    bound("(%define-logic forms)", "", |m, database, a| logic::define(m, database, a.get(0)).map(|()| Value::T)),
];

fn query_all(machine: &mut Machine, database: &Database, args: Args) -> Result<Value> {
    let most = args.optional(1).filter(|most| most.is_true()).map(|most| machine.index(most)).transpose()?;
    solutions(machine, database, args, most.unwrap_or(usize::MAX))
}

fn solutions(machine: &mut Machine, database: &Database, args: Args, most: usize) -> Result<Value> {
    Query::from_datum(machine, database, args.get(0))?.finish(machine, |query, machine| {
        let (reversed, mut count) = (machine.heap.roots.push(Value::NIL), 0);
        while count < most && query.advance(machine)? {
            let memory = query.memory(machine)?;
            reversed.set(machine.heap.cons(memory, reversed.get()));
            count += 1;
        }
        Ok(reversed.get().iter().fold(Value::NIL, |rest, memory| machine.heap.cons(memory, rest)))
    })
}

fn trace_logic(machine: &mut Machine, database: &Database, args: Args) -> Result<Value> {
    logic::trace(machine, database, args.get(0).is_true());
    Ok(args.get(0).is_true().into())
}
