//! Errors, the process, and what a person at the REPL asks about the system.

use std::rc::Rc;

use super::arguments::Arguments;
use super::library::LIBRARIES;
use crate::compile::{Builtin, Compiler, System, bound, builtin, documented, expand_once, name_in};
use crate::heap::{Value, names};
use crate::syntax::{Cause, Fault, Result, Style, brief, to_text};
use crate::vm::{Args, Machine};

/// What a program may ask about.
pub struct Surroundings {
    pub compiler: Rc<Compiler>,
    pub arguments: Rc<Arguments>,
}

#[rustfmt::skip]
pub const BUILTINS: &[Builtin<Surroundings>] = &[
    builtin("(error function message datum)", "Raises an error that shows all three.", error),
    builtin("(end [status])", "Leaves the program.", end),
    builtin("(runtime)", "The processor time used so far, in seconds.", |m, _| Ok(m.heap.float(cpu_time::ProcessTime::try_now().map_or(0.0, |now| now.as_duration().as_secs_f64())))),
    builtin("(gc)", "Collects all the garbage.", |m, _| Ok(m.heap.collect_everything().map(|()| Value::T)?)),
    bound("(command-line)", "The arguments after the script's name, as strings.", command_line),
    bound("(macroexpand1 form)", "The form, expanded once if it is a macro call.", |m, around, a| Ok(expand_once(m, &around.compiler, a.get(0))?.unwrap_or(a.get(0)))),
    bound("(help [name])", "Shows how to use a function or a form, or lists them all.", help),
    builtin("(disassemble function)", "Shows the instructions of a function.", disassemble),
    builtin("(%steps)", "", |m, _| Ok(m.heap.integer(m.heap.budget.steps() as i64))),
    builtin("(%fail message datum)", "", |m, a| Err(Fault::runtime(format!("{}: {}", m.text(a.get(0))?, brief(&m.heap, a.get(1)))))),
];

fn end(machine: &mut Machine, args: Args) -> Result<Value> {
    let status = args.optional(0).map_or(Ok(0), |status| machine.small_integer(status))?;
    // Cut to its low bits, a failure could read as a success.
    let status = i32::try_from(status).unwrap_or(-1);
    Err(Fault::new(Cause::End(status), "the program has ended"))
}

fn command_line(machine: &mut Machine, around: &Surroundings, _: Args) -> Result<Value> {
    let texts = around.arguments.texts();
    let strings: Vec<Value> = texts.iter().map(|text| machine.heap.string(text)).collect();
    Ok(machine.heap.list(&strings))
}

fn error(machine: &mut Machine, args: Args) -> Result<Value> {
    let plain = |value: Value| value.as_str().map_or_else(|| brief(&machine.heap, value), String::from);
    Err(Fault::runtime(format!(
        "{}: {}: {}",
        plain(args.get(0)),
        plain(args.get(1)),
        brief(&machine.heap, args.get(2))
    )))
}

fn help(machine: &mut Machine, around: &Surroundings, args: Args) -> Result<Value> {
    let text = match args.optional(0) {
        Some(name) => description(machine, &around.compiler.system, name)?,
        None => overview(&around.compiler.system),
    };
    machine.write(&text).map(|()| args.get(0))
}

fn overview(system: &System) -> String {
    let mut known: Vec<&str> = system.public_names();
    known.sort_unstable();
    let lines: Vec<String> =
        known.chunks(4).map(|row| row.iter().map(|name| format!("{name:22}")).collect()).collect();
    let libraries: Vec<&str> = LIBRARIES.iter().map(|(name, _)| *name).collect();
    let table: String = lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect();
    format!("{table}\n(help 'name) describes one. Libraries for require: {}.\n", libraries.join(", "))
}

fn description(machine: &mut Machine, system: &System, name: Value) -> Result<String> {
    let symbol = machine.symbol(name)?;
    if let Some(entry) = system.unchanged(machine, symbol) {
        return Ok(format!("{}\n  {}\n", entry.usage, entry.help));
    }
    let (spelling, function) =
        (machine.heap.symbols.name(symbol).to_owned(), machine.heap.symbols.function(symbol));
    let code = machine.code_of(function);
    if code.as_ref().is_none_or(|code| code.is_ours) {
        for (library, text) in LIBRARIES {
            if let Some(found) = documented(text).find(|found| name_in(found.usage) == spelling) {
                return Ok(format!("{}\n  {} From (require '{library}).\n", found.usage, found.help));
            }
        }
    }
    let form = code.map_or(Value::NIL, |code| code.definition.get().cdr());
    let parameters = match form.car().as_symbol().map(|head| machine.heap.symbols.name(head)) {
        Some(head) if head != "defmatch" => form.cdr().cdr().car(),
        _ if function != Value::UNBOUND => return Ok(format!("{spelling} is defined by the program.\n")),
        _ if symbol == names::PRINT_FOR_READ => {
            return Ok(format!("{spelling}\n  While true, prin writes readably.\n"));
        }
        _ => return machine.callable(name).map(|_| String::new()),
    };
    let usage = machine.heap.cons(name, parameters);
    Ok(format!("{}\n  Defined by the program.\n", to_text(&mut machine.heap, usage, Style::Readable)?))
}

fn disassemble(machine: &mut Machine, args: Args) -> Result<Value> {
    let function = machine.callable(args.get(0))?;
    let text = match machine.code_of(function) {
        Some(code) => code.disassemble(&machine.heap),
        None => format!("{} is written in Rust.\n", machine.function_name(function)),
    };
    machine.write(&text).map(|()| args.get(0))
}
