//! Patterns, templates and `(lambda …)` lists that a program meets as data. Each function here is a
//! safe point.

use super::cache::Key;
use super::compiler::Compiler;
use super::matcher::{Mode, compile_instantiator, compile_matcher};
use super::origin::Origin;
use super::top_level::compile;
use crate::heap::{Root, Symbol, Value, Walk};
use crate::syntax::Result;
use crate::vm::Machine;

/// What is made of a source that also depends on the names in an a-list.
#[derive(Clone, Copy)]
enum Purpose {
    Matching,
    Building,
}

/// The compiled form of a pattern: a closure whose arguments and answer `mode` describes.
pub fn matcher(machine: &mut Machine, compiler: &Compiler, pattern: Value, mode: Mode) -> Result<Value> {
    let key = Key { source: pattern, variant: Value::int(mode as i64) };
    cached(machine, compiler, key, |machine, pattern| compile_matcher(machine, compiler, pattern, mode, &[]))
}

/// The matcher for a `?pat`, which starts from the variables of an a-list.
pub(super) fn dynamic_matcher(
    machine: &mut Machine,
    compiler: &Compiler,
    pattern: Value,
    alist: Value,
) -> Result<Value> {
    let names = names_in(machine, alist)?;
    let key = key_with_names(machine, pattern, Purpose::Matching, &names);
    cached(machine, compiler, key, |machine, pattern| {
        compile_matcher(machine, compiler, pattern, Mode::Step, &names)
    })
}

/// A closure that builds `template` from any a-list with the same names as this one.
pub fn instantiator(
    machine: &mut Machine,
    compiler: &Compiler,
    template: Value,
    alist: Value,
) -> Result<Value> {
    let names = names_in(machine, alist)?;
    let key = key_with_names(machine, template, Purpose::Building, &names);
    cached(machine, compiler, key, |machine, template| {
        compile_instantiator(machine, compiler, template, &names)
    })
}

pub(super) fn lambda(machine: &mut Machine, compiler: &Compiler, lambda: Value) -> Result<Value> {
    let key = Key { source: lambda, variant: Value::NIL };
    cached(machine, compiler, key, |machine, lambda| {
        let maker = compile(machine, compiler, lambda.get(), Origin::UNKNOWN)?;
        let closure = machine.call(maker, &[])?;
        if closure.is_closure() { Ok(closure) } else { Err(machine.wrong("a function", lambda.get())) }
    })
}

fn cached(
    machine: &mut Machine,
    compiler: &Compiler,
    key: Key,
    compile: impl FnOnce(&mut Machine, Root) -> Result<Value>,
) -> Result<Value> {
    compiler.cache.closure(machine, compiler.redefinitions.count(), key, compile)
}

/// The names in what `match` answers: an a-list, or `t` for an empty one.
fn names_in(machine: &mut Machine, alist: Value) -> Result<Vec<Symbol>> {
    let mut names = Vec::new();
    if alist == Value::T {
        return Ok(names);
    }
    let mut walk = Walk::over(alist);
    for pair in machine.list(alist)?.iter() {
        walk.step(&mut machine.heap)?;
        let Some(name) = pair.car().as_symbol() else { return Err(machine.wrong("a memory", alist)) };
        names.push(name);
    }
    Ok(names)
}

fn key_with_names(machine: &mut Machine, source: Value, purpose: Purpose, names: &[Symbol]) -> Key {
    let mut variant = Value::NIL;
    for &name in names.iter().rev() {
        variant = machine.heap.cons(name.into(), variant);
    }
    Key { source, variant: machine.heap.cons(Value::int(purpose as i64), variant) }
}
