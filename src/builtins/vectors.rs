//! Vectors.

use std::ops::Range;

use super::support::unpack;
use crate::compile::{Builtin, builtin};
use crate::heap::{CELLS_PER_STEP, Kind, Value};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin] = &[
    builtin("(vector x…)", "The vector of the arguments.", |machine, args| {
        Ok(machine.heap.object(Kind::Vector, args.all()))
    }),
    builtin("(makevector n x)", "A vector of n times x.", makevector),
    builtin("(vlength vector)", "The number of its elements.", |machine, args| {
        Ok(Value::count(vector(machine, args.get(0))?.size()))
    }),
    builtin("(vref vector index)", "The element at an index, from 0.", vref),
    builtin("(vset vector index x)", "Changes an element, and gives x.", vset),
    builtin("(fillvector vector from x [count])", "Puts x in so many places, or up to the end.", fillvector),
    builtin(
        "(bltvector to index from start [count])",
        "Copies elements from one vector into another.",
        bltvector,
    ),
    builtin("(%list-to-vector list)", "", list_to_vector),
];

fn vector(machine: &Machine, value: Value) -> Result<Value> {
    machine.of_kind(Kind::Vector, "a vector", value)
}

fn makevector(machine: &mut Machine, args: Args) -> Result<Value> {
    let [count, element] = unpack(args);
    let count = machine.index(count)?;
    Ok(machine.heap.filled(Kind::Vector, count, element)?)
}

fn list_to_vector(machine: &mut Machine, args: Args) -> Result<Value> {
    let elements = machine.elements(args.get(0))?;
    Ok(machine.heap.object(Kind::Vector, &elements))
}

fn vref(machine: &mut Machine, args: Args) -> Result<Value> {
    let [vector, index] = unpack(args);
    let index = machine.vector_index(vector, index)?;
    Ok(vector.field(index))
}

fn vset(machine: &mut Machine, args: Args) -> Result<Value> {
    let [vector, index, element] = unpack(args);
    let index = machine.vector_index(vector, index)?;
    machine.heap.set_field(vector, index, element);
    Ok(element)
}

/// The places of a vector from an index on, at most `count` of them.
fn clipped(machine: &mut Machine, value: Value, from: Value, count: Option<Value>) -> Result<Range<usize>> {
    let length = vector(machine, value)?.size();
    let from = machine.index(from)?.min(length);
    let count = match count {
        Some(count) => machine.index(count)?,
        None => length,
    };
    let range = from..length.min(from + count);
    machine.heap.spend(range.len() / CELLS_PER_STEP)?;
    Ok(range)
}

fn fillvector(machine: &mut Machine, args: Args) -> Result<Value> {
    let [vector, from, element] = unpack(args);
    let count = args.optional(3);
    for index in clipped(machine, vector, from, count)? {
        machine.heap.set_field(vector, index, element);
    }
    Ok(vector)
}

fn bltvector(machine: &mut Machine, args: Args) -> Result<Value> {
    let [target, target_start, source, source_start] = unpack(args);
    let count = args.optional(4);
    let written = clipped(machine, target, target_start, count)?;
    let read = clipped(machine, source, source_start, count)?;
    // The two may be the same vector.
    let elements = source.fields()[read].to_vec();
    for (index, element) in written.zip(elements) {
        machine.heap.set_field(target, index, element);
    }
    Ok(target)
}
