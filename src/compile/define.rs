//! What definitions do when they run. The special forms compile to calls of these.

use super::load::prepare;
use super::{Builtin, Compiler, Origin, bound, builtin, cache, evaluate};
use crate::heap::{Kind, Symbol, Value, names};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Compiler>] = &[
    bound("(%define name definition ours)", "", define),
    builtin("(%macro name function kind)", "", |machine, args| {
        Ok(machine.heap.object(Kind::Record, &[names::MACRO.into(), args.get(0), args.get(1), args.get(2)]))
    }),
    bound("(%define-pattern name function)", "", |machine, compiler, args| {
        let operators = compiler.pattern_operators(&mut machine.heap);
        machine.heap.table_put(operators, args.get(0), args.get(1))?;
        compiler.redefinitions.add_one();
        Ok(args.get(0))
    }),
    bound("(%prepare form)", "", |machine, compiler, args| {
        prepare(machine, compiler, args.get(0), Origin::UNKNOWN)
    }),
    bound("(%dynamic-matcher pattern memory)", "", cache::dynamic_matcher),
];

fn define(machine: &mut Machine, compiler: &Compiler, args: Args) -> Result<Value> {
    let name = machine.symbol(args.get(0))?;
    let definition = args.get(1);
    if args.get(2).is_nil() || !compiler.system.fulfil(machine, name, definition) {
        define_function(machine, compiler, name, definition)?;
    }
    Ok(name.into())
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
    if was_builtin || was_watched || definition.is(Kind::Record) || previous.is(Kind::Record) {
        compiler.redefinitions.add_one();
    }
    if was_builtin { recompile_callers(machine, compiler, name) } else { Ok(()) }
}

/// Compiles again the functions that may hold the instructions of a built-in in place of a call.
fn recompile_callers(machine: &mut Machine, compiler: &Compiler, builtin: Symbol) -> Result<()> {
    machine.with_roots(|machine| {
        let symbols = &machine.heap.symbols;
        let definition_of = |symbol: Symbol| {
            let code = machine.code_of(symbols.function(symbol)).filter(|code| code.name == symbol.into())?;
            let is_caller = symbol != builtin && code.symbols.get().fields().contains(&builtin.into());
            Some(code.definition.get()).filter(|definition| is_caller && definition.is_cons())
        };
        let definitions: Vec<Value> = symbols.interned().filter_map(definition_of).collect();
        let definitions: Vec<_> =
            definitions.into_iter().map(|definition| machine.heap.roots.push(definition)).collect();
        for definition in definitions {
            // A function that no longer compiles keeps the meaning that it had.
            if let Err(fault) =
                evaluate(machine, compiler, definition.get().cdr(), Origin(definition.get().car()))
                && !fault.is_catchable()
            {
                return Err(fault);
            }
        }
        Ok(())
    })
}
