//! The helpers for bags. Several take `cells`: the first cell of a bag, followed by those that are taken.

use std::cmp::Ordering;

use crate::heap::{Heap, Limit, Value, Walk};
use crate::syntax::Result;
use crate::vm::Machine;

/// In a prefix as the code holds it, a list, this stands for `Clue::Inside`. No datum is equal to it.
pub const INSIDE: Value = Value::UNBOUND;

/// Among so many elements, looking for an atom by identity is quicker than using the order.
const SHORT: usize = 16;

/// The cells that a bag leaves before `end`.
pub fn other_cells(machine: &mut Machine, cells: Value, end: Value) -> Result<Value> {
    let free = free_cells(&mut machine.heap, cells, end)?;
    Ok(machine.heap.list(&free))
}

/// A new list of the elements in those cells.
pub fn other_elements(machine: &mut Machine, cells: Value, end: Value) -> Result<Value> {
    let free = free_cells(&mut machine.heap, cells, end)?;
    let elements: Vec<Value> = free.into_iter().map(Value::car).collect();
    Ok(machine.heap.list(&elements))
}

fn free_cells(heap: &mut Heap, cells: Value, end: Value) -> Result<Vec<Value>> {
    let start = cells.car();
    let taken = cells.cdr();
    let mut walk = Walk::over(start);
    let mut free = Vec::new();
    for cell in start.conses().take_while(|&cell| cell != end) {
        walk.step(heap)?;
        if taken.iter().all(|other| other != cell) {
            free.push(cell);
        }
    }
    Ok(free)
}

/// The same elements, for a bag that reaches the end of a proper list. Those after the last cell taken
/// are shared with that list.
pub fn other_operands(machine: &mut Machine, cells: Value, _: Value) -> Result<Value> {
    let heap = &mut machine.heap;
    let start = cells.car();
    let taken = cells.cdr();
    let first = taken.car();
    let second = taken.cdr().car();
    let count = taken.iter().count();
    if count == 1 {
        return Ok(heap.copy_segment(start, first, first.cdr())?);
    }
    if count == 2 && first.cdr() == second {
        return Ok(heap.copy_segment(start, first, second.cdr())?);
    }

    // Each stretch of free cells, as its first and the one after its last.
    let mut stretches = Vec::with_capacity(count);
    let mut rest = start;
    let mut walk = Walk::over(start);
    for cell in start.conses() {
        if stretches.len() == count {
            break;
        }
        walk.step(heap)?;
        if taken.iter().any(|other| other == cell) {
            stretches.push((rest, cell));
            rest = cell.cdr();
        }
    }
    for &(start, end) in stretches.iter().rev() {
        rest = heap.copy_segment(start, end, rest)?;
    }
    Ok(rest)
}

/// The elements in a list of cells.
pub fn cell_elements(machine: &mut Machine, cells: Value, _: Value) -> Result<Value> {
    let elements: Vec<Value> = cells.iter().map(Value::car).collect();
    Ok(machine.heap.list(&elements))
}

pub fn is_sorted(machine: &mut Machine, list: Value, _: Value) -> Result<Value> {
    Ok(machine.heap.is_sorted(list)?.into())
}

pub fn first_duplicate(machine: &mut Machine, list: Value, _: Value) -> Result<Value> {
    Ok(machine.heap.first_duplicate(list)?)
}

/// The first cell of a sorted list whose element is equal to a value, or `()`.
#[inline(never)]
pub fn find_equal(machine: &mut Machine, list: Value, value: Value) -> Result<Value> {
    Ok(machine.heap.find_in_sorted(list, |heap, cell| heap.order(cell.car(), value))?)
}

/// The same for an element that has a prefix.
#[inline(never)]
pub fn find_prefix(machine: &mut Machine, list: Value, prefix: Value) -> Result<Value> {
    Ok(machine.heap.find_in_sorted(list, |heap, cell| order_to_prefix(heap, cell, prefix))?)
}

/// `find_equal` for a small integer or a symbol, which come before every cons.
pub fn find_atom(machine: &mut Machine, list: Value, atom: Value) -> Result<Value> {
    let mut cell = list;
    for _ in 0..SHORT {
        match cell.pair() {
            Some((element, _)) if element == atom => return Ok(cell),
            Some((element, rest)) if !element.is_cons() => cell = rest,
            _ => return Ok(Value::NIL),
        }
    }
    find_equal(machine, cell, atom)
}

/// `find_prefix` for a prefix that tells only the head of a list, an atom that never moves.
pub fn find_head(machine: &mut Machine, list: Value, prefix: Value) -> Result<Value> {
    let head = prefix.cdr().car();
    let mut cell = list;
    for _ in 0..SHORT {
        let Some((element, rest)) = cell.pair() else { return Ok(Value::NIL) };
        if element.is_cons() && element.car() == head {
            return Ok(cell);
        }
        cell = rest;
    }
    find_prefix(machine, cell, prefix)
}

/// Whether the element in a cell comes before all those that have a prefix, among them, or after.
#[inline(always)]
fn order_to_prefix(heap: &mut Heap, mut cell: Value, prefix: Value) -> Result<Ordering, Limit> {
    for clue in prefix.iter() {
        let Some((element, rest)) = cell.pair() else {
            // An atom stands in the same order to every cons.
            return heap.order(cell, prefix);
        };
        if clue == INSIDE {
            cell = element;
            continue;
        }
        let order = heap.order(element, clue)?;
        if order.is_ne() {
            return Ok(order);
        }
        cell = rest;
    }
    Ok(Ordering::Equal)
}
