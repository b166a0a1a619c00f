//! Evaluation at top level: one form after another, so that each sees the macros of those before.

use std::rc::Rc;
use std::sync::Arc;

use super::{Compiler, Origin, compile, expand_once};
use crate::heap::{MAX_NESTING, Value, names};
use crate::syntax::{Fault, Positions, Reader, Result, Source};
use crate::vm::Machine;

/// Evaluates every form of a source, and gives the last value. This is a safe point.
pub fn evaluate_source(
    machine: &mut Machine,
    compiler: &Compiler,
    source: &Arc<Source>,
    is_ours: bool,
) -> Result<Value> {
    const DEEPEST: usize = 200;
    if compiler.loading.depth() == DEEPEST {
        return Err(Fault::runtime(format!(
            "files are loaded {DEEPEST} deep: does {} load itself?",
            source.name
        )));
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
        let (mut reader, last) = (Reader::new(source), machine.heap.roots.push(Value::NIL));
        loop {
            machine.heap.safe_point()?;
            let Some((datum, positions)) = reader.read_with_positions(&mut machine.heap)? else {
                return Ok(last.get());
            };
            let origin = if is_ours { Origin::SYSTEM } else { Origin(machine.heap.pin(Rc::new(positions))) };
            let place = (!is_ours).then(|| source.place(datum.bytes));
            last.set(Value::NIL);
            last.set(evaluate(machine, compiler, datum.value, origin).map_err(|fault| fault.at(place))?);
        }
    })
}

/// Evaluates a form. The forms of a `progn` count as top-level ones. This is a safe point.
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
        let (form, pending) = (machine.heap.roots.push(form), machine.heap.roots.push(Value::NIL));
        let positions = machine.heap.pinned::<Positions>(origin.0);
        let mut expansions = 0;
        loop {
            let head = form.get().car();
            let is_progn =
                head == names::PROGN.into() && super::analyze::is_special_form(machine, names::PROGN);
            if is_progn && form.get().cdr().is_cons() && machine.heap.is_proper(form.get())? {
                machine.heap.spend(1)?;
                pending.set(machine.heap.copy_segment(form.get().cdr(), Value::NIL, pending.get())?);
            } else {
                let place = || positions.as_ref()?.of_list(form.get()).map(|span| span.place());
                // Past this many, the analyzer reports the macro that never ends.
                let expansion = if origin == Origin::SYSTEM || expansions > MAX_NESTING {
                    None
                } else {
                    expand_once(machine, compiler, form.get()).map_err(|fault| fault.at(place()))?
                };
                if let Some(expansion) = expansion {
                    expansions += 1;
                    form.set(expansion);
                    continue;
                }
                let function = compile(machine, compiler, form.get(), origin)?;
                if pending.get().is_nil() {
                    return Ok(function);
                }
                machine.call(function, &[])?;
                expansions = 0;
            }
            form.set(pending.get().car());
            pending.set(pending.get().cdr());
        }
    })
}
