//! The helpers that match and locate.

use std::rc::Rc;

use crate::compile::vector_lists::{VectorLists, list_of_vector};
use crate::heap::{Heap, Kind, Value};
use crate::pattern::Regex;
use crate::syntax::Result;
use crate::vm::Machine;

pub fn span_location(machine: &mut Machine, start: Value, end: Value) -> Result<Value> {
    Ok(machine.heap.object(Kind::Vector, &[start, end]))
}

pub fn tail_location(machine: &mut Machine, last_cell: Value, _: Value) -> Result<Value> {
    Ok(machine.heap.object(Kind::Vector, &[last_cell]))
}

pub fn vector_list(machine: &mut Machine, vector: Value, _: Value) -> Result<Value> {
    Ok(list_of_vector(&mut machine.heap, vector)?)
}

/// The list that some `VectorLists` have for a vector.
pub fn supplied_list(machine: &mut Machine, vector: Value, lists: Value) -> Result<Value> {
    Ok(VectorLists::look_up(&mut machine.heap, lists, vector)?)
}

/// The work list of `?deep` after an element: what is inside that comes next, then its neighbours.
pub fn descend(machine: &mut Machine, element: Value, work: Value) -> Result<Value> {
    let heap = &mut machine.heap;
    let inside = if element.is(Kind::Vector) { list_of_vector(heap, element)? } else { element };
    let neighbours = work.car().cdr();
    let mut work = work.cdr();
    if neighbours.is_cons() {
        work = heap.cons(neighbours, work);
    }
    if inside.is_cons() {
        work = heap.cons(inside, work);
    }
    Ok(work)
}

/// `t` if a pinned `Regex` finds a match in a datum, and otherwise `UNBOUND`.
pub fn regex_finds(machine: &mut Machine, regex: Value, datum: Value) -> Result<Value> {
    let regex = pinned_regex(&machine.heap, regex);
    Ok(if regex.finds(&mut machine.heap, datum)? { Value::T } else { Value::UNBOUND })
}

/// The same, with the list of the groups in place of `t`.
pub fn regex_groups(machine: &mut Machine, regex: Value, datum: Value) -> Result<Value> {
    let regex = pinned_regex(&machine.heap, regex);
    Ok(regex.groups(&mut machine.heap, datum)?.unwrap_or(Value::UNBOUND))
}

fn pinned_regex(heap: &Heap, regex: Value) -> Rc<Regex> {
    heap.pinned(regex).expect("code keeps its constants alive")
}

/// `()` if a cell is in a set of failures, else the set with it. A set starts as a count of the visits
/// to let pass, and becomes a table when that runs out.
pub fn remember(machine: &mut Machine, failures: Value, cell: Value) -> Result<Value> {
    let table = match failures.as_int() {
        Some(0) => machine.heap.table(false),
        Some(visits_left) => return Ok(Value::int(visits_left - 1)),
        None => failures,
    };
    let is_new = machine.heap.table_put(table, cell, Value::T)?;
    Ok(if is_new { table } else { Value::NIL })
}
