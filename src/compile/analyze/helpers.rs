//! The rarer steps of special forms, as functions that the `Helper` instruction calls.

use crate::heap::Value;
use crate::syntax::{Fault, Result, brief};
use crate::vm::{Helper, Machine};

pub static TAKE_APART: Helper = Helper { name: "TAKE_APART", function: take_apart };
pub static SET_BOX: Helper = Helper { name: "SET_BOX", function: set_box };
pub static NO_CLAUSE: Helper = Helper { name: "NO_CLAUSE", function: no_clause };
pub static REFUSE: Helper = Helper { name: "REFUSE", function: refuse };
pub static NO_DEFAULT: Helper = Helper { name: "NO_DEFAULT", function: no_default };

/// Gives back a value that a tree of parameters is about to take apart, if it can.
fn take_apart(machine: &mut Machine, value: Value, tree: Value) -> Result<Value> {
    if value.is_list() {
        return Ok(value);
    }
    let value = brief(&machine.heap, value);
    let tree = brief(&machine.heap, tree);
    Err(Fault::runtime(format!("{value} is no list, so {tree} cannot take it apart")))
}

fn set_box(machine: &mut Machine, cell: Value, value: Value) -> Result<Value> {
    machine.heap.set_cell(cell, value);
    Ok(value)
}

/// Raises an error that was found while compiling.
fn refuse(_: &mut Machine, message: Value, notes: Value) -> Result<Value> {
    let mut fault = Fault::syntax(message.as_str().unwrap_or_default());
    for note in notes.iter() {
        fault = fault.note(note.as_str().unwrap_or_default());
    }
    Err(fault)
}

fn no_clause(machine: &mut Machine, name: Value, datum: Value) -> Result<Value> {
    Err(unmatched(machine, name, datum))
}

/// The same, where the last clause was probably meant to take anything.
fn no_default(machine: &mut Machine, name: Value, datum: Value) -> Result<Value> {
    let advice = "the last pattern is a constant; the one that matches anything is _";
    Err(unmatched(machine, name, datum).note(advice))
}

fn unmatched(machine: &Machine, name: Value, datum: Value) -> Fault {
    let name = brief(&machine.heap, name);
    let datum = brief(&machine.heap, datum);
    Fault::runtime(format!("{name}: no clause matches {datum}"))
}
