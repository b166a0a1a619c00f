//! What a person at the REPL asks about the system.

use super::library::{LE_LISP, LIBRARIES, library_names};
use super::words;
use crate::compile::{
    Builtin, Compiler, System, bound, builtin, documented, expand_once, le_lisp_usages, name_in,
};
use crate::heap::{Value, names};
use crate::syntax::{Result, Style, to_text};
use crate::vm::{Args, Code, Machine};

pub const BUILTINS: &[Builtin<Compiler>] = &[
    bound("(macroexpand1 form)", "The form, expanded once if it is a macro call.", macroexpand1),
    bound(
        "(help [name])",
        "Shows how to use a function, a form, a pattern operator, a declaration or a strategy, or lists them all.",
        help,
    ),
    builtin("(disassemble function)", "Shows the instructions of a function.", disassemble),
];

fn macroexpand1(machine: &mut Machine, compiler: &Compiler, args: Args) -> Result<Value> {
    let expansion = expand_once(machine, compiler, args.get(0))?;
    Ok(expansion.unwrap_or(args.get(0)))
}

fn help(machine: &mut Machine, compiler: &Compiler, args: Args) -> Result<Value> {
    let text = match args.optional(0) {
        Some(name) => {
            let symbol = machine.symbol(name)?;
            let elsewhere = words::meanings_of(machine.heap.symbols.name(symbol));
            let is_lisp = machine.heap.symbols.function(symbol) != Value::UNBOUND || elsewhere.is_empty();
            if is_lisp { description(machine, &compiler.system, name)? + &elsewhere } else { elsewhere }
        }
        None => overview(&compiler.system),
    };
    machine.write(&text)?;
    Ok(args.get(0))
}

fn overview(system: &System) -> String {
    const COLUMNS: usize = 4;
    const COLUMN_WIDTH: usize = 22;
    let mut names = system.public_names();
    names.sort_unstable();
    let mut table = String::new();
    for row in names.chunks(COLUMNS) {
        let line: String = row.iter().map(|name| format!("{name:COLUMN_WIDTH$}")).collect();
        table.push_str(line.trim_end());
        table.push('\n');
    }
    let libraries: Vec<&str> = library_names().collect();
    let words = words::overview();
    format!("{table}\n{words}(help 'name) describes one. Libraries for require: {}.\n", libraries.join(", "))
}

fn description(machine: &mut Machine, system: &System, name: Value) -> Result<String> {
    let symbol = machine.symbol(name)?;
    if let Some(entry) = system.unchanged(machine, symbol) {
        return Ok(format!("{}\n  {}\n", entry.usage, entry.help));
    }
    let spelling = machine.heap.symbols.name(symbol);
    let function = machine.heap.symbols.function(symbol);
    let code = machine.code_of(function);
    if code.as_ref().is_none_or(|code| code.is_ours)
        && let Some(text) = description_in_libraries(spelling)
    {
        return Ok(text);
    }
    if let Some(code) = code
        && let Some(parameters) = parameters_of(machine, &code)
    {
        let usage = machine.heap.cons(name, parameters);
        let usage = to_text(&mut machine.heap, usage, Style::Readable)?;
        return Ok(format!("{usage}\n  Defined by the program.\n"));
    }
    if function != Value::UNBOUND {
        return Ok(format!("{spelling} is defined by the program.\n"));
    }
    if symbol == names::PRINT_FOR_READ {
        return Ok(format!("{spelling}\n  While true, prin writes readably.\n"));
    }
    Err(machine.undefined_function(symbol))
}

fn description_in_libraries(name: &str) -> Option<String> {
    if let Some((usage, help)) = le_lisp_usages().find(|(usage, _)| name_in(usage) == name) {
        return Some(format!("{usage}\n  {help} From (require '{LE_LISP}).\n"));
    }
    for library in LIBRARIES {
        if let Some(found) = documented(library.text).find(|found| name_in(found.usage) == name) {
            return Some(format!("{}\n  {} From (require '{}).\n", found.usage, found.help, library.name));
        }
    }
    None
}

/// The parameters that a function was defined with, if its definition was kept and has any.
fn parameters_of(machine: &Machine, code: &Code) -> Option<Value> {
    let (_origin, form) = code.definition.get().pair()?;
    let head = form.car().as_symbol()?;
    if machine.heap.symbols.name(head) == "defmatch" {
        return None;
    }
    let after_name = form.cdr().cdr();
    Some(after_name.car())
}

fn disassemble(machine: &mut Machine, args: Args) -> Result<Value> {
    let function = machine.callable(args.get(0))?;
    let text = match machine.code_of(function) {
        Some(code) => code.disassemble(&machine.heap),
        None => format!("{} is written in Rust.\n", machine.function_name(function)),
    };
    machine.write(&text)?;
    Ok(args.get(0))
}
