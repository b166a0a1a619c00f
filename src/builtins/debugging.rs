//! Finding a mistake: traces, breaks, backtraces and failed assertions.

use std::cell::RefCell;
use std::io::IsTerminal;
use std::rc::Rc;
use std::sync::Arc;

use crate::compile::{Builtin, Compiler, Origin, bound, builtin, define_function, evaluate_among};
use crate::heap::{Root, Symbol, Value, names};
use crate::syntax::{Fault, Reader, Result, Source, brief, pretty};
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Debugger>] = &[
    builtin(
        "(backtrace)",
        "Prints the calls that led to the last error, with what is left of their arguments.",
        backtrace,
    ),
    bound("(continue)", "At a break, lets the program go on.", go_on),
    bound("(%break message origin name-and-box…)", "", take_break),
    bound("(%trace names)", "", trace),
    bound("(%untrace names)", "", untrace),
    builtin("(%show-trace depth call [value])", "", show_trace),
    builtin("(%assertion-failed message test value…)", "", assertion_failed),
];

pub struct Debugger {
    compiler: Rc<Compiler>,
    /// For each break that is open, whether it has been told to end.
    breaks: RefCell<Vec<bool>>,
}

impl Debugger {
    pub(super) fn new(compiler: Rc<Compiler>) -> Debugger {
        Debugger { compiler, breaks: RefCell::default() }
    }
}

fn backtrace(machine: &mut Machine, _: Args) -> Result<Value> {
    let text: String = machine.backtrace.iter().map(|line| format!("  {line}\n")).collect();
    machine.write(&text)?;
    Ok((!text.is_empty()).into())
}

/// A string as it is, and anything else as a message shows it.
fn words_of(machine: &Machine, message: Value) -> String {
    const LONGEST: usize = 1000;
    match message.as_str() {
        Some(text) => text[..text.floor_char_boundary(LONGEST)].into(),
        None => brief(&machine.heap, message),
    }
}

fn assertion_failed(machine: &mut Machine, args: Args) -> Result<Value> {
    const MOST_SHOWN: usize = 4;
    let [message, test, values @ ..] = args.all() else { unreachable!("the usage asks for two arguments") };
    let heap = &machine.heap;
    let mut text = String::from("assertion failed: ");
    if message.is_true() {
        text += &format!("{}: ", words_of(machine, *message));
    }
    text += &brief(heap, *test);
    let is_computed =
        |form: Value| form.is_symbol() || (form.is_cons() && form.operand_of(names::QUOTE).is_none());
    let operands = test.cdr().iter().zip(values).filter(|&(form, _)| is_computed(form));
    for (index, (form, &value)) in operands.take(MOST_SHOWN).enumerate() {
        let link = if index == 0 { ", where" } else { " and" };
        text += &format!("{link} {:.100} is {}", brief(heap, form), brief(heap, value));
    }
    Err(Fault::runtime(text))
}

/// The functions that a name stands for: the public one, or else those that files keep to themselves.
fn functions_named(machine: &Machine, compiler: &Compiler, name: Value) -> Result<Vec<Symbol>> {
    let name = machine.symbol(name)?;
    let private = compiler.namespaces.functions_named(name);
    let is_public = machine.heap.symbols.function(name) != Value::UNBOUND;
    Ok(if is_public || private.is_empty() { vec![name] } else { private })
}

/// Gives the names of all the functions that are traced.
fn trace(machine: &mut Machine, debugger: &Debugger, args: Args) -> Result<Value> {
    let compiler = &debugger.compiler;
    let mut functions = Vec::new();
    for name in machine.elements(args.get(0))? {
        functions.extend(functions_named(machine, compiler, name)?);
    }
    for &function in &functions {
        machine.callable(function.into())?;
    }
    for function in functions {
        if compiler.traces.understudy(function).is_some() {
            continue;
        }
        machine.with_roots(|machine| {
            let understudy = machine.heap.symbols.uninterned(machine.heap.symbols.name(function).to_owned());
            machine.heap.roots.push(understudy.into());
            machine.heap.set_function(understudy, machine.heap.symbols.function(function));
            let tracer = machine.call(compiler.system.twin("%tracer").into(), &[understudy.into()])?;
            let defined = define_function(machine, compiler, function, tracer);
            compiler.traces.begin(&mut machine.heap, function, understudy);
            defined
        })?;
    }
    Ok(traced_names(machine, compiler))
}

fn untrace(machine: &mut Machine, debugger: &Debugger, args: Args) -> Result<Value> {
    let compiler = &debugger.compiler;
    let mut functions = if args.get(0).is_nil() { compiler.traces.names() } else { Vec::new() };
    for name in machine.elements(args.get(0))? {
        functions.extend(functions_named(machine, compiler, name)?);
    }
    for function in functions {
        if let Some(understudy) = compiler.traces.end(function) {
            define_function(machine, compiler, function, machine.heap.symbols.function(understudy))?;
        }
    }
    Ok(traced_names(machine, compiler))
}

fn traced_names(machine: &mut Machine, compiler: &Compiler) -> Value {
    let names: Vec<Value> = compiler.traces.names().into_iter().map(Value::from).collect();
    machine.heap.list(&names)
}

/// Shows a call, or its value.
fn show_trace(machine: &mut Machine, args: Args) -> Result<Value> {
    const DEEPEST_INDENT: usize = 30;
    let depth = machine.index(args.get(0))?;
    let mut line = "  ".repeat(depth.min(DEEPEST_INDENT));
    if depth > DEEPEST_INDENT {
        line += &format!("{depth}: ");
    }
    let call = args.get(1);
    match args.optional(2) {
        None => line += &brief(&machine.heap, call),
        Some(value) => {
            line += &format!("{} => {}", brief(&machine.heap, call.car()), brief(&machine.heap, value))
        }
    }
    machine.channels.write_error(&(line + "\n"))?;
    Ok(args.get(2))
}

fn go_on(_: &mut Machine, debugger: &Debugger, _: Args) -> Result<Value> {
    let mut breaks = debugger.breaks.borrow_mut();
    let Some(innermost) = breaks.last_mut() else {
        return Err(Fault::runtime("the program is not at a break"));
    };
    *innermost = true;
    Ok(Value::NIL)
}

/// What the forms that are typed at a break can see.
struct BreakScope {
    origin: Origin,
    /// A list of the name of each variable, then its box.
    boxes: Root,
}

fn take_break(machine: &mut Machine, debugger: &Debugger, args: Args) -> Result<Value> {
    let [message, origin, boxes @ ..] = args.all() else { unreachable!("the usage asks for two arguments") };
    let mut greeting = String::from("break");
    if let Some(place) = machine.current_place() {
        greeting += &format!(" at {place}");
    }
    if message.is_true() {
        greeting += &format!(": {}", words_of(machine, *message));
    }
    if !boxes.is_empty() {
        let names: Vec<String> =
            boxes.iter().step_by(2).rev().map(|&name| brief(&machine.heap, name)).collect();
        greeting += &format!("\n  variables: {}", names.join(" "));
    }
    machine.with_roots(|machine| {
        let boxes = machine.heap.list(boxes);
        let boxes = machine.heap.roots.push(boxes);
        machine.channels.write_error(&(greeting + "\n  (continue) goes on; Ctrl-D gives up.\n"))?;
        machine.backtrace = machine.calls_with_arguments();

        debugger.breaks.borrow_mut().push(false);
        let outcome = converse(machine, debugger, &BreakScope { origin: Origin(*origin), boxes });
        debugger.breaks.borrow_mut().pop();
        outcome?;
        Ok(Value::NIL)
    })
}

/// Evaluates the forms of the standard input, up to `(continue)`.
fn converse(machine: &mut Machine, debugger: &Debugger, scope: &BreakScope) -> Result<()> {
    const WIDTH: usize = 80;
    loop {
        if std::io::stdin().is_terminal() {
            machine.channels.write_error("break> ")?;
        }
        let source = machine.channels.input(None)?.take_datum("<break>")?;
        if Reader::new(&source).is_finished() {
            // An interrupt may be why the input has ended.
            machine.heap.poll()?;
            return Err(Fault::runtime("the program was given up at a break"));
        }
        // The program may have a function of that name.
        if source.text.trim() == "(continue)" {
            return Ok(());
        }
        let outcome = evaluate_entry(machine, &debugger.compiler, scope, &source);
        match outcome.and_then(|value| Ok(pretty(&mut machine.heap, value, WIDTH)?)) {
            Err(fault) if !fault.is_catchable() => return Err(fault),
            _ if debugger.breaks.borrow().last() == Some(&true) => return Ok(()),
            Err(fault) => machine.channels.write_error(&format!("error: {fault}\n"))?,
            Ok(text) => machine.channels.write_to(None, &(text + "\n"))?,
        }
    }
}

fn evaluate_entry(
    machine: &mut Machine,
    compiler: &Compiler,
    scope: &BreakScope,
    source: &Arc<Source>,
) -> Result<Value> {
    let (datum, positions) = Reader::new(source).read_only(&mut machine.heap)?;
    let origin = Origin(machine.heap.pin(Rc::new(positions)));
    evaluate_among(machine, compiler, datum.value, [origin, scope.origin], scope.boxes.get())
}
