//! Errors, and the process.

use cpu_time::ProcessTime;

use super::arguments::Arguments;
use super::support::unpack;
use crate::compile::{Builtin, bound, builtin};
use crate::heap::Value;
use crate::syntax::{Cause, Fault, Result, brief};
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Arguments>] = &[
    builtin("(error function message datum)", "Raises an error that shows all three.", error),
    builtin("(end [status])", "Leaves the program.", end),
    builtin("(runtime)", "The processor time used so far, in seconds.", runtime),
    builtin("(gc)", "Collects all the garbage.", gc),
    bound("(command-line)", "The arguments after the script's name, as strings.", command_line),
    builtin("(%steps)", "", steps),
    builtin("(%fail message datum)", "", fail),
];

fn error(machine: &mut Machine, args: Args) -> Result<Value> {
    let [function, message, datum] = unpack(args);
    let plain = |value: Value| match value.as_str() {
        Some(text) => text.to_owned(),
        None => brief(&machine.heap, value),
    };
    let datum = brief(&machine.heap, datum);
    Err(Fault::runtime(format!("{}: {}: {datum}", plain(function), plain(message))))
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
