//! Between values and their text.

use std::sync::Arc;

use crate::heap::{Value, names};
use crate::syntax::{Fault, Reader, Result, Source, Style, to_text};
use crate::vm::Machine;

pub fn code(character: char) -> Value {
    Value::int(u32::from(character).into())
}

/// The names of some values, with nothing between them.
pub fn join(machine: &mut Machine, parts: &[Value]) -> Result<String> {
    let mut whole = String::new();
    for &part in parts {
        let text = machine.text(part)?;
        machine.heap.has_room_for(whole.len() + text.len())?;
        whole.push_str(&text);
    }
    Ok(whole)
}

pub fn current_style(machine: &Machine) -> Style {
    match machine.heap.symbols.value(names::PRINT_FOR_READ) {
        Value::NIL | Value::UNBOUND => Style::Plain,
        _ => Style::Readable,
    }
}

/// What `prin` would write.
pub fn printed(machine: &mut Machine, value: Value) -> Result<String> {
    let style = current_style(machine);
    Ok(to_text(&mut machine.heap, value, style)?)
}

/// The first datum in some data that a program reads.
pub fn read_datum(machine: &mut Machine, source: &Arc<Source>) -> Result<Option<Value>> {
    let datum = Reader::new(source).read(&mut machine.heap).map_err(in_data)?;
    Ok(datum.map(|datum| datum.value))
}

pub fn read_text(machine: &mut Machine, text: &str) -> Result<Value> {
    const LONGEST_SHOWN: usize = 240;
    if let Some(datum) = read_datum(machine, &Source::new("string", text))? {
        return Ok(datum);
    }
    let (shown, rest) = text.split_at(text.floor_char_boundary(LONGEST_SHOWN));
    let ellipsis = if rest.is_empty() { "" } else { "…" };
    Err(Fault::syntax(format!("there is nothing to read in {shown:?}{ellipsis}")))
}

/// A fault in data that a program reads points at the program, and tells where in the data.
fn in_data(mut fault: Fault) -> Fault {
    if let Some(place) = fault.place.take() {
        fault.message = format!("{place}: {}", fault.message);
    }
    fault
}
