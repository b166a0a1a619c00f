//! Evaluation of a top-level form, a part at a time, so that each sees the macros of those before.
//! Each function here is a safe point.

use super::analyze::{expand_as, special_form, with_analyzer};
use super::compiler::Compiler;
use super::namespaces::Role;
use super::origin::Origin;
use super::usage::Arity;
use crate::heap::{MAX_NESTING, Root, Value, names};
use crate::syntax::{Place, Result, Span};
use crate::vm::Machine;

/// Evaluates a form. The forms of a `progn` count as top-level ones.
pub fn evaluate(machine: &mut Machine, compiler: &Compiler, form: Value, origin: Origin) -> Result<Value> {
    machine.with_roots(|machine| {
        machine.heap.roots.push(origin.0);
        let function = prepare(machine, compiler, form, origin)?;
        machine.call(function, &[])
    })
}

/// Evaluates all of a top-level form but its last part, and gives a function that does the rest.
pub(super) fn prepare(
    machine: &mut Machine,
    compiler: &Compiler,
    form: Value,
    origin: Origin,
) -> Result<Value> {
    machine.with_roots(|machine| {
        let form = machine.heap.roots.push(form);
        let pending = machine.heap.roots.push(Value::NIL);
        loop {
            open_first_part(machine, compiler, form, pending, origin)?;
            let function = compile(machine, compiler, form.get(), origin)?;
            if pending.get().is_nil() {
                return Ok(function);
            }
            machine.call(function, &[])?;
            take_next(form, pending);
        }
    })
}

/// Expands `form` and opens it until it is neither a macro call nor a `progn`. The later forms of each
/// `progn` go in front of the list `pending`.
fn open_first_part(
    machine: &mut Machine,
    compiler: &Compiler,
    form: Root,
    pending: Root,
    origin: Origin,
) -> Result<()> {
    let mut expansions = 0;
    loop {
        if is_progn(machine, form.get())? {
            machine.heap.spend(1)?;
            let forms = machine.heap.copy_segment(form.get().cdr(), Value::NIL, pending.get())?;
            pending.set(forms);
            take_next(form, pending);
            continue;
        }
        // Past this many, the analyzer reports the macro that never ends.
        if origin == Origin::SYSTEM || expansions > MAX_NESTING {
            return Ok(());
        }
        match expansion_of(machine, compiler, form, origin) {
            Ok(Some(expansion)) => form.set(expansion),
            Ok(None) => return Ok(()),
            Err(fault) => return Err(fault.at(place_of(machine, form.get(), origin))),
        }
        expansions += 1;
    }
}

fn expansion_of(
    machine: &mut Machine,
    compiler: &Compiler,
    form: Root,
    origin: Origin,
) -> Result<Option<Value>> {
    let Some(mut head) = form.get().car().as_symbol() else { return Ok(None) };
    if let Some(namespace) = compiler.namespaces.of(&machine.heap, origin) {
        head = namespace.resolve(head, Role::Function);
    }
    // The analyzer shows the usage of a built-in that has the wrong number of operands.
    if let Some(entry) = compiler.system.unchanged(machine, head) {
        let (count, _) = machine.heap.length(form.get().cdr())?;
        if !Arity::of(entry.usage).allows(count) {
            return Ok(None);
        }
    }
    expand_as(machine, compiler, head, form)
}

/// Whether a form is a `progn` of one form or more.
fn is_progn(machine: &mut Machine, form: Value) -> Result<bool> {
    Ok(form.car() == names::PROGN.into()
        && special_form(machine.heap.symbols.function(names::PROGN)).is_some()
        && form.cdr().is_cons()
        && machine.heap.is_proper(form)?)
}

fn take_next(form: Root, pending: Root) {
    form.set(pending.get().car());
    pending.set(pending.get().cdr());
}

fn place_of(machine: &Machine, form: Value, origin: Origin) -> Option<Place> {
    origin.positions(&machine.heap)?.of_list(form).map(Span::place)
}

/// A function of no arguments that evaluates `form`.
pub(super) fn compile(
    machine: &mut Machine,
    compiler: &Compiler,
    form: Value,
    origin: Origin,
) -> Result<Value> {
    with_analyzer(machine, compiler, &[origin], |analyzer| {
        let form = analyzer.form(form, None);
        let lambda = analyzer.top_level(form)?;
        for warning in &analyzer.warnings {
            analyzer.machine.channels.warn(warning);
        }
        analyzer.emit(|emitter| emitter.closure_of(lambda))
    })
}

/// Evaluates a form that sees the private names of `host`, and a list of names and boxes in turn.
pub fn evaluate_among(
    machine: &mut Machine,
    compiler: &Compiler,
    form: Value,
    [origin, host]: [Origin; 2],
    boxes: Value,
) -> Result<Value> {
    let function = with_analyzer(machine, compiler, &[origin], |analyzer| {
        analyzer.borrow_names(host);
        analyzer.declare_boxes(boxes);
        let form = analyzer.form(form, None);
        let lambda = analyzer.top_level(form)?;
        analyzer.emit(|emitter| emitter.closure_of(lambda))
    })?;
    machine.call(function, &[])
}
