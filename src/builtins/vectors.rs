//! Vectors, hash tables, and the prelude's records.

use std::ops::Range;

use crate::compile::{Builtin, builtin};
use crate::heap::{Kind, Value};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

#[rustfmt::skip]
pub const BUILTINS: &[Builtin] = &[
    builtin("(vector x…)", "The vector of the arguments.", |m, a| Ok(m.heap.object(Kind::Vector, a.all()))),
    builtin("(makevector n x)", "A vector of n times x.", |m, a| m.index(a.get(0)).and_then(|n| Ok(m.heap.filled(Kind::Vector, n, a.get(1))?))),
    builtin("(vlength vector)", "The number of its elements.", |m, a| Ok(Value::count(vector(m, a.get(0))?.size()))),
    builtin("(vref vector index)", "The element at an index, from 0.", |m, a| m.vector_index(a.get(0), a.get(1)).map(|index| a.get(0).field(index))),
    builtin("(vset vector index x)", "Changes an element, and gives x.", vset),
    builtin("(fillvector vector from x [count])", "Puts x in so many places, or up to the end.", fillvector),
    builtin("(bltvector to index from start [count])", "Copies elements from one vector into another.", bltvector),
    builtin("(%list-to-vector list)", "", |m, a| m.elements(a.get(0)).map(|elements| m.heap.object(Kind::Vector, &elements))),

    builtin("(make-hash-table-eq)", "A table whose keys compare by eq.", |m, _| Ok(m.heap.table(false))),
    builtin("(make-hash-table-equal)", "A table whose keys compare by equal.", |m, _| Ok(m.heap.table(true))),
    builtin("(hash-table-count table)", "The number of its keys.", |m, a| Ok(Value::count(table(m, a.get(0))?.table_count()))),
    builtin("(clrhash table)", "Empties the table, and gives it.", |m, a| table(m, a.get(0)).inspect(|&table| m.heap.table_clear(table))),
    builtin("(gethash key table [default])", "The value of a key, or the default.", |m, a| Ok(m.heap.table_get(table(m, a.get(1))?, a.get(0))?.unwrap_or(a.get(2)))),
    builtin("(puthash key table value)", "Gives a key a value, and gives that.", |m, a| Ok(m.heap.table_put(table(m, a.get(1))?, a.get(0), a.get(2)).map(|_| a.get(2))?)),
    builtin("(remhash key table)", "Removes a key; t if it was there.", |m, a| Ok(m.heap.table_remove(table(m, a.get(1))?, a.get(0))?.into())),
    builtin("(%table-entries table)", "", entries),

    builtin("(%record type field…)", "", |m, a| Ok(m.heap.object(Kind::Record, a.all()))),
    builtin("(%record-p x type)", "", |m, a| Ok(a.get(0).as_record(m.symbol(a.get(1))?).is_some().into())),
    builtin("(%field record index)", "", |_, a| Ok(a.get(0).field(a.get(1).int_value() as usize))),
    builtin("(%set-field record index x)", "", |m, a| { m.heap.set_field(a.get(0), a.get(1).int_value() as usize, a.get(2)); Ok(a.get(2)) }),
];

fn vector(machine: &Machine, value: Value) -> Result<Value> {
    machine.of_kind(Kind::Vector, "a vector", value)
}

fn table(machine: &Machine, value: Value) -> Result<Value> {
    machine.of_kind(Kind::Table, "a hash table", value)
}

fn vset(machine: &mut Machine, args: Args) -> Result<Value> {
    let index = machine.vector_index(args.get(0), args.get(1))?;
    machine.heap.set_field(args.get(0), index, args.get(2));
    Ok(args.get(2))
}

/// The places of a vector from an index on, at most `count` of them.
fn clipped(machine: &mut Machine, value: Value, from: Value, count: Option<Value>) -> Result<Range<usize>> {
    let length = vector(machine, value)?.size();
    let (from, count) =
        (machine.index(from)?.min(length), count.map_or(Ok(length), |count| machine.index(count))?);
    let range = from..length.min(from + count);
    machine.heap.spend(range.len() >> 4)?;
    Ok(range)
}

fn fillvector(machine: &mut Machine, args: Args) -> Result<Value> {
    for index in clipped(machine, args.get(0), args.get(1), args.optional(3))? {
        machine.heap.set_field(args.get(0), index, args.get(2));
    }
    Ok(args.get(0))
}

fn bltvector(machine: &mut Machine, args: Args) -> Result<Value> {
    let to = clipped(machine, args.get(0), args.get(1), args.optional(4))?;
    let from = clipped(machine, args.get(2), args.get(3), args.optional(4))?;
    let elements = args.get(2).fields()[from].to_vec();
    to.zip(elements).for_each(|(index, element)| machine.heap.set_field(args.get(0), index, element));
    Ok(args.get(0))
}

fn entries(machine: &mut Machine, args: Args) -> Result<Value> {
    let table = table(machine, args.get(0))?;
    machine.heap.reserve(32 * table.table_count())?;
    Ok(table.table_entries().rev().fold(Value::NIL, |rest, (key, value)| {
        let pair = machine.heap.cons(key, value);
        machine.heap.cons(pair, rest)
    }))
}
