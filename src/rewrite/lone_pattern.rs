//! A pattern that stands in no rule, but follows the declarations of some sets. It is compiled as a set of
//! one clause.

use std::rc::Rc;

use crate::compile::{CompiledRules, Compiler, Origin, Product, RuleSet, Selection, compile_selection};
use crate::heap::{Heap, Value, names};
use crate::syntax::Result;
use crate::vm::Machine;

/// A `Product::Step` that rewrites what the pattern matches. This is a safe point.
pub(super) fn compile_test(
    machine: &mut Machine,
    compiler: &Compiler,
    declaring: &[Rc<RuleSet>],
    pattern: Value,
    origin: Origin,
) -> Result<CompiledRules> {
    let heap = &mut machine.heap;
    // Inside `and`, no pattern can be taken for a word of a rule.
    let pattern = if pattern.is_symbol() { heap.list(&[names::AND.into(), pattern]) } else { pattern };
    let sets = [set_of_one(heap, "if", &[pattern, names::ARROW.into(), Value::T], origin)?];
    let selection = Selection { sets: &sets, declaring: Some(declaring), only: None };
    compile_selection(machine, compiler, selection, Product::Step)
}

pub(super) fn set_of_one(
    heap: &mut Heap,
    name: &str,
    clause: &[Value],
    origin: Origin,
) -> Result<Rc<RuleSet>> {
    let form = [Value::NIL, heap.intern(name), heap.list(clause)];
    let form = heap.list(&form);
    Ok(Rc::new(RuleSet::new(heap, form, origin.0, Value::NIL)?))
}
