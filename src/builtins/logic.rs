//! The Lisp face of λProlog and of first-order unification.

use crate::compile::{Builtin, builtin};
use crate::heap::Value;
use crate::logic::{self, Query, first_order};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

#[rustfmt::skip]
pub const BUILTINS: &[Builtin] = &[
    builtin("(unify s t)", "The most general unifier of two terms with :x variables, as a memory; () if there is none.", |m, a| Ok(first_order::unify(&mut m.heap, a.get(0), a.get(1))?)),
    builtin("(unify-steps s t)", "The derivation of a unifier: a list of (rule equation…).", |m, a| Ok(first_order::steps(&mut m.heap, a.get(0), a.get(1))?)),
    builtin("(query goal)", "The first solution of a λProlog goal, an S-expression or a string, as a memory; () if there is none.", |m, a| Ok(solutions(m, a, 1)?.car())),
    builtin("(query-all goal [n])", "The list of all the solutions of a goal, or of the first n.", query_all),
    builtin("(trace-logic on)", "Shows the calls, exits and failures of λProlog goals from now on; with (), no longer.", trace_logic),
    builtin("(%define-logic forms)", "", |m, a| logic::define(m, a.get(0)).map(|()| Value::T)),
];

fn query_all(machine: &mut Machine, args: Args) -> Result<Value> {
    let most = args.optional(1).filter(|most| most.is_true()).map(|most| machine.index(most)).transpose()?;
    solutions(machine, args, most.unwrap_or(usize::MAX))
}

fn solutions(machine: &mut Machine, args: Args, most: usize) -> Result<Value> {
    Query::from_datum(machine, args.get(0))?.finish(machine, |query, machine| {
        let (reversed, mut count) = (machine.heap.roots.push(Value::NIL), 0);
        while count < most && query.advance(machine)? {
            let memory = query.memory(machine)?;
            reversed.set(machine.heap.cons(memory, reversed.get()));
            count += 1;
        }
        Ok(reversed.get().iter().fold(Value::NIL, |rest, memory| machine.heap.cons(memory, rest)))
    })
}

fn trace_logic(machine: &mut Machine, args: Args) -> Result<Value> {
    logic::trace(machine, args.get(0).is_true());
    Ok(args.get(0).is_true().into())
}
