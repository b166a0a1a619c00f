//! What definitions do when they run. The special forms compile to calls of these.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashSet;

use super::load::prepare;
use super::{Builtin, Origin, System, builtin, cache, evaluate};
use crate::heap::{Kind, Symbol, Value, names};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin] = &[
    builtin("(%define name definition ours)", "", define),
    builtin("(%macro name function kind)", "", |machine, args| {
        Ok(machine.heap.object(Kind::Record, &[names::MACRO.into(), args.get(0), args.get(1), args.get(2)]))
    }),
    builtin("(%define-pattern name function)", "", |machine, args| {
        let operators = cache::pattern_operators(machine);
        machine.heap.table_put(operators, args.get(0), args.get(1))?;
        note_redefinition(machine);
        Ok(args.get(0))
    }),
    builtin("(%prepare form)", "", |machine, args| prepare(machine, args.get(0), Origin::UNKNOWN)),
    builtin("(%dynamic-matcher pattern memory)", "", cache::dynamic_matcher),
];

/// How many times the meaning of code has changed: a built-in, a macro, a pattern operator or a watched
/// function has been defined. Whoever keeps compiled code for later compares it.
#[derive(Default)]
pub struct Redefinitions {
    count: Cell<u64>,
    watched: RefCell<FxHashSet<Symbol>>,
}

impl Redefinitions {
    pub fn count(&self) -> u64 {
        self.count.get()
    }

    /// Some code has been compiled on the strength of what this function does, or of its absence.
    pub(super) fn watch(&self, function: Symbol) {
        self.watched.borrow_mut().insert(function);
    }
}

fn note_redefinition(machine: &mut Machine) {
    let redefinitions = machine.service::<Redefinitions>();
    redefinitions.count.set(redefinitions.count() + 1);
}

fn define(machine: &mut Machine, args: Args) -> Result<Value> {
    let (name, definition, system) = (machine.symbol(args.get(0))?, args.get(1), machine.service::<System>());
    if args.get(2).is_nil() || !system.fulfil(machine, name, definition) {
        define_function(machine, name, definition)?;
    }
    Ok(name.into())
}

/// Gives a symbol a function or a macro. This is a safe point.
pub fn define_function(machine: &mut Machine, name: Symbol, definition: Value) -> Result<()> {
    let was_builtin = machine.service::<System>().unchanged(machine, name).is_some();
    let previous = machine.heap.symbols.function(name);
    machine.heap.set_function(name, definition);
    let was_watched = machine.service::<Redefinitions>().watched.borrow_mut().remove(&name);
    if was_builtin || was_watched || definition.is(Kind::Record) || previous.is(Kind::Record) {
        note_redefinition(machine);
    }
    if was_builtin { recompile_callers(machine, name) } else { Ok(()) }
}

/// Compiles again the functions that may hold the instructions of a built-in in place of a call.
fn recompile_callers(machine: &mut Machine, builtin: Symbol) -> Result<()> {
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
            if let Err(fault) = evaluate(machine, definition.get().cdr(), Origin(definition.get().car()))
                && !fault.is_catchable()
            {
                return Err(fault);
            }
        }
        Ok(())
    })
}
