//! The Lisp face of the rewriter.

use crate::compile::{Builtin, builtin};
use crate::heap::Value;
use crate::rewrite::{self, Rules, Strategy};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

#[rustfmt::skip]
pub const BUILTINS: &[Builtin] = &[
    builtin("(rewrite set term [strategy])", "The term rewritten by innermost (the default), outermost, once or top.", |m, a| run(m, a, rewrite::rewrite)),
    builtin("(rewrite-steps set term [strategy])", "The list of the successive terms, the first and the last included.", |m, a| run(m, a, rewrite::steps)),
    builtin("(rewrite-all set term)", "Every result of one step: by position, then rule, then match.", |m, a| run(m, a, |m, rules, term, _| rewrite::every_step(m, rules, term))),
    builtin("(trace-rules set [on])", "Prints each step of a set from now on; with () as on, no longer.", |m, a| rewrite::trace(m, a.get(0), a.optional(1).is_none_or(Value::is_true)).map(|()| a.get(0))),
    builtin("(rule-profile set)", "(rule tries firings) for each rule, since the set was defined.", |m, a| rewrite::profile(m, a.get(0))),
    builtin("(%define-rules form origin box…)", "", |m, a| rewrite::define(m, a.get(0), a.get(1), &a.all()[2..])),
];

fn run(
    machine: &mut Machine,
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
    let rules = Rules::named(machine, args.get(0))?;
    engine(machine, &rules, args.get(1), strategy)
}
