//! Giving a symbol a function, and what that does to the code that was compiled before.

use super::analyze::Macro;
use super::compiler::Compiler;
use super::newcomers::is_newcomer;
use super::origin::Origin;
use super::top_level::evaluate;
use crate::heap::{Symbol, Value};
use crate::syntax::Result;
use crate::vm::{Code, Machine, Use};

/// Gives a symbol a function or a macro. This is a safe point.
pub fn define_function(
    machine: &mut Machine,
    compiler: &Compiler,
    name: Symbol,
    definition: Value,
) -> Result<()> {
    if let Some(understudy) = compiler.traces.understudy(name) {
        if definition.is_closure() {
            machine.heap.set_function(understudy, definition);
            compiler.redefinitions.add_one();
            return Ok(());
        }
        compiler.traces.end(name);
    }
    let was_builtin = compiler.system.unchanged(machine, name).is_some();
    let previous = machine.heap.symbols.function(name);
    machine.heap.set_function(name, definition);
    let was_watched = compiler.redefinitions.stop_watching(name);
    let is_macro = Macro::of(definition).is_some();
    if was_builtin || was_watched || is_macro || Macro::of(previous).is_some() {
        compiler.redefinitions.add_one();
    }
    let is_another = |code: &Code| code.name != name.into();
    if was_builtin && !is_newcomer(machine.heap.symbols.name(name)) {
        // These may hold the instructions of the built-in in place of a call.
        recompile(machine, compiler, |_, code| is_another(code) && is_compiled_with(code, name))?;
    } else if is_macro && compiler.system.has_le_lisp() && (was_builtin || previous == Value::UNBOUND) {
        // Le-Lisp expands a macro when the call runs, so the macro may come after its callers.
        recompile(machine, compiler, |_, code| is_another(code) && code.uses.contains(&Use::Calls(name)))?;
    }
    Ok(())
}

pub(super) fn is_compiled_with(code: &Code, name: Symbol) -> bool {
    code.symbols.get().fields().contains(&name.into())
}

/// Compiles again those of the functions defined at top level that are stale. This is a safe point.
pub(super) fn recompile(
    machine: &mut Machine,
    compiler: &Compiler,
    is_stale: impl Fn(&Machine, &Code) -> bool,
) -> Result<()> {
    let mut definitions = Vec::new();
    for name in machine.heap.symbols.interned().chain(compiler.namespaces.aliases()) {
        let holder = compiler.traces.understudy(name).unwrap_or(name);
        if let Some(code) = machine.code_of(machine.heap.symbols.function(holder))
            && code.name == name.into()
            && code.definition.get().is_cons()
            && is_stale(machine, &code)
        {
            definitions.push(code.definition.get());
        }
    }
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
