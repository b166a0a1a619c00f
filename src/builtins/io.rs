//! Printing, reading and files. They use the current channels.

use std::path::PathBuf;

use super::arguments::Arguments;
use super::strings::code;
use crate::compile::{Builtin, bound, builtin};
use crate::heap::{Immediate, Value, names};
use crate::syntax::{Fault, Reader, Result, Source, Style, print, to_text};
use crate::vm::{Args, Machine};

#[rustfmt::skip]
pub const BUILTINS: &[Builtin<Arguments>] = &[
    builtin("(prin x…)", "Writes the arguments with nothing between them, and gives the last.", |m, a| write(m, a, "")),
    builtin("(print x…)", "prin, then a line end.", |m, a| write(m, a, "\n")),
    builtin("(terpri [n])", "Writes n line ends, or one.", |m, a| repeat(m, '\n', a.optional(0)).map(|()| Value::T)),
    builtin("(princn code [n])", "Writes a character n times, or once.", |m, a| repeat(m, m.character(a.get(0))?, a.optional(1)).map(|()| a.get(0))),
    builtin("(print-to-string x)", "What prin would write.", print_to_string),
    builtin("(read-from-string string)", "The first datum in a string.", |m, a| m.text(a.get(0)).and_then(|text| read_text(m, &text))),
    builtin("(read)", "The next datum; at the end of the input, (exit eof).", read),
    builtin("(readstring)", "The next line, without its end.", readstring),
    builtin("(readcn)", "The code of the next character.", |m, _| next_character(m, true)),
    builtin("(peekcn)", "The code of the next character, which stays unread.", |m, _| next_character(m, false)),
    bound("(openi path)", "A channel that reads a file.", openi),
    bound("(openo path)", "A channel that writes a file afresh.", |m, arguments, a| path(m, arguments, a).and_then(|path| m.channels.open_for_writing(&path, false)).map(channel)),
    bound("(opena path)", "A channel that adds to a file.", |m, arguments, a| path(m, arguments, a).and_then(|path| m.channels.open_for_writing(&path, true)).map(channel)),
    builtin("(close channel)", "Closes a channel.", |m, a| number(m, a.get(0)).and_then(|number| m.channels.close(number)).map(|()| Value::T)),
    builtin("(inchan [channel])", "Reads or sets the current input; () is the standard one.", inchan),
    builtin("(outchan [channel])", "Reads or sets the current output; () is the standard one.", outchan),
    bound("(probefile path)", "t if the file exists.", |m, arguments, a| Ok(path(m, arguments, a)?.exists().into())),
    bound("(deletefile path)", "Deletes a file.", deletefile),
    builtin("(%warn x…)", "", |m, a| super::strings::joined(m, a).map(|line| m.channels.warn(&line)).map(|()| Value::NIL)),
];

pub(super) fn install(machine: &mut Machine) {
    machine.heap.symbols.declare_dynamic(names::PRINT_FOR_READ);
    machine.heap.set_value(names::PRINT_FOR_READ, Value::NIL);
}

pub(super) fn current_style(machine: &Machine) -> Style {
    match machine.heap.symbols.value(names::PRINT_FOR_READ) {
        Value::NIL | Value::UNBOUND => Style::Plain,
        _ => Style::Readable,
    }
}

fn write(machine: &mut Machine, args: Args, end: &str) -> Result<Value> {
    let (style, mut text) = (current_style(machine), String::new());
    for &value in args.all() {
        print(&mut machine.heap, value, style, &mut text)?;
    }
    machine.write(&(text + end))?;
    Ok(args.all().last().copied().unwrap_or(Value::NIL))
}

fn repeat(machine: &mut Machine, character: char, count: Option<Value>) -> Result<()> {
    let mut left = count.map_or(Ok(1), |count| machine.index(count))?;
    while left > 0 {
        let batch = left.min(4096);
        machine.write(&character.to_string().repeat(batch))?;
        left -= batch;
    }
    Ok(())
}

fn print_to_string(machine: &mut Machine, args: Args) -> Result<Value> {
    let style = current_style(machine);
    let text = to_text(&mut machine.heap, args.get(0), style)?;
    machine.string(&text)
}

/// A fault in data that a program reads points at the program, and tells where in the data.
fn in_data(mut fault: Fault) -> Fault {
    if let Some(place) = fault.place.take() {
        fault.message = format!("{place}: {}", fault.message);
    }
    fault
}

pub(super) fn read_text(machine: &mut Machine, text: &str) -> Result<Value> {
    let datum = Reader::new(&Source::new("string", text)).read(&mut machine.heap).map_err(in_data)?;
    datum
        .map(|datum| datum.value)
        .ok_or_else(|| Fault::syntax(format!("there is nothing to read in {text:?}")))
}

fn openi(machine: &mut Machine, arguments: &Arguments, args: Args) -> Result<Value> {
    let path = path(machine, arguments, args)?;
    let number = machine.channels.open_for_reading(&path, machine.heap.budget.max_bytes())?;
    // The file may be a pipe that an interrupt has cut short.
    machine.heap.poll()?;
    Ok(channel(number))
}

fn end_of_input(machine: &mut Machine) -> Fault {
    // An interrupt may be why the input has ended.
    if let Err(limit) = machine.heap.poll() {
        return limit.into();
    }
    match machine.exit(names::EOF.into(), Value::NIL) {
        fault if fault.is_catchable() => {
            Fault::runtime("the input has ended, and no tag eof is there to exit to")
        }
        exit => exit,
    }
}

fn read(machine: &mut Machine, _: Args) -> Result<Value> {
    let source = machine.channels.input(machine.channels.reading)?.take_datum("input")?;
    let datum = Reader::new(&source).read(&mut machine.heap).map_err(in_data)?;
    datum.map(|datum| datum.value).ok_or_else(|| end_of_input(machine))
}

fn readstring(machine: &mut Machine, _: Args) -> Result<Value> {
    match machine.channels.input(machine.channels.reading)?.take_line()? {
        Some(line) => machine.string(&line),
        None => Err(end_of_input(machine)),
    }
}

fn next_character(machine: &mut Machine, consume: bool) -> Result<Value> {
    let input = machine.channels.input(machine.channels.reading)?;
    while input.unread().is_empty() && input.fill()? {}
    let Some(character) = input.unread().chars().next() else { return Err(end_of_input(machine)) };
    input.consume(if consume { character.len_utf8() } else { 0 });
    Ok(code(character))
}

/// The text of a string or a symbol that is short enough to name a file.
pub(super) fn file_name(machine: &mut Machine, name: Value) -> Result<String> {
    const LONGEST: usize = 4096;
    let text = (name.as_str().is_some() || name.is_symbol()).then(|| machine.text(name)).transpose()?;
    text.filter(|text| text.len() <= LONGEST)
        .map(|text| text.to_string())
        .ok_or_else(|| machine.wrong("a path", name))
}

/// The first argument, as the path of a file that the program may use.
pub(super) fn path(machine: &mut Machine, arguments: &Arguments, args: Args) -> Result<PathBuf> {
    let name = file_name(machine, args.get(0))?;
    let path = arguments.path_named(name);
    machine.channels.permit(&path).map(|()| path)
}

fn channel(number: u64) -> Value {
    Value::immediate(Immediate::Channel, number)
}

fn number(machine: &Machine, value: Value) -> Result<u64> {
    value.payload(Immediate::Channel).ok_or_else(|| machine.wrong("a channel", value))
}

/// The channel that the argument of `inchan` or `outchan` asks for, if there is one.
fn chosen(machine: &Machine, args: Args) -> Result<Option<Option<u64>>> {
    args.optional(0).map(|value| value.is_true().then(|| number(machine, value)).transpose()).transpose()
}

fn inchan(machine: &mut Machine, args: Args) -> Result<Value> {
    if let Some(chosen) = chosen(machine, args)? {
        machine.channels.input(chosen)?;
        machine.channels.reading = chosen;
    }
    Ok(machine.channels.reading.map_or(Value::NIL, channel))
}

fn outchan(machine: &mut Machine, args: Args) -> Result<Value> {
    if let Some(chosen) = chosen(machine, args)? {
        machine.channels.write_to(chosen, "")?;
        machine.channels.writing = chosen;
    }
    Ok(machine.channels.writing.map_or(Value::NIL, channel))
}

fn deletefile(machine: &mut Machine, arguments: &Arguments, args: Args) -> Result<Value> {
    let path = path(machine, arguments, args)?;
    std::fs::remove_file(&path).map_err(|error| Fault::io(format!("delete {}", path.display()), &error))?;
    Ok(Value::T)
}
