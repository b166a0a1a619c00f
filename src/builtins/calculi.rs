//! What the libraries `combinators` and `ppc` need from Rust.

use super::support::unpack;
use crate::calculi::{self, Combinator, Extent};
use crate::compile::{Builtin, Compiler, Origin, bound, builtin, evaluate};
use crate::heap::{Limit, Value};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Compiler>] = &[
    builtin("(%reduce-graph graph)", "", |machine, args| reduce(machine, args, Extent::NormalForm)),
    builtin("(%step-graph graph)", "", |machine, args| reduce(machine, args, Extent::OneStep)),
    builtin("(%combinator-arity x)", "", combinator_arity),
    builtin("(%nary-combinator x)", "", nary_combinator),
    bound("(%eval-ours form)", "", |machine, compiler, args| {
        evaluate(machine, compiler, args.get(0), Origin::SYSTEM)
    }),
    builtin("(%closure-p x)", "", |_, args| Ok(args.get(0).is_closure().into())),
    builtin("(%finite term)", "", finite),
];

/// Gives the last combinator that it reduced, or `()`.
fn reduce(machine: &mut Machine, args: Args, extent: Extent) -> Result<Value> {
    let fired = calculi::reduce(&mut machine.heap, args.get(0), extent)?;
    Ok(fired.map_or(Value::NIL, Value::from))
}

fn name_of(machine: &Machine, value: Value) -> &str {
    value.as_symbol().map_or("", |symbol| machine.heap.symbols.name(symbol))
}

fn combinator_arity(machine: &mut Machine, args: Args) -> Result<Value> {
    match Combinator::named(name_of(machine, args.get(0))) {
        Some(combinator) => Ok(Value::count(combinator.arity())),
        None => Ok(Value::NIL),
    }
}

/// `(S n m)`, `(K n 0)` or `(I n i)` for a combinator that is spelled with its numbers; else `()`.
fn nary_combinator(machine: &mut Machine, args: Args) -> Result<Value> {
    let name = name_of(machine, args.get(0));
    let (letter, n, m) = match Combinator::named(name) {
        _ if name.len() == 1 => return Ok(Value::NIL),
        Some(Combinator::S(n, m)) => ("S", n, m),
        Some(Combinator::K(n)) => ("K", n, 0),
        Some(Combinator::I(n, i)) => ("I", n, i),
        _ => return Ok(Value::NIL),
    };
    let letter = machine.heap.intern(letter);
    Ok(machine.heap.list(&[letter, Value::count(n), Value::count(m)]))
}

fn finite(machine: &mut Machine, args: Args) -> Result<Value> {
    let [term] = unpack(args);
    if machine.heap.is_circular(term) { Err(Limit::Circular.into()) } else { Ok(term) }
}
