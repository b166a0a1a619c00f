//! Walks along a list, within the limits, and changes its conses.

use crate::heap::{Value, Walk};
use crate::syntax::Result;
use crate::vm::Machine;

/// The first cons along a list that `accept` likes, or `()`.
#[inline(always)]
pub fn find_cell(
    machine: &mut Machine,
    list: Value,
    mut accept: impl FnMut(&mut Machine, Value) -> Result<bool>,
) -> Result<Value> {
    let mut cell = machine.list(list)?;
    let mut walk = Walk::over(list);
    while cell.is_cons() {
        if accept(machine, cell)? {
            return Ok(cell);
        }
        walk.step(&mut machine.heap)?;
        cell = cell.cdr();
    }
    Ok(Value::NIL)
}

#[inline(always)]
pub fn for_each_cell(
    machine: &mut Machine,
    list: Value,
    mut visit: impl FnMut(&mut Machine, Value) -> Result<()>,
) -> Result<()> {
    find_cell(machine, list, |machine, cell| {
        visit(machine, cell)?;
        Ok(false)
    })?;
    Ok(())
}

/// Gives a cons new halves, and gives it back.
pub fn replace(machine: &mut Machine, cons: Value, car: Value, cdr: Value) -> Result<Value> {
    if !cons.is_cons() {
        return Err(machine.wrong("a cons", cons));
    }
    machine.heap.set_car(cons, car);
    if cdr != cons.cdr() {
        machine.heap.set_cdr(cons, cdr);
    }
    Ok(cons)
}
