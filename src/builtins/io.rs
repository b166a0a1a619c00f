//! Printing and reading, on the current channels.

use super::support::unpack;
use super::text::{code, current_style, join, printed, read_datum, read_text};
use crate::compile::{Builtin, builtin};
use crate::heap::{Value, names};
use crate::syntax::{Fault, Result, pretty, print};
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin] = &[
    builtin(
        "(prin x…)",
        "Writes the arguments with nothing between them, and gives the last.",
        |machine, args| write(machine, args, ""),
    ),
    builtin("(print x…)", "prin, then a line end.", |machine, args| write(machine, args, "\n")),
    builtin(
        "(pprint x [width])",
        "Prints x readably, laid out in so many columns or 80, and gives it.",
        pprint,
    ),
    builtin("(terpri [n])", "Writes n line ends, or one.", terpri),
    builtin("(princn code [n])", "Writes a character n times, or once.", princn),
    builtin("(print-to-string x)", "What prin would write.", print_to_string),
    builtin("(read-from-string string)", "The first datum in a string.", read_from_string),
    builtin("(read)", "The next datum; at the end of the input, (exit eof).", read),
    builtin("(readstring)", "The next line, without its end.", readstring),
    builtin("(readcn)", "The code of the next character.", readcn),
    builtin("(peekcn)", "The code of the next character, which stays unread.", peekcn),
    builtin("(%warn x…)", "", warn),
];

pub(super) fn install(machine: &mut Machine) {
    machine.heap.symbols.declare_dynamic(names::PRINT_FOR_READ);
    machine.heap.set_value(names::PRINT_FOR_READ, Value::NIL);
}

fn write(machine: &mut Machine, args: Args, end: &str) -> Result<Value> {
    let style = current_style(machine);
    let mut text = String::new();
    for &value in args.all() {
        print(&mut machine.heap, value, style, &mut text)?;
    }
    text.push_str(end);
    machine.write(&text)?;
    Ok(args.all().last().copied().unwrap_or(Value::NIL))
}

fn pprint(machine: &mut Machine, args: Args) -> Result<Value> {
    const USUAL_WIDTH: usize = 80;
    // The layout recurses once for each column.
    const WIDEST: usize = 1000;
    let width = match args.optional(1) {
        Some(width) => machine.index(width)?.min(WIDEST),
        None => USUAL_WIDTH,
    };
    let text = pretty(&mut machine.heap, args.get(0), width)?;
    machine.write(&(text + "\n"))?;
    Ok(args.get(0))
}

/// Writes a character so many times, or once.
fn repeat(machine: &mut Machine, character: char, count: Option<Value>) -> Result<()> {
    const MOST_AT_ONCE: usize = 4096;
    let mut left = match count {
        Some(count) => machine.index(count)?,
        None => 1,
    };
    while left > 0 {
        let batch = left.min(MOST_AT_ONCE);
        machine.write(&character.to_string().repeat(batch))?;
        left -= batch;
    }
    Ok(())
}

fn terpri(machine: &mut Machine, args: Args) -> Result<Value> {
    repeat(machine, '\n', args.optional(0))?;
    Ok(Value::T)
}

fn princn(machine: &mut Machine, args: Args) -> Result<Value> {
    let [code] = unpack(args);
    let character = machine.character(code)?;
    repeat(machine, character, args.optional(1))?;
    Ok(code)
}

fn warn(machine: &mut Machine, args: Args) -> Result<Value> {
    let line = join(machine, args.all())?;
    machine.channels.warn(&line);
    Ok(Value::NIL)
}

fn print_to_string(machine: &mut Machine, args: Args) -> Result<Value> {
    let text = printed(machine, args.get(0))?;
    machine.string(&text)
}

fn read_from_string(machine: &mut Machine, args: Args) -> Result<Value> {
    let text = machine.text(args.get(0))?;
    read_text(machine, &text)
}

pub(super) fn end_of_input(machine: &mut Machine) -> Fault {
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
    let source = machine.channels.current_input()?.take_datum("input")?;
    read_datum(machine, &source)?.ok_or_else(|| end_of_input(machine))
}

fn readstring(machine: &mut Machine, _: Args) -> Result<Value> {
    match machine.channels.current_input()?.take_line()? {
        Some(line) => machine.string(&line),
        None => Err(end_of_input(machine)),
    }
}

fn peekcn(machine: &mut Machine, _: Args) -> Result<Value> {
    match machine.channels.current_input()?.peek_character()? {
        Some(character) => Ok(code(character)),
        None => Err(end_of_input(machine)),
    }
}

fn readcn(machine: &mut Machine, _: Args) -> Result<Value> {
    match machine.channels.current_input()?.take_character()? {
        Some(character) => Ok(code(character)),
        None => Err(end_of_input(machine)),
    }
}
