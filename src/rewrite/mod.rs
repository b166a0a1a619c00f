//! The strategies of rewriting. The rules themselves are compiled code (see `compile::rules`).

mod sets;
mod zipper;

pub use sets::{Registry, Rules, define, profile, trace};

use crate::compile::Product;
use crate::heap::{Root, Value};
use crate::syntax::Result;
use crate::vm::Machine;
use zipper::Zipper;

/// Which redex is rewritten, and how many times.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub enum Strategy {
    /// To the normal form: the elements of a list first, from left to right, then the list.
    #[default]
    Innermost,
    /// To the normal form, by leftmost-outermost steps.
    Outermost,
    /// One leftmost-outermost step.
    Once,
    /// One step at the root.
    Top,
}

/// Like the two below, this is a safe point.
pub fn rewrite(machine: &mut Machine, rules: &Rules, term: Value, strategy: Strategy) -> Result<Value> {
    rules.running(machine, term, |machine, term| {
        if strategy != Strategy::Innermost || rules.is_traced() {
            return stepwise(machine, rules, term, strategy, None);
        }
        let compiled = rules.compiled(machine, Product::Innermost)?;
        let normalise = rules.compiler().system.twin("%normal-form");
        let normalise = machine.definition(normalise)?;
        machine.call(normalise, &[term.get(), compiled.function.get(), compiled.rewrites_atoms.into()])
    })
}

pub fn steps(machine: &mut Machine, rules: &Rules, term: Value, strategy: Strategy) -> Result<Value> {
    rules.running(machine, term, |machine, term| {
        let first = machine.heap.list(&[term.get()]);
        let history = machine.heap.roots.push(first);
        stepwise(machine, rules, term, strategy, Some(history))?;
        Ok(machine.heap.reverse_in_place(history.get(), Value::NIL, true))
    })
}

/// Rewrites one step at a time, and pushes each whole term on `history` if there is one.
fn stepwise(
    machine: &mut Machine,
    rules: &Rules,
    term: Root,
    strategy: Strategy,
    history: Option<Root>,
) -> Result<Value> {
    let product = if rules.is_traced() { Product::NumberedVerdict } else { Product::Verdict };
    let stepper = rules.compiled(machine, product)?;
    let mut zipper = Zipper::new(machine, rules, &stepper, term, history);
    match strategy {
        Strategy::Innermost => zipper.innermost(),
        Strategy::Outermost => zipper.outermost(false),
        Strategy::Once => zipper.outermost(true),
        Strategy::Top => zipper.top(),
    }
}

pub fn every_step(machine: &mut Machine, rules: &Rules, term: Value) -> Result<Value> {
    rules.running(machine, term, |machine, term| {
        let (stepper, results) =
            (rules.compiled(machine, Product::AllSteps)?, machine.heap.roots.push(Value::NIL));
        Zipper::new(machine, rules, &stepper, term, Some(results)).every_step()?;
        Ok(machine.heap.reverse_in_place(results.get(), Value::NIL, true))
    })
}
