//! Hash tables.

use super::support::unpack;
use crate::compile::{Builtin, builtin};
use crate::heap::{CONS_BYTES, Kind, Value};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin] = &[
    builtin("(make-hash-table-eq)", "A table whose keys compare by eq.", |machine, _| {
        Ok(machine.heap.table(false))
    }),
    builtin("(make-hash-table-equal)", "A table whose keys compare by equal.", |machine, _| {
        Ok(machine.heap.table(true))
    }),
    builtin("(hash-table-count table)", "The number of its keys.", |machine, args| {
        Ok(Value::count(checked(machine, args.get(0))?.table_count()))
    }),
    builtin("(clrhash table)", "Empties the table, and gives it.", clrhash),
    builtin("(gethash key table [default])", "The value of a key, or the default.", gethash),
    builtin("(puthash key table value)", "Gives a key a value, and gives that.", puthash),
    builtin("(remhash key table)", "Removes a key; t if it was there.", remhash),
    builtin("(%table-entries table)", "", entries),
];

fn checked(machine: &Machine, value: Value) -> Result<Value> {
    machine.of_kind(Kind::Table, "a hash table", value)
}

fn clrhash(machine: &mut Machine, args: Args) -> Result<Value> {
    let table = checked(machine, args.get(0))?;
    machine.heap.table_clear(table);
    Ok(table)
}

fn gethash(machine: &mut Machine, args: Args) -> Result<Value> {
    let [key, table, default] = unpack(args);
    let table = checked(machine, table)?;
    let value = machine.heap.table_get(table, key)?;
    Ok(value.unwrap_or(default))
}

fn puthash(machine: &mut Machine, args: Args) -> Result<Value> {
    let [key, table, value] = unpack(args);
    let table = checked(machine, table)?;
    machine.heap.table_put(table, key, value)?;
    Ok(value)
}

fn remhash(machine: &mut Machine, args: Args) -> Result<Value> {
    let [key, table] = unpack(args);
    let table = checked(machine, table)?;
    let was_there = machine.heap.table_remove(table, key)?;
    Ok(was_there.into())
}

/// An a-list of all that a table holds.
fn entries(machine: &mut Machine, args: Args) -> Result<Value> {
    let table = checked(machine, args.get(0))?;
    machine.heap.reserve(2 * CONS_BYTES * table.table_count())?;
    let mut alist = Value::NIL;
    for (key, value) in table.table_entries().rev() {
        let pair = machine.heap.cons(key, value);
        alist = machine.heap.cons(pair, alist);
    }
    Ok(alist)
}
