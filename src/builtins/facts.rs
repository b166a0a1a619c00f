//! The Lisp face of productions.

use crate::compile::{Builtin, bound, builtin};
use crate::facts::{self, Sets};
use crate::heap::Value;
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Sets>] = &[
    bound(
        "(make-facts set [facts])",
        "A new base of facts, which a set of productions or a list of sets watches.",
        |machine, sets, args| sets.make_base(machine, args.get(0), args.get(1)),
    ),
    builtin(
        "(add-fact base fact)",
        "Adds a fact, and tells whether it is new. Nothing fires.",
        |machine, args| facts::add_fact(machine, args.get(0), args.get(1)),
    ),
    builtin("(remove-fact base fact)", "Removes a fact, and tells whether it was there.", |machine, args| {
        Ok(facts::remove_fact(machine, args.get(0), args.get(1))?.into())
    }),
    builtin(
        "(fire base [n])",
        "Fires productions until none applies, or n times. Gives the number of firings.",
        fire,
    ),
    bound(
        "(find-facts base [pattern])",
        "A new list of the facts, or of those that match, oldest first.",
        |machine, sets, args| facts::find_facts(machine, sets.compiler(), args.get(0), args.optional(1)),
    ),
    builtin(
        "(why base fact)",
        "(fact production reason…) for a derived fact, (fact) for a given one, and () if the base lacks it.",
        |machine, args| facts::why(machine, args.get(0), args.get(1)),
    ),
    bound("(%define-productions form origin box…)", "", define_productions),
];

fn fire(machine: &mut Machine, args: Args) -> Result<Value> {
    let most = match args.optional(1) {
        None => usize::MAX,
        Some(huge) if huge.bigint_as_float().is_some_and(|huge| huge > 0.0) => usize::MAX,
        Some(count) => machine.index(count)?,
    };
    Ok(Value::count(facts::fire(machine, args.get(0), most)?))
}

fn define_productions(machine: &mut Machine, sets: &Sets, args: Args) -> Result<Value> {
    let [form, origin, boxes @ ..] = args.all() else { unreachable!("the usage asks for two arguments") };
    sets.define(machine, *form, *origin, boxes)
}
