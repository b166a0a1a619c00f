//! What definitions do when they run, and the compiler's other private built-ins. Special forms compile
//! to calls of these, and the prelude calls the rest.

use super::analyze::{Macro, parts_of};
use super::builtin::{Builtin, bound, builtin};
use super::compiler::Compiler;
use super::define::define_function;
use super::namespaces::Role;
use super::on_demand::dynamic_matcher;
use super::origin::Origin;
use super::top_level::prepare;
use crate::heap::Value;
use crate::syntax::{Fault, Result, brief};
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Compiler>] = &[
    bound("(%define name definition ours)", "", define),
    bound("(%define-pattern name function)", "", define_pattern),
    bound("(%define-writer reader function)", "", |machine, compiler, args| {
        let reader = machine.symbol(args.get(0))?;
        let writer = compiler.writers.of(&mut machine.heap, reader);
        define_function(machine, compiler, writer, args.get(1))?;
        Ok(reader.into())
    }),
    bound("(%synonym name original)", "", synonym),
    bound("(%no-behaviour name)", "", |machine, compiler, args| {
        let name = args.get(0);
        let mut fault = Fault::runtime(format!("no behaviour has this name: {}", brief(&machine.heap, name)));
        if let Some(name) = name.as_symbol() {
            fault.notes.extend(compiler.namespaces.advice_on(&machine.heap, name, Role::Behaviour));
        }
        Err(fault)
    }),
    bound("(%twin name)", "", |machine, compiler, args| {
        let name = machine.symbol(args.get(0))?;
        Ok(compiler.system.twin(machine.heap.symbols.name(name)).into())
    }),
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
    bound("(%dynamic-matcher pattern alist)", "", |machine, compiler, args| {
        dynamic_matcher(machine, compiler, args.get(0), args.get(1))
    }),
];

fn define(machine: &mut Machine, compiler: &Compiler, args: Args) -> Result<Value> {
    let name = machine.symbol(args.get(0))?;
    let definition = args.get(1);
    let is_ours = args.get(2).is_true();
    let was_awaited = is_ours && compiler.system.fulfil(machine, name, definition);
    if was_awaited {
        return Ok(name.into());
    }
    // Programs have been able to call the internal functions of a library.
    if is_ours && compiler.namespaces.internal_alias(&machine.heap, name) == Some(name) {
        let spelling = machine.heap.symbols.name(name).to_owned();
        let public = machine.heap.symbols.intern(&spelling);
        if machine.heap.symbols.function(public) == Value::UNBOUND {
            machine.heap.set_function(public, definition);
        }
    }
    define_function(machine, compiler, name, definition)?;
    Ok(name.into())
}

fn synonym(machine: &mut Machine, compiler: &Compiler, args: Args) -> Result<Value> {
    let name = machine.symbol(args.get(0))?;
    let original = machine.symbol(args.get(1))?;
    let definition = machine.definition(original)?;
    if definition == Value::UNBOUND {
        return Err(machine.undefined_function(original));
    }
    define_function(machine, compiler, name, definition)?;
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
