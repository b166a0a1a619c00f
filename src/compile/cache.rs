//! Patterns, templates and `(lambda …)` lists met at run time are compiled once, and kept.
//!
//! They are mutable data, so the cache is keyed by a private copy and searched by `equal`. To spare
//! that, the last few are also known by identity, for as long as no program changes any cons.

use std::cell::{OnceCell, RefCell};

use super::matcher::{Mode, compile_instantiator, compile_matcher};
use super::{Origin, Redefinitions, compile};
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
struct Cache {
    table: OnceCell<Handle>,
    recent: RefCell<[Option<Recent>; RECENT]>,
    redefinitions: std::cell::Cell<u64>,
    operators: OnceCell<Handle>,
}

fn table_in(cell: &OnceCell<Handle>, machine: &mut Machine) -> Value {
    let new_table = || {
        let table = machine.heap.table(true);
        machine.heap.handle(table)
    };
    cell.get_or_init(new_table).get()
}

/// The table from the name of each `defpattern` to its function.
pub(super) fn pattern_operators(machine: &mut Machine) -> Value {
    table_in(&machine.service::<Cache>().operators, machine)
}

/// The closure for `source`. The variant says what to make of it; nobody else may hold its conses.
fn cached(
    machine: &mut Machine,
    source: Value,
    variant: Value,
    compile: impl FnOnce(&mut Machine, Root) -> Result<Value>,
) -> Result<Value> {
    let (cache, redefinitions) = (machine.service::<Cache>(), machine.service::<Redefinitions>().count());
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
pub fn matcher(machine: &mut Machine, pattern: Value, mode: Mode) -> Result<Value> {
    cached(machine, pattern, Value::int(mode as i64), |machine, pattern| {
        compile_matcher(machine, pattern, mode, &[])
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
pub(super) fn dynamic_matcher(machine: &mut Machine, args: Args) -> Result<Value> {
    let (names, variant) = names_in(machine, args.get(1), 0)?;
    cached(machine, args.get(0), variant, |machine, pattern| {
        compile_matcher(machine, pattern, Mode::Step, &names)
    })
}

/// A closure that builds `template` from memories with the names of this one. This is a safe point.
pub fn instantiator(machine: &mut Machine, template: Value, memory: Value) -> Result<Value> {
    let (names, variant) = names_in(machine, memory, 1)?;
    cached(machine, template, variant, |machine, template| compile_instantiator(machine, template, &names))
}

pub(super) fn lambda(machine: &mut Machine, lambda: Value) -> Result<Value> {
    cached(machine, lambda, Value::NIL, |machine, lambda| {
        let maker = compile(machine, lambda.get(), Origin::UNKNOWN)?;
        let closure = machine.call(maker, &[])?;
        if closure.is_closure() { Ok(closure) } else { Err(machine.wrong("a function", lambda.get())) }
    })
}
