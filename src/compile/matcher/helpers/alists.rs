//! The helpers for the a-list that a `?pat` returns, whose names are known only at run time.

use crate::heap::Value;
use crate::syntax::Result;
use crate::vm::Machine;

fn value_in(alist: Value, name: Value) -> Option<Value> {
    let entry = alist.iter().find(|entry| entry.car() == name)?;
    Some(entry.cdr())
}

pub fn look_up(_: &mut Machine, name: Value, alist: Value) -> Result<Value> {
    Ok(value_in(alist, name).unwrap_or(Value::UNBOUND))
}

/// What a `?pat` returned, then what has been bound since.
pub fn merge(machine: &mut Machine, returned: Value, own: Value) -> Result<Value> {
    let mut entries: Vec<Value> = returned.iter().collect();
    for entry in own.iter() {
        if value_in(returned, entry.car()).is_none() {
            entries.push(entry);
        }
    }
    Ok(machine.heap.list(&entries))
}

/// The entries of `own`, which have locations, then what only the `?pat` bound, with `()` for a location.
pub fn merge_located(machine: &mut Machine, returned: Value, own: Value) -> Result<Value> {
    let mut entries: Vec<Value> = own.iter().collect();
    for entry in returned.iter() {
        if value_in(own, entry.car()).is_none() {
            entries.push(machine.heap.list(&[entry.car(), entry.cdr()]));
        }
    }
    Ok(machine.heap.list(&entries))
}

/// The a-list after a repetition, from those of its turns, last first. It has the entries from before
/// the repetition, then each other variable with the list of its values.
pub fn gather(machine: &mut Machine, of_turns: Value, earlier: Value) -> Result<Value> {
    let mut alists: Vec<Value> = of_turns.iter().collect();
    alists.reverse();
    let mut gathered: Vec<Value> = earlier.iter().collect();
    for entry in alists.iter().flat_map(|alist| alist.iter()) {
        machine.heap.spend(1)?;
        let name = entry.car();
        if gathered.iter().any(|known| known.car() == name) {
            continue;
        }
        let values: Vec<Value> =
            alists.iter().map(|&alist| value_in(alist, name).unwrap_or(Value::NIL)).collect();
        let values = machine.heap.list(&values);
        gathered.push(machine.heap.cons(name, values));
    }
    Ok(machine.heap.list(&gathered))
}
