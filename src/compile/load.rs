//! Evaluation at top level: one form after another, so that each sees the macros of those before.
//! Each function here is a safe point.

use std::rc::Rc;
use std::sync::Arc;

use super::analyze::{expand_once, special_form, with_analyzer};
use super::compiler::Compiler;
use super::origin::Origin;
use crate::heap::{MAX_NESTING, Root, Value, names};
use crate::syntax::{Fault, Place, Reader, Result, Source, Span};
use crate::vm::Machine;

/// Evaluates every form of a source, and gives the last value.
pub fn evaluate_source(
    machine: &mut Machine,
    compiler: &Compiler,
    source: &Arc<Source>,
    is_ours: bool,
) -> Result<Value> {
    const DEEPEST: usize = 200;
    if compiler.loading.depth() == DEEPEST {
        let message = format!("files are loaded {DEEPEST} deep: does {} load itself?", source.name);
        return Err(Fault::runtime(message));
    }
    compiler.loading.within(source.path.as_deref(), || evaluate_each(machine, compiler, source, is_ours))
}

fn evaluate_each(
    machine: &mut Machine,
    compiler: &Compiler,
    source: &Arc<Source>,
    is_ours: bool,
) -> Result<Value> {
    machine.with_roots(|machine| {
        let mut reader = Reader::new(source);
        let last = machine.heap.roots.push(Value::NIL);
        loop {
            machine.heap.safe_point()?;
            let Some((datum, positions)) = reader.read_with_positions(&mut machine.heap)? else {
                return Ok(last.get());
            };
            let origin = if is_ours { Origin::SYSTEM } else { Origin(machine.heap.pin(Rc::new(positions))) };
            let place = if is_ours { None } else { Some(source.place(datum.bytes)) };
            // The value before may be large, and nothing needs it any more.
            last.set(Value::NIL);
            let value = evaluate(machine, compiler, datum.value, origin).map_err(|fault| fault.at(place))?;
            last.set(value);
        }
    })
}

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
        match expand_once(machine, compiler, form.get()) {
            Ok(Some(expansion)) => form.set(expansion),
            Ok(None) => return Ok(()),
            Err(fault) => return Err(fault.at(place_of(machine, form.get(), origin))),
        }
        expansions += 1;
    }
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
