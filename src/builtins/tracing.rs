//! The trace and the profile, which serve rules and productions alike. A name may be that of a set of each kind.

use std::rc::Rc;

use crate::compile::{Builtin, bound};
use crate::facts::Sets;
use crate::heap::Value;
use crate::rewrite::{self, Registry};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub struct AllSets {
    pub rules: Rc<Registry>,
    pub productions: Rc<Sets>,
}

pub const BUILTINS: &[Builtin<AllSets>] = &[
    bound(
        "(trace-rules set [on])",
        "Prints each step or firing of a set from now on; with () as on, no longer.",
        trace_rules,
    ),
    bound(
        "(rule-profile set)",
        "(rule tries firings) for each rule or production, since the set was defined.",
        rule_profile,
    ),
];

impl AllSets {
    /// Whether it is for the rewriter to find a set of that name, or else to refuse it.
    fn may_be_rules(&self, name: Value) -> bool {
        self.rules.has(name) || !self.productions.has(name)
    }
}

fn members(machine: &mut Machine, names: Value) -> Result<Vec<Value>> {
    if names.is_cons() { machine.elements(names) } else { Ok(vec![names]) }
}

fn trace_rules(machine: &mut Machine, sets: &AllSets, args: Args) -> Result<Value> {
    let names = args.get(0);
    let is_on = args.optional(1).is_none_or(Value::is_true);
    if names.is_nil() {
        sets.productions.stop_tracing();
    }
    let members = members(machine, names)?;
    let of_rules: Vec<Value> = members.iter().copied().filter(|&name| sets.may_be_rules(name)).collect();
    if !of_rules.is_empty() {
        let of_rules = if names.is_cons() { machine.heap.list(&of_rules) } else { names };
        rewrite::trace(machine, &sets.rules, of_rules, is_on)?;
    }
    for name in members {
        sets.productions.trace(name, is_on);
    }
    Ok(names)
}

fn rule_profile(machine: &mut Machine, sets: &AllSets, args: Args) -> Result<Value> {
    let mut rows = Vec::new();
    for name in members(machine, args.get(0))? {
        if sets.may_be_rules(name) {
            let only = machine.heap.list(&[name]);
            rows.extend(rewrite::profile(machine, &sets.rules, only)?.iter());
        }
        rows.extend(sets.productions.profile(&mut machine.heap, name));
        machine.heap.spend(1)?;
    }
    Ok(machine.heap.list(&rows))
}
