//! Files, and the channels that read and write them.

use std::path::PathBuf;

use super::arguments::Arguments;
use crate::compile::{Builtin, bound, builtin};
use crate::heap::{Immediate, Value};
use crate::syntax::{Fault, Result};
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Arguments>] = &[
    bound("(openi path)", "A channel that reads a file.", openi),
    bound("(openo path)", "A channel that writes a file afresh.", openo),
    bound("(opena path)", "A channel that adds to a file.", opena),
    builtin("(close channel)", "Closes a channel.", close),
    builtin("(inchan [channel])", "Reads or sets the current input; () is the standard one.", inchan),
    builtin("(outchan [channel])", "Reads or sets the current output; () is the standard one.", outchan),
    bound("(probefile path)", "t if the file exists.", probefile),
    bound("(deletefile path)", "Deletes a file.", deletefile),
];

/// The text of a string or a symbol that is short enough to name a file.
pub(super) fn file_name(machine: &mut Machine, name: Value) -> Result<String> {
    const LONGEST: usize = 4096;
    if name.as_str().is_some() || name.is_symbol() {
        let text = machine.text(name)?;
        if text.len() <= LONGEST {
            return Ok(text.to_string());
        }
    }
    Err(machine.wrong("a path", name))
}

/// The path of a file that the program may use.
pub(super) fn permitted_path(machine: &mut Machine, arguments: &Arguments, name: Value) -> Result<PathBuf> {
    let path = arguments.path_named(file_name(machine, name)?);
    machine.channels.permit(&path)?;
    Ok(path)
}

fn channel(number: u64) -> Value {
    Value::immediate(Immediate::Channel, number)
}

fn number(machine: &Machine, value: Value) -> Result<u64> {
    value.payload(Immediate::Channel).ok_or_else(|| machine.wrong("a channel", value))
}

/// The number of a channel, or `None` for `()`, which means the standard one.
fn number_or_standard(machine: &Machine, value: Value) -> Result<Option<u64>> {
    if value.is_nil() { Ok(None) } else { Ok(Some(number(machine, value)?)) }
}

fn openi(machine: &mut Machine, arguments: &Arguments, args: Args) -> Result<Value> {
    let path = permitted_path(machine, arguments, args.get(0))?;
    let number = machine.channels.open_for_reading(&path, machine.heap.budget.max_bytes())?;
    // The file may be a pipe that an interrupt has cut short.
    machine.heap.poll()?;
    Ok(channel(number))
}

fn openo(machine: &mut Machine, arguments: &Arguments, args: Args) -> Result<Value> {
    let path = permitted_path(machine, arguments, args.get(0))?;
    let number = machine.channels.open_for_writing(&path, false)?;
    Ok(channel(number))
}

fn opena(machine: &mut Machine, arguments: &Arguments, args: Args) -> Result<Value> {
    let path = permitted_path(machine, arguments, args.get(0))?;
    let number = machine.channels.open_for_writing(&path, true)?;
    Ok(channel(number))
}

fn close(machine: &mut Machine, args: Args) -> Result<Value> {
    let number = number(machine, args.get(0))?;
    machine.channels.close(number)?;
    Ok(Value::T)
}

fn inchan(machine: &mut Machine, args: Args) -> Result<Value> {
    if let Some(wanted) = args.optional(0) {
        let wanted = number_or_standard(machine, wanted)?;
        machine.channels.select_input(wanted)?;
    }
    Ok(machine.channels.reading.map_or(Value::NIL, channel))
}

fn outchan(machine: &mut Machine, args: Args) -> Result<Value> {
    if let Some(wanted) = args.optional(0) {
        let wanted = number_or_standard(machine, wanted)?;
        machine.channels.select_output(wanted)?;
    }
    Ok(machine.channels.writing.map_or(Value::NIL, channel))
}

fn probefile(machine: &mut Machine, arguments: &Arguments, args: Args) -> Result<Value> {
    let path = permitted_path(machine, arguments, args.get(0))?;
    Ok(path.exists().into())
}

fn deletefile(machine: &mut Machine, arguments: &Arguments, args: Args) -> Result<Value> {
    let path = permitted_path(machine, arguments, args.get(0))?;
    match std::fs::remove_file(&path) {
        Ok(()) => Ok(Value::T),
        Err(error) => Err(Fault::io(format!("delete {}", path.display()), &error)),
    }
}
