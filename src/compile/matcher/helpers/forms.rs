//! The helpers that special forms are lowered to.

use crate::heap::Value;
use crate::syntax::{Fault, Result, brief};
use crate::vm::Machine;

/// Checks a value that a parameter tree is about to take apart.
pub fn take_apart(machine: &mut Machine, value: Value, tree: Value) -> Result<Value> {
    if value.is_list() {
        return Ok(value);
    }
    let value = brief(&machine.heap, value);
    let tree = brief(&machine.heap, tree);
    Err(Fault::runtime(format!("{value} is no list, so {tree} cannot take it apart")))
}

pub fn set_box(machine: &mut Machine, cell: Value, value: Value) -> Result<Value> {
    machine.heap.set_cell(cell, value);
    Ok(value)
}

pub fn no_clause(machine: &mut Machine, name: Value, datum: Value) -> Result<Value> {
    Err(no_clause_matches(machine, name, datum))
}

pub fn no_default(machine: &mut Machine, name: Value, datum: Value) -> Result<Value> {
    let advice = "the last pattern is a constant; the one that matches anything is _";
    Err(no_clause_matches(machine, name, datum).note(advice))
}

fn no_clause_matches(machine: &Machine, name: Value, datum: Value) -> Fault {
    let name = brief(&machine.heap, name);
    let datum = brief(&machine.heap, datum);
    Fault::runtime(format!("{name}: no clause matches {datum}"))
}
