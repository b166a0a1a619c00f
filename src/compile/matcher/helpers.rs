//! The rarer steps of matching and building, as functions that the `Helper` instruction calls.

use crate::compile::VectorLists;
use crate::heap::{Kind, Value, Walk};
use crate::syntax::{Fault, Result, brief};
use crate::vm::{Helper, Machine};

macro_rules! helpers {
    ($($(#[$doc:meta])* $name:ident = $function:expr;)*) => {
        $($(#[$doc])* pub static $name: Helper = Helper { name: stringify!($name), function: $function };)*
    };
}

helpers! {
    /// A value that the parameter tree `b` is about to take apart.
    TAKE_APART = |machine, value, tree| {
        let shown = |value: Value| brief(&machine.heap, value);
        let refusal = || Fault::runtime(format!("{} is no list, so {} cannot take it apart", shown(value), shown(tree)));
        if value.is_list() { Ok(value) } else { Err(refusal()) }
    };
    SET_BOX = |machine, cell, value| {
        machine.heap.set_cell(cell, value);
        Ok(value)
    };
    NO_CLAUSE = |machine, name, datum| {
        Err(Fault::runtime(format!("{}: no clause matches {}", brief(&machine.heap, name), brief(&machine.heap, datum))))
    };
    NO_DEFAULT = |machine, name, datum| {
        let advice = "the last pattern is a constant; the one that matches anything is _";
        (NO_CLAUSE.function)(machine, name, datum).map_err(|fault| fault.note(advice))
    };

    SPAN_LOCATION = |machine, start, end| Ok(machine.heap.object(Kind::Vector, &[start, end]));
    TAIL_LOCATION = |machine, cell, _| Ok(machine.heap.object(Kind::Vector, &[cell]));
    VECTOR_LIST = |machine, vector, _| {
        machine.heap.reserve(16 * vector.size())?;
        Ok(machine.heap.list(vector.fields()))
    };
    SUPPLIED_LIST = |machine, vector, lists| Ok(VectorLists::look_up(&mut machine.heap, lists, vector)?);
    LIST_VECTOR = |machine, list, _| {
        let elements = machine.elements(list)?;
        Ok(machine.heap.object(Kind::Vector, &elements))
    };
    REVERSE_ONTO = |machine, list, tail| {
        let mut walk = Walk::over(list);
        list.iter().try_fold(tail, |tail, element| {
            walk.step(&mut machine.heap)?;
            Ok(machine.heap.cons(element, tail))
        })
    };
    /// The work list of `?deep` after the element `a`: its elements come next, then its neighbours.
    DESCEND = |machine, element, work| {
        let inside = if element.is(Kind::Vector) { (VECTOR_LIST.function)(machine, element, element)? } else { element };
        Ok(descend(machine, inside, work))
    };
    /// What a bag leaves. `a` is its first cell, then the cells taken; `b` is its end.
    OTHER_CELLS = |machine, bounds, end| others(machine, bounds, end, |cell| cell);
    OTHER_ELEMENTS = |machine, bounds, end| others(machine, bounds, end, Value::car);
    /// `()` if the cell `b` is in the memory `a`, else the memory with it. A memory starts as a
    /// count of the visits to let pass, and becomes a table when that runs out.
    REMEMBER = |machine, memory, cell| {
        let table = match memory.as_int() {
            Some(0) => machine.heap.table(false),
            Some(patience) => return Ok(Value::int(patience - 1)),
            None => memory,
        };
        Ok(if machine.heap.table_put(table, cell, Value::T)? { table } else { Value::NIL })
    };

    LOOK_UP = |_, name, memory| Ok(entry(memory, name).map_or(Value::UNBOUND, Value::cdr));
    /// What a `?pat` returned, then what has been bound since.
    MERGE_MEMORIES = |machine, returned, own| {
        let later = own.iter().filter(|binding| entry(returned, binding.car()).is_none());
        Ok(machine.heap.list(&returned.iter().chain(later).collect::<Vec<Value>>()))
    };
    /// The same, where `b` has locations. What only the `?pat` bound has none.
    MERGE_LOCATED = |machine, returned, own| {
        let extra = returned.iter().filter(|binding| entry(own, binding.car()).is_none());
        let extra: Vec<Value> = extra.map(|binding| machine.heap.list(&[binding.car(), binding.cdr()])).collect();
        Ok(machine.heap.list(&own.iter().chain(extra).collect::<Vec<Value>>()))
    };
    /// The memory `b`, then each other variable of the memories `a`, last first, with its values.
    GATHER_MEMORIES = |machine, memories, earlier| {
        let memories: Vec<Value> = memories.iter().collect();
        let mut gathered: Vec<Value> = earlier.iter().collect();
        for binding in memories.iter().rev().flat_map(|memory| memory.iter()) {
            machine.heap.spend(1)?;
            if gathered.iter().all(|known| known.car() != binding.car()) {
                let value = |memory: &Value| entry(*memory, binding.car()).map_or(Value::NIL, Value::cdr);
                let values = machine.heap.list(&memories.iter().rev().map(value).collect::<Vec<Value>>());
                gathered.push(machine.heap.cons(binding.car(), values));
            }
        }
        Ok(machine.heap.list(&gathered))
    };

    /// The value `a` of the variable `b`, which a template needs.
    REQUIRE_BOUND = |machine, value, name| {
        let refusal = || Fault::runtime(format!("the template uses {}, which has no value", brief(&machine.heap, name)));
        if value == Value::UNBOUND { Err(refusal()) } else { Ok(value) }
    };
    REQUIRE_LIST = |machine, value, _| {
        if machine.heap.is_proper(value)? { Ok(value) } else { Err(machine.wrong("a list, to splice or repeat", value)) }
    };
    ONLY_ELEMENT = |machine, list, _| match list.pair() {
        Some((element, Value::NIL)) => Ok(element),
        _ => Err(machine.wrong("a list of one element, as a segment outside a list needs", list)),
    };
    UNEVEN = |machine, names, _| {
        Err(Fault::runtime(format!("a template repeats over {}, whose lengths differ", brief(&machine.heap, names))))
    };
}

fn descend(machine: &mut Machine, inside: Value, work: Value) -> Value {
    let next = [work.car().cdr(), inside].into_iter().filter(|cell| cell.is_cons());
    next.fold(work.cdr(), |work, cell| machine.heap.cons(cell, work))
}

/// The conses from `start` up to `end`.
fn span(machine: &mut Machine, start: Value, end: Value) -> Result<Vec<Value>> {
    let mut walk = Walk::over(start);
    let conses = start.conses().take_while(|&cell| cell != end);
    conses.map(|cell| Ok(walk.step(&mut machine.heap).map(|()| cell)?)).collect()
}

fn others(machine: &mut Machine, bounds: Value, end: Value, part: fn(Value) -> Value) -> Result<Value> {
    let free = span(machine, bounds.car(), end)?
        .into_iter()
        .filter(|&cell| bounds.cdr().iter().all(|taken| taken != cell));
    Ok(machine.heap.list(&free.map(part).collect::<Vec<Value>>()))
}

fn entry(memory: Value, name: Value) -> Option<Value> {
    memory.iter().find(|binding| binding.car() == name)
}
