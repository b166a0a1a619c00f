//! Macros, and the expansion of one call.

use crate::compile::compiler::Compiler;
use crate::compile::newcomers::is_newcomer;
use crate::compile::prelude::Sort;
use crate::compile::usage::name_in;
use crate::heap::{Heap, Immediate, Kind, Root, Symbol, Value, names};
use crate::syntax::{Fault, Form, Result, brief};
use crate::vm::Machine;

/// How a macro's function is called.
#[derive(Clone, Copy)]
pub(super) enum MacroKind {
    /// `defmacro`: on the arguments.
    Arguments,
    /// `dm`: on the whole call.
    Call,
    /// `df`: on the arguments, at run time.
    Unevaluated,
}

impl MacroKind {
    const ALL: [MacroKind; 3] = [MacroKind::Arguments, MacroKind::Call, MacroKind::Unevaluated];

    pub fn to_value(self) -> Value {
        Value::int(self as i64)
    }
}

/// What the function cell of a macro holds, as a record.
pub struct Macro {
    pub function: Value,
    pub(super) kind: MacroKind,
}

impl Macro {
    /// `kind` comes from [`MacroKind::to_value`].
    pub fn record(heap: &mut Heap, name: Value, function: Value, kind: Value) -> Value {
        heap.object(Kind::Record, &[names::MACRO.into(), name, function, kind])
    }

    pub fn of(definition: Value) -> Option<Macro> {
        let &[_name, function, kind] = definition.as_record(names::MACRO)? else { return None };
        let kind = MacroKind::ALL.into_iter().find(|known| known.to_value() == kind)?;
        Some(Macro { function, kind })
    }
}

/// The macro in a function cell, which is compiled now if it is the prelude's. This is a safe point.
pub(super) fn macro_named(
    machine: &mut Machine,
    compiler: &Compiler,
    symbol: Symbol,
) -> Result<Option<Macro>> {
    let mut definition = machine.heap.symbols.function(symbol);
    if let Some(number) = definition.payload(Immediate::Autoload)
        && compiler.system.deferred(number as usize).sort == Sort::Macro
    {
        definition = machine.definition(symbol)?;
    }
    Ok(Macro::of(definition))
}

/// What a call of the macro `symbol` expands into; `None` if that is no macro. This is a safe point.
pub fn expand_as(
    machine: &mut Machine,
    compiler: &Compiler,
    symbol: Symbol,
    call: Root,
) -> Result<Option<Value>> {
    let Some(Macro { function, kind }) = macro_named(machine, compiler, symbol)? else { return Ok(None) };
    let arguments = match kind {
        MacroKind::Call => vec![call.get()],
        MacroKind::Arguments => {
            // The other macros have always ignored what follows a dot, and a program may rest on that.
            if names_newcomer(machine, compiler, symbol) && !machine.heap.is_proper(call.get())? {
                let message = format!("a list was expected: {}", brief(&machine.heap, call.get()));
                return Err(Fault::syntax(message));
            }
            machine.elements(call.get().cdr())?
        }
        MacroKind::Unevaluated => return Ok(None),
    };
    let expansion = machine.call(function, &arguments)?;
    Ok(Some(expansion))
}

/// The expansion of a form, if it is a macro call. This is a safe point.
/// A newcomer is left as it is, since the form may be data that a program means otherwise.
pub fn expand_once(machine: &mut Machine, compiler: &Compiler, form: Value) -> Result<Option<Value>> {
    let Some(head) = form.car().as_symbol() else { return Ok(None) };
    if names_newcomer(machine, compiler, head) {
        return Ok(None);
    }
    machine.with_roots(|machine| {
        let call = machine.heap.roots.push(form);
        expand_as(machine, compiler, head, call)
    })
}

fn names_newcomer(machine: &Machine, compiler: &Compiler, symbol: Symbol) -> bool {
    compiler.system.unchanged(machine, symbol).is_some_and(|entry| is_newcomer(name_in(entry.usage)))
}

/// An error inside a macro points there, and mentions the call that was being expanded.
pub(super) fn in_macro(fault: Fault, call: Form) -> Fault {
    if fault.place.is_some() && fault.related.is_empty() {
        fault.related(call.place(), "while expanding this")
    } else {
        fault.at(call.place())
    }
}
