//! Lists as sets, by `equal`. A table makes each operation take about linear time.

use super::support::unpack;
use crate::compile::{Builtin, builtin};
use crate::heap::{CONS_BYTES, Value};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin] = &[
    builtin("(remove-duplicates list)", "A new list with the first of each element, by equal.", union),
    builtin("(union a b)", "The elements of a, then those of b, each once.", union),
    builtin("(intersection a b)", "The elements of a that b has, each once.", |machine, args| {
        select(machine, args, true)
    }),
    builtin("(set-difference a b)", "The elements of a that b lacks, each once.", |machine, args| {
        select(machine, args, false)
    }),
];

fn union(machine: &mut Machine, args: Args) -> Result<Value> {
    let mut elements = Vec::new();
    for &list in args.all() {
        elements.extend(machine.elements(list)?);
    }
    distinct(machine, &elements)
}

/// The elements of the first list whose presence in the second is `is_wanted`.
fn select(machine: &mut Machine, args: Args, is_wanted: bool) -> Result<Value> {
    let [list, others] = unpack(args);
    let elements = machine.elements(list)?;
    let table = machine.heap.table(true);
    for other in machine.elements(others)? {
        add(machine, table, other)?;
    }
    let mut selected = Vec::new();
    for element in elements {
        machine.heap.spend(1)?;
        if machine.heap.table_get(table, element)?.is_some() == is_wanted {
            selected.push(element);
        }
    }
    distinct(machine, &selected)
}

/// Tells whether the element is new.
fn add(machine: &mut Machine, table: Value, element: Value) -> Result<bool> {
    machine.heap.spend(1)?;
    let count = table.table_count();
    machine.heap.table_put(table, element, Value::T)?;
    Ok(table.table_count() > count)
}

fn distinct(machine: &mut Machine, elements: &[Value]) -> Result<Value> {
    let table = machine.heap.table(true);
    let mut firsts = Vec::new();
    for &element in elements {
        if add(machine, table, element)? {
            firsts.push(element);
        }
    }
    machine.heap.reserve(CONS_BYTES * firsts.len())?;
    Ok(machine.heap.list(&firsts))
}
