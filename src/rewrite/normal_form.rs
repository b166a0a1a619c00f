//! The quick ways to a normal form, or towards one. Each takes a canonical term, and is a safe point.

use super::outermost::Outermost;
use super::rules::Rules;
use super::stepper::Stepper;
use crate::compile::Product;
use crate::heap::{Root, Value};
use crate::syntax::Result;
use crate::vm::Machine;

/// By the set's own functions, which show no step.
pub(super) fn innermost(machine: &mut Machine, rules: &Rules, term: Root) -> Result<Value> {
    let compiled = rules.compiled(machine, Product::Innermost)?;
    let system = &rules.compiler().system;
    let rewrites_atoms = compiled.rewrites_atoms.into();
    let Some(steering) = &compiled.pinned_steering else {
        let normal_form = machine.definition(system.twin("%normal-form"))?;
        return machine.call(normal_form, &[term.get(), compiled.function.get(), rewrites_atoms]);
    };
    let settle = machine.definition(system.twin("%settle"))?;
    let context = machine.heap.list(&[steering.get(), compiled.function.get(), rewrites_atoms]);
    let owner = if compiled.may_doubt() { None } else { Some(steering.get()) };
    rules.settled().during(owner, || machine.call(settle, &[term.get(), context]))
}

/// For rules that follow no declaration. Each whole term is pushed on `history`, if there is one.
pub(super) fn outermost(
    machine: &mut Machine,
    rules: &Rules,
    term: Value,
    history: Option<Root>,
) -> Result<Value> {
    machine.with_roots(|machine| {
        let focus = machine.heap.roots.push(term);
        let mut stepper = Stepper::new(machine, rules, focus, history)?;
        Outermost::new(&mut stepper).normalise()?;
        Ok(stepper.whole())
    })
}

/// The first step of `outermost`.
pub(super) fn once(machine: &mut Machine, rules: &Rules, term: Root) -> Result<Value> {
    let mut stepper = Stepper::new(machine, rules, term, None)?;
    Outermost::new(&mut stepper).rewrite_next_redex()?;
    Ok(stepper.whole())
}
