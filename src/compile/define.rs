//! What definitions do when they run, and the compiler's other private built-ins. Special forms compile
//! to calls of these, and the prelude calls the rest.

use super::analyze::{Macro, parts_of};
use super::builtin::{Builtin, bound, builtin};
use super::compiler::Compiler;
use super::load::{evaluate, prepare};
use super::newcomers::NEWCOMERS;
use super::on_demand::dynamic_matcher;
use super::origin::Origin;
use crate::heap::{Symbol, Value};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Compiler>] = &[
    bound("(%define name definition ours)", "", define),
    bound("(%define-pattern name function)", "", define_pattern),
    builtin("(%macro name function kind)", "", |machine, args| {
        Ok(Macro::record(&mut machine.heap, args.get(0), args.get(1), args.get(2)))
    }),
    builtin("(%unevaluated name)", "", unevaluated),
    bound("(%parts form)", "", |machine, compiler, args| {
        Ok(parts_of(&mut machine.heap, &compiler.system, args.get(0)))
    }),
    bound("(%prepare form)", "", |machine, compiler, args| {
        prepare(machine, compiler, args.get(0), Origin::UNKNOWN)
    }),
    bound("(%dynamic-matcher pattern bindings)", "", |machine, compiler, args| {
        dynamic_matcher(machine, compiler, args.get(0), args.get(1))
    }),
];

fn define(machine: &mut Machine, compiler: &Compiler, args: Args) -> Result<Value> {
    let name = machine.symbol(args.get(0))?;
    let definition = args.get(1);
    let is_ours = args.get(2).is_true();
    let was_awaited = is_ours && compiler.system.fulfil(machine, name, definition);
    if !was_awaited {
        define_function(machine, compiler, name, definition)?;
    }
    Ok(name.into())
}

fn define_pattern(machine: &mut Machine, compiler: &Compiler, args: Args) -> Result<Value> {
    let name = args.get(0);
    let operators = compiler.pattern_operators(&mut machine.heap);
    machine.heap.table_put(operators, name, args.get(1))?;
    compiler.redefinitions.add_one();
    Ok(name)
}

/// What to call for a name that was a `df`: its function, or else whatever the name has become.
fn unevaluated(machine: &mut Machine, args: Args) -> Result<Value> {
    let name = machine.symbol(args.get(0))?;
    match Macro::of(machine.heap.symbols.function(name)) {
        Some(found) => Ok(found.function),
        None => Ok(name.into()),
    }
}

/// Gives a symbol a function or a macro. This is a safe point.
pub fn define_function(
    machine: &mut Machine,
    compiler: &Compiler,
    name: Symbol,
    definition: Value,
) -> Result<()> {
    let was_builtin = compiler.system.unchanged(machine, name).is_some();
    let previous = machine.heap.symbols.function(name);
    machine.heap.set_function(name, definition);
    let was_watched = compiler.redefinitions.stop_watching(name);
    let concerns_a_macro = Macro::of(definition).is_some() || Macro::of(previous).is_some();
    if was_builtin || was_watched || concerns_a_macro {
        compiler.redefinitions.add_one();
    }
    if was_builtin && !NEWCOMERS.contains(&machine.heap.symbols.name(name)) {
        recompile_callers(machine, compiler, name)?;
    }
    Ok(())
}

/// Compiles again the functions that may hold the instructions of a built-in in place of a call.
fn recompile_callers(machine: &mut Machine, compiler: &Compiler, builtin: Symbol) -> Result<()> {
    let functions = machine.heap.symbols.interned();
    let definitions: Vec<Value> =
        functions.filter_map(|name| definition_of_caller(machine, name, builtin)).collect();
    machine.with_roots(|machine| {
        let roots = &mut machine.heap.roots;
        let definitions: Vec<_> = definitions.into_iter().map(|definition| roots.push(definition)).collect();
        for definition in definitions {
            let origin = Origin(definition.get().car());
            let form = definition.get().cdr();
            // A function that no longer compiles keeps the meaning that it had.
            if let Err(fault) = evaluate(machine, compiler, form, origin)
                && !fault.is_catchable()
            {
                return Err(fault);
            }
        }
        Ok(())
    })
}

/// The `Code::definition` of the function `name`, if it has one and mentions `builtin`.
fn definition_of_caller(machine: &Machine, name: Symbol, builtin: Symbol) -> Option<Value> {
    let code = machine.code_of(machine.heap.symbols.function(name))?;
    let definition = code.definition.get();
    if name == builtin || code.name != name.into() || !definition.is_cons() {
        return None;
    }
    let mentioned = code.symbols.get();
    mentioned.fields().contains(&builtin.into()).then_some(definition)
}
