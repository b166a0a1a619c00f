//! The Lisp face of the rewriter.

use crate::compile::{Builtin, bound};
use crate::heap::Value;
use crate::rewrite::{self, Registry, Rules, Strategy};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

#[rustfmt::skip]
pub const BUILTINS: &[Builtin<Registry>] = &[
    bound("(rewrite set term [strategy])", "The term rewritten by innermost (the default), outermost, once or top.", |m, sets, a| run(m, sets, a, rewrite::rewrite)),
    bound("(rewrite-steps set term [strategy])", "The list of the successive terms, the first and the last included.", |m, sets, a| run(m, sets, a, rewrite::steps)),
    bound("(rewrite-all set term)", "Every result of one step: by position, then rule, then match.", |m, sets, a| run(m, sets, a, |m, rules, term, _| rewrite::every_step(m, rules, term))),
    bound("(trace-rules set [on])", "Prints each step of a set from now on; with () as on, no longer.", |m, sets, a| rewrite::trace(m, sets, a.get(0), a.optional(1).is_none_or(Value::is_true)).map(|()| a.get(0))),
    bound("(rule-profile set)", "(rule tries firings) for each rule, since the set was defined.", |m, sets, a| rewrite::profile(m, sets, a.get(0))),
    bound("(%define-rules form origin box…)", "", |m, sets, a| rewrite::define(m, sets, a.get(0), a.get(1), &a.all()[2..])),
];

fn run(
    machine: &mut Machine,
    sets: &Registry,
    args: Args,
    engine: fn(&mut Machine, &Rules, Value, Strategy) -> Result<Value>,
) -> Result<Value> {
    let strategy = args.optional(2).map_or(Ok(Strategy::Innermost), |name| {
        match name.as_symbol().map(|symbol| machine.heap.symbols.name(symbol)) {
            Some("innermost") => Ok(Strategy::Innermost),
            Some("outermost") => Ok(Strategy::Outermost),
            Some("once") => Ok(Strategy::Once),
            Some("top") => Ok(Strategy::Top),
            _ => Err(machine.wrong("a strategy (innermost, outermost, once or top)", name)),
        }
    })?;
    let rules = Rules::named(machine, sets, args.get(0))?;
    engine(machine, &rules, args.get(1), strategy)
}
