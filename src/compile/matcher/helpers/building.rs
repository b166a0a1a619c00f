//! The helpers that build the instance of a template, or say why there is none.

use crate::heap::{Kind, Value, Walk};
use crate::syntax::{Fault, Result, brief};
use crate::vm::Machine;

pub fn list_vector(machine: &mut Machine, list: Value, _: Value) -> Result<Value> {
    let elements = machine.elements(list)?;
    Ok(machine.heap.object(Kind::Vector, &elements))
}

pub fn reverse_onto(machine: &mut Machine, list: Value, mut tail: Value) -> Result<Value> {
    let mut walk = Walk::over(list);
    for element in list.iter() {
        walk.step(&mut machine.heap)?;
        tail = machine.heap.cons(element, tail);
    }
    Ok(tail)
}

pub fn require_bound(machine: &mut Machine, value: Value, name: Value) -> Result<Value> {
    if value != Value::UNBOUND {
        return Ok(value);
    }
    let name = brief(&machine.heap, name);
    Err(Fault::runtime(format!("the template uses {name}, which has no value")))
}

pub fn require_list(machine: &mut Machine, value: Value, _: Value) -> Result<Value> {
    if !machine.heap.is_proper(value)? {
        return Err(machine.wrong("a list, to splice or repeat", value));
    }
    Ok(value)
}

pub fn only_element(machine: &mut Machine, list: Value, _: Value) -> Result<Value> {
    match list.pair() {
        Some((element, Value::NIL)) => Ok(element),
        _ => Err(machine.wrong("a list of one element, as a segment outside a list needs", list)),
    }
}

/// See `Builder::computed_parts`. The values come last first.
pub fn turn_values(machine: &mut Machine, names: Value, values: Value) -> Result<Value> {
    let values = reverse_onto(machine, values, Value::NIL)?;
    Ok(machine.heap.object(Kind::Tuple, &[names, values]))
}

pub fn uneven(machine: &mut Machine, names: Value, _: Value) -> Result<Value> {
    let names = brief(&machine.heap, names);
    Err(Fault::runtime(format!("a template repeats over {names}, whose lengths differ")))
}
