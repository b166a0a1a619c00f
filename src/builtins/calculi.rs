//! What the libraries `combinators` and `ppc` need from Rust.

use crate::calculi::{self, Combinator, Extent};
use crate::compile::{Builtin, Compiler, Origin, bound, builtin, evaluate};
use crate::heap::{Limit, Value};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

#[rustfmt::skip]
pub const BUILTINS: &[Builtin<Compiler>] = &[
    builtin("(%reduce-graph graph)", "", |m, a| reduce(m, a, Extent::NormalForm)),
    builtin("(%step-graph graph)", "", |m, a| reduce(m, a, Extent::OneStep)),
    builtin("(%combinator-arity x)", "", |m, a| Ok(combinator(m, a).map_or(Value::NIL, |c| Value::count(c.arity())))),
    builtin("(%nary-combinator x)", "", nary_combinator),
    bound("(%eval-ours form)", "", |m, compiler, a| evaluate(m, compiler, a.get(0), Origin::SYSTEM)),
    builtin("(%closure-p x)", "", |_, a| Ok(a.get(0).is_closure().into())),
    builtin("(%finite term)", "", |m, a| if m.heap.is_circular(a.get(0)) { Err(Limit::Circular.into()) } else { Ok(a.get(0)) }),
];

fn reduce(machine: &mut Machine, args: Args, extent: Extent) -> Result<Value> {
    Ok(calculi::reduce(&mut machine.heap, args.get(0), extent)?.map_or(Value::NIL, Value::from))
}

fn combinator(machine: &Machine, args: Args) -> Option<Combinator> {
    Combinator::named(machine.heap.symbols.name(args.get(0).as_symbol()?))
}

/// `(S n m)`, `(K n 0)` or `(I n i)` for a combinator that is spelled with its numbers; else `()`.
fn nary_combinator(machine: &mut Machine, args: Args) -> Result<Value> {
    let is_numbered = args.get(0).as_symbol().is_some_and(|name| machine.heap.symbols.name(name).len() > 1);
    let (letter, n, m) = match combinator(machine, args).filter(|_| is_numbered) {
        Some(Combinator::S(n, m)) => ("S", n, m),
        Some(Combinator::K(n)) => ("K", n, 0),
        Some(Combinator::I(n, i)) => ("I", n, i),
        _ => return Ok(Value::NIL),
    };
    let letter = machine.heap.intern(letter);
    Ok(machine.heap.list(&[letter, Value::count(n), Value::count(m)]))
}
