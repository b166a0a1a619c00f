//! The Lisp face of the rewriter.

use super::support::unpack;
use crate::compile::{Builtin, bound};
use crate::heap::Value;
use crate::rewrite::{self, Registry, Rules, Strategies, Strategy};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Registry>] = &[
    bound(
        "(rewrite set term [strategy])",
        "The term rewritten by innermost (the default), outermost, once, top, bottom-up or top-down.",
        rewrite,
    ),
    bound(
        "(rewrite-steps set term [strategy])",
        "The list of the successive terms, the first and the last included.",
        rewrite_steps,
    ),
    bound(
        "(rewrite-all set term)",
        "Every result of one step: by position, then rule, then match.",
        rewrite_all,
    ),
    bound("(%define-rules form origin box…)", "", define_rules),
];

pub const STRATEGIES: &[Builtin<Strategies>] = &[
    bound(
        "(transform strategy term)",
        "The result of a strategy written as data, such as (then (top-down a) (repeat (once b))).",
        |machine, strategies, args| strategies.transform(machine, args.get(0), args.get(1)),
    ),
    bound("(%define-strategy form origin)", "", |machine, strategies, args| {
        strategies.define(machine, args.get(0), args.get(1))
    }),
];

fn strategy_named(machine: &Machine, name: Option<Value>) -> Result<Strategy> {
    let Some(name) = name else { return Ok(Strategy::Innermost) };
    match name.as_symbol().map(|symbol| machine.heap.symbols.name(symbol)) {
        Some("innermost") => Ok(Strategy::Innermost),
        Some("outermost") => Ok(Strategy::Outermost),
        Some("once") => Ok(Strategy::Once),
        Some("top") => Ok(Strategy::Top),
        Some("bottom-up") => Ok(Strategy::BottomUp),
        Some("top-down") => Ok(Strategy::TopDown),
        _ => Err(machine.wrong("a strategy (innermost, outermost, once, top, bottom-up or top-down)", name)),
    }
}

fn rewrite(machine: &mut Machine, sets: &Registry, args: Args) -> Result<Value> {
    let [names, term] = unpack(args);
    let strategy = strategy_named(machine, args.optional(2))?;
    let rules = Rules::named(machine, sets, names)?;
    rewrite::rewrite(machine, &rules, term, strategy)
}

fn rewrite_steps(machine: &mut Machine, sets: &Registry, args: Args) -> Result<Value> {
    let [names, term] = unpack(args);
    let strategy = strategy_named(machine, args.optional(2))?;
    let rules = Rules::named(machine, sets, names)?;
    rewrite::steps(machine, &rules, term, strategy)
}

fn rewrite_all(machine: &mut Machine, sets: &Registry, args: Args) -> Result<Value> {
    let [names, term] = unpack(args);
    let rules = Rules::named(machine, sets, names)?;
    rewrite::every_step(machine, &rules, term)
}

fn define_rules(machine: &mut Machine, sets: &Registry, args: Args) -> Result<Value> {
    let [form, origin, boxes @ ..] = args.all() else { unreachable!("the usage asks for two arguments") };
    rewrite::define(machine, sets, *form, *origin, boxes)
}
