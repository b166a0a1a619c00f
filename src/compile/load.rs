//! Evaluation of a source, one form after another. Each function here is a safe point.

use std::rc::Rc;
use std::sync::Arc;

use super::compiler::Compiler;
use super::define::{is_compiled_with, recompile};
use super::exports::Exports;
use super::origin::Origin;
use super::top_level::evaluate;
use crate::heap::Value;
use crate::syntax::{Fault, Place, Reader, Result, Source};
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
    compiler.loading.within(source.path.as_deref(), || {
        machine.with_roots(|machine| {
            if is_ours {
                evaluate_library(machine, compiler, source)
            } else {
                evaluate_program(machine, compiler, source)
            }
        })
    })
}

fn evaluate_library(machine: &mut Machine, compiler: &Compiler, source: &Arc<Source>) -> Result<Value> {
    let mut reader = Reader::new(source);
    while let Some(datum) = reader.read(&mut machine.heap)? {
        let form = compiler.namespaces.hide_internal_names(&mut machine.heap, datum.value)?;
        evaluate(machine, compiler, form, Origin::SYSTEM)?;
        machine.heap.safe_point()?;
    }
    Ok(Value::T)
}

fn evaluate_program(machine: &mut Machine, compiler: &Compiler, source: &Arc<Source>) -> Result<Value> {
    let mut reader = Reader::of_program(source);
    let last = machine.heap.roots.push(Value::NIL);
    let mut exports: Option<Exports> = None;
    let mut is_first = true;
    while let Some(TopLevel { form, origin, place }) = read_form(machine, compiler, &mut reader)? {
        if std::mem::take(&mut is_first) {
            exports = Exports::of(machine, compiler, source, form, place.clone())?;
            if exports.is_some() {
                continue;
            }
        }
        if let Some(exports) = &mut exports {
            exports.before(&mut machine.heap, compiler, form);
        }
        // The value before may be large, and nothing needs it any more.
        last.set(Value::NIL);
        last.set(evaluate(machine, compiler, form, origin).map_err(|fault| fault.at(place))?);
        if let Some(exports) = &exports {
            adopt_belated_names(machine, compiler, exports)?;
        }
    }
    if let Some(exports) = &exports {
        exports.check(machine, compiler);
    }
    Ok(last.get())
}

struct TopLevel {
    form: Value,
    origin: Origin,
    place: Place,
}

/// The reader stops at a `#.`, `#+` or `#-`, and starts the form again once it has been given the value.
fn read_form(machine: &mut Machine, compiler: &Compiler, reader: &mut Reader) -> Result<Option<TopLevel>> {
    machine.heap.safe_point()?;
    machine.with_roots(|machine| {
        loop {
            let Some((datum, positions)) = reader.read_with_positions(&mut machine.heap)? else {
                return Ok(None);
            };
            let place = positions.source().place(datum.bytes);
            let origin = Origin(machine.heap.pin(Rc::new(positions)));
            if !reader.awaits_value() {
                return Ok(Some(TopLevel { form: datum.value, origin, place }));
            }
            let value = evaluate(machine, compiler, datum.value, origin).map_err(|fault| fault.at(place))?;
            reader.give_value(machine.heap.roots.push(value));
        }
    })
}

/// Compiles again the functions of a file that used a name before a macro made it private.
fn adopt_belated_names(machine: &mut Machine, compiler: &Compiler, exports: &Exports) -> Result<()> {
    for (name, alias) in exports.namespace.take_belated() {
        recompile(machine, compiler, |machine, code| {
            let namespace = compiler.namespaces.of(&machine.heap, Origin(code.definition.get().car()));
            let is_of_the_file = namespace.is_some_and(|it| Rc::ptr_eq(&it, &exports.namespace));
            is_of_the_file && is_compiled_with(code, name) && code.name != alias.into()
        })?;
    }
    Ok(())
}
