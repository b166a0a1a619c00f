//! Patterns, templates and `(lambda …)` lists met at run time are compiled once, and kept.
//!
//! They are mutable data, so the cache is keyed by a private copy and searched by `equal`. To spare
//! that, the last few are also known by identity, for as long as no program changes any cons.

use std::cell::{OnceCell, RefCell};

use super::matcher::{Mode, compile_instantiator, compile_matcher};
use super::{Compiler, Origin, compile};
use crate::heap::{Handle, Root, Symbol, Value, Walk};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

/// When it has this many, the cache starts again, so that it cannot grow without bound.
const CAPACITY: usize = 2048;
const RECENT: usize = 16;

struct Recent {
    source: Handle,
    variant: Handle,
    closure: Handle,
    mutations: u64,
}

#[derive(Default)]
pub(super) struct Cache {
    table: OnceCell<Handle>,
    recent: RefCell<[Option<Recent>; RECENT]>,
    redefinitions: std::cell::Cell<u64>,
}

fn table_in(cell: &OnceCell<Handle>, machine: &mut Machine) -> Value {
    let new_table = || {
        let table = machine.heap.table(true);
        machine.heap.handle(table)
    };
    cell.get_or_init(new_table).get()
}

/// The closure for `source`. The variant says what to make of it; nobody else may hold its conses.
fn cached(
    machine: &mut Machine,
    compiler: &Compiler,
    source: Value,
    variant: Value,
    compile: impl FnOnce(&mut Machine, Root) -> Result<Value>,
) -> Result<Value> {
    let cache = &compiler.cache;
    let redefinitions = compiler.redefinitions.count();
    let table = table_in(&cache.table, machine);
    if cache.redefinitions.replace(redefinitions) != redefinitions || table.table_count() >= CAPACITY {
        machine.heap.table_clear(table);
        cache.recent.take();
    }
    let slot = |source: Value| (source.bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize % RECENT;
    if let Some(recent) = &cache.recent.borrow()[slot(source)]
        && (recent.source.get(), recent.mutations) == (source, machine.heap.mutations())
        && machine.heap.equal(recent.variant.get(), variant)?
    {
        return Ok(recent.closure.get());
    }
    let key = machine.heap.cons(variant, source);
    if let Some(closure) = machine.heap.table_get(table, key)? {
        let (heap, mut recent) = (&mut machine.heap, cache.recent.borrow_mut());
        match &mut recent[slot(source)] {
            Some(same) if (same.source.get(), same.closure.get()) == (source, closure) => {
                same.mutations = heap.mutations()
            }
            other => {
                let [source, variant, closure] = [source, variant, closure].map(|value| heap.handle(value));
                *other = Some(Recent { source, variant, closure, mutations: heap.mutations() });
            }
        }
        return Ok(closure);
    }
    machine.with_roots(|machine| {
        // The code may share constants with what it is compiled from, and a program may change those.
        let [key, private] = [machine.heap.copy_tree(key, true)?, machine.heap.copy_tree(source, true)?];
        let [key, private] = [key, private].map(|value| machine.heap.roots.push(value));
        let closure = compile(machine, private)?;
        let table = table_in(&cache.table, machine);
        machine.heap.table_put(table, key.get(), closure)?;
        Ok(closure)
    })
}

/// The compiled form of a pattern: a closure whose arguments and answer `mode` describes.
/// This is a safe point.
pub fn matcher(machine: &mut Machine, compiler: &Compiler, pattern: Value, mode: Mode) -> Result<Value> {
    cached(machine, compiler, pattern, Value::int(mode as i64), |machine, pattern| {
        compile_matcher(machine, compiler, pattern, mode, &[])
    })
}

/// The names of a memory, and a list of them headed by `kind`.
fn names_in(machine: &mut Machine, memory: Value, kind: i64) -> Result<(Vec<Symbol>, Value)> {
    let (mut names, mut walk) = (Vec::new(), Walk::over(memory));
    for binding in (if memory == Value::T { Value::NIL } else { machine.list(memory)? }).iter() {
        walk.step(&mut machine.heap)?;
        names.push(binding.car().as_symbol().ok_or_else(|| machine.wrong("a memory", memory))?);
    }
    let variant: Vec<Value> =
        [Value::int(kind)].into_iter().chain(names.iter().map(|&name| name.into())).collect();
    Ok((names, machine.heap.list(&variant)))
}

/// The matcher for a `?pat`, which starts from the variables of a memory.
pub(super) fn dynamic_matcher(machine: &mut Machine, compiler: &Compiler, args: Args) -> Result<Value> {
    let (names, variant) = names_in(machine, args.get(1), 0)?;
    cached(machine, compiler, args.get(0), variant, |machine, pattern| {
        compile_matcher(machine, compiler, pattern, Mode::Step, &names)
    })
}

/// A closure that builds `template` from memories with the names of this one. This is a safe point.
pub fn instantiator(
    machine: &mut Machine,
    compiler: &Compiler,
    template: Value,
    memory: Value,
) -> Result<Value> {
    let (names, variant) = names_in(machine, memory, 1)?;
    cached(machine, compiler, template, variant, |machine, template| {
        compile_instantiator(machine, compiler, template, &names)
    })
}

pub(super) fn lambda(machine: &mut Machine, compiler: &Compiler, lambda: Value) -> Result<Value> {
    cached(machine, compiler, lambda, Value::NIL, |machine, lambda| {
        let maker = compile(machine, compiler, lambda.get(), Origin::UNKNOWN)?;
        let closure = machine.call(maker, &[])?;
        if closure.is_closure() { Ok(closure) } else { Err(machine.wrong("a function", lambda.get())) }
    })
}
