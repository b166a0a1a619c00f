//! The ways of running rules on a term. Each of the public functions is a safe point.

use super::outermost::Outermost;
use super::rules::Rules;
use super::stepper::Stepper;
use super::zipper::Zipper;
use crate::compile::Product;
use crate::heap::{Heap, Root, Value};
use crate::syntax::Result;
use crate::vm::Machine;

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

pub fn rewrite(machine: &mut Machine, rules: &Rules, term: Value, strategy: Strategy) -> Result<Value> {
    rules.running(machine, term, |machine, term| {
        if strategy == Strategy::Innermost && !rules.is_traced() {
            normalise(machine, rules, term)
        } else {
            stepwise(machine, rules, term, strategy, None)
        }
    })
}

/// The list of the successive terms, the first and the last included.
pub fn steps(machine: &mut Machine, rules: &Rules, term: Value, strategy: Strategy) -> Result<Value> {
    rules.running(machine, term, |machine, term| {
        let first = machine.heap.list(&[term.get()]);
        let history = machine.heap.roots.push(first);
        stepwise(machine, rules, term, strategy, Some(history))?;
        Ok(machine.heap.reverse_in_place(history.get(), Value::NIL, true))
    })
}

/// The list of the terms that one step can give: by position, then rule, then match.
pub fn every_step(machine: &mut Machine, rules: &Rules, term: Value) -> Result<Value> {
    rules.running(machine, term, |machine, term| {
        let compiled = rules.compiled(machine, Product::AllSteps)?;
        let successors = machine.heap.roots.push(Value::NIL);
        let mut zipper = Zipper::new(&machine.heap, term);
        loop {
            if compiled.may_rewrite(zipper.focus()) {
                let results = machine.call(compiled.function.get(), &[zipper.focus()])?;
                push_successors(&mut machine.heap, &zipper, results, successors)?;
            }
            if !zipper.next_in_preorder(&mut machine.heap)? {
                return Ok(machine.heap.reverse_in_place(successors.get(), Value::NIL, true));
            }
        }
    })
}

/// Pushes the whole term with each of `results`, which come last first, in place of the focus.
fn push_successors(heap: &mut Heap, zipper: &Zipper, results: Value, successors: Root) -> Result<()> {
    let in_order = heap.reverse_in_place(results, Value::NIL, true);
    for result in in_order.iter() {
        let whole = zipper.whole_with(heap, result)?;
        successors.set(heap.cons(whole, successors.get()));
        heap.has_room_for(0)?;
    }
    Ok(())
}

/// Innermost rewriting by the set's own functions, which show no step.
fn normalise(machine: &mut Machine, rules: &Rules, term: Root) -> Result<Value> {
    let compiled = rules.compiled(machine, Product::Innermost)?;
    let name = rules.compiler().system.twin("%normal-form");
    let normal_form = machine.definition(name)?;
    machine.call(normal_form, &[term.get(), compiled.function.get(), compiled.rewrites_atoms.into()])
}

/// Rewrites one step at a time, and pushes each whole term on `history` if there is one.
fn stepwise(
    machine: &mut Machine,
    rules: &Rules,
    term: Root,
    strategy: Strategy,
    history: Option<Root>,
) -> Result<Value> {
    let mut stepper = Stepper::new(machine, rules, term, history)?;
    match strategy {
        Strategy::Innermost => innermost(&mut stepper)?,
        Strategy::Outermost => Outermost::new(&mut stepper).normalise()?,
        Strategy::Once => {
            Outermost::new(&mut stepper).rewrite_next_redex()?;
        }
        Strategy::Top => {
            stepper.rewrite_focus()?;
        }
    }
    Ok(stepper.whole())
}

fn innermost(stepper: &mut Stepper) -> Result<()> {
    loop {
        while stepper.focus().is_cons() && !stepper.is_known_normal() {
            stepper.down()?;
        }
        if !stepper.focus().is_cons() && stepper.rewrite_focus()? {
            continue;
        }
        // The focus is normal. After the last element of a list, the list itself is tried.
        while !stepper.right()? {
            let Some(visits) = stepper.up() else { return Ok(()) };
            if stepper.rewrite_focus()? {
                break;
            }
            stepper.note_normal(visits);
        }
    }
}
