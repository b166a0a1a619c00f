//! Errors, and the process.

use std::time::UNIX_EPOCH;

use cpu_time::ProcessTime;

use super::arguments::Arguments;
use super::support::unpack;
use crate::compile::{Builtin, bound, builtin};
use crate::heap::Value;
use crate::syntax::{Cause, Fault, Result, brief, characters};
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Arguments>] = &[
    builtin(
        "(error message-or-function [message] [datum])",
        "Raises an error that shows one message, or all three.",
        error,
    ),
    builtin("(error-message)", "The message of the error that catcherror last caught, or ().", error_message),
    builtin("(getenv name)", "The value of an environment variable, or ().", getenv),
    builtin("(end [status])", "Leaves the program.", end),
    builtin("(runtime)", "The processor time used so far, in seconds.", runtime),
    builtin("(gc)", "Collects all the garbage.", gc),
    bound("(command-line)", "The arguments after the script's name, as strings.", command_line),
    builtin("(%milliseconds)", "", |machine, _| {
        let since_1970 = UNIX_EPOCH.elapsed().unwrap_or_default();
        Ok(machine.heap.integer(since_1970.as_millis() as i64))
    }),
    builtin("(%steps)", "", steps),
    builtin("(%fail message datum)", "", fail),
];

fn error(machine: &mut Machine, args: Args) -> Result<Value> {
    let [function, message, datum] = unpack(args);
    let plain = |value: Value| match value.as_str() {
        Some(text) => text.to_owned(),
        None => brief(&machine.heap, value),
    };
    Err(Fault::runtime(match args.len() {
        1 => plain(function),
        3 => format!("{}: {}: {}", plain(function), plain(message), brief(&machine.heap, datum)),
        count => format!("error: wrong number of arguments: expected 1 or 3, got {count}"),
    }))
}

fn error_message(machine: &mut Machine, _: Args) -> Result<Value> {
    match machine.caught.clone() {
        Some(message) => machine.string(&message),
        None => Ok(Value::NIL),
    }
}

fn getenv(machine: &mut Machine, args: Args) -> Result<Value> {
    let name = machine.text(args.get(0))?;
    if !machine.channels.allow_files {
        return Err(Fault::new(Cause::Io, "the environment cannot be read without access to files"));
    }
    match std::env::var_os(&*name) {
        Some(value) => machine.string(&characters(value.as_encoded_bytes()).collect::<String>()),
        None => Ok(Value::NIL),
    }
}

fn fail(machine: &mut Machine, args: Args) -> Result<Value> {
    let [message, datum] = unpack(args);
    let message = machine.text(message)?;
    let datum = brief(&machine.heap, datum);
    Err(Fault::runtime(format!("{message}: {datum}")))
}

fn end(machine: &mut Machine, args: Args) -> Result<Value> {
    let status = match args.optional(0) {
        Some(status) => machine.small_integer(status)?,
        None => 0,
    };
    // Cut to its low bits, a failure could read as a success.
    let status = i32::try_from(status).unwrap_or(-1);
    Err(Fault::new(Cause::End(status), "the program has ended"))
}

fn runtime(machine: &mut Machine, _: Args) -> Result<Value> {
    let seconds = ProcessTime::try_now().map_or(0.0, |now| now.as_duration().as_secs_f64());
    Ok(machine.heap.float(seconds))
}

fn steps(machine: &mut Machine, _: Args) -> Result<Value> {
    let steps = machine.heap.budget.steps();
    Ok(machine.heap.integer(steps as i64))
}

fn gc(machine: &mut Machine, _: Args) -> Result<Value> {
    machine.heap.collect_everything()?;
    Ok(Value::T)
}

fn command_line(machine: &mut Machine, arguments: &Arguments, _: Args) -> Result<Value> {
    let texts = arguments.texts();
    let strings: Vec<Value> = texts.iter().map(|text| machine.heap.string(text)).collect();
    Ok(machine.heap.list(&strings))
}
