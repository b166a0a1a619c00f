//! Closures compiled from data met at run time, kept so that each is compiled once.
//!
//! The data is mutable, so the cache is keyed by a private copy and searched by `equal`. To spare that,
//! the last few are also known by identity, for as long as no program changes any cons.

use std::cell::{Cell, OnceCell, RefCell};

use crate::heap::{Handle, Heap, Root, Value};
use crate::syntax::Result;
use crate::vm::Machine;

/// When it has this many, the cache starts again, so that it cannot grow without bound.
const CAPACITY: usize = 2048;
const RECENT: usize = 16;

/// What is compiled.
#[derive(Clone, Copy)]
pub(super) struct Key {
    pub source: Value,
    /// What to make of the source. Nobody else may hold its conses.
    pub variant: Value,
}

struct Recent {
    source: Handle,
    variant: Handle,
    closure: Handle,
    /// The heap's count of them, when the source was last known to give this closure.
    mutations: u64,
}

#[derive(Default)]
pub(super) struct Cache {
    /// From `(variant . source)` to a closure.
    table: OnceCell<Handle>,
    recent: RefCell<[Option<Recent>; RECENT]>,
    /// The count of redefinitions under which all of it was compiled.
    redefinitions: Cell<u64>,
}

impl Cache {
    /// The closure for a key. If there is none yet, `compile` makes it from a copy of the source.
    pub fn closure(
        &self,
        machine: &mut Machine,
        redefinitions: u64,
        key: Key,
        compile: impl FnOnce(&mut Machine, Root) -> Result<Value>,
    ) -> Result<Value> {
        let table = self.table(&mut machine.heap);
        let is_stale = self.redefinitions.replace(redefinitions) != redefinitions;
        if is_stale || table.table_count() >= CAPACITY {
            machine.heap.table_clear(table);
            self.recent.take();
        }
        if let Some(recent) = &self.recent.borrow()[slot_of(key.source)]
            && recent.source.get() == key.source
            && recent.mutations == machine.heap.mutations()
            && machine.heap.equal(recent.variant.get(), key.variant)?
        {
            return Ok(recent.closure.get());
        }
        let pair = machine.heap.cons(key.variant, key.source);
        if let Some(closure) = machine.heap.table_get(table, pair)? {
            self.make_recent(&mut machine.heap, key, closure);
            return Ok(closure);
        }
        machine.with_roots(|machine| {
            // The code may share constants with what it is compiled from, and a program may change those.
            let pair = machine.heap.copy_tree(pair, true)?;
            let source = machine.heap.copy_tree(key.source, true)?;
            let pair = machine.heap.roots.push(pair);
            let source = machine.heap.roots.push(source);
            let closure = compile(machine, source)?;
            let table = self.table(&mut machine.heap);
            machine.heap.table_put(table, pair.get(), closure)?;
            Ok(closure)
        })
    }

    fn table(&self, heap: &mut Heap) -> Value {
        let new_table = || {
            let table = heap.table(true);
            heap.handle(table)
        };
        self.table.get_or_init(new_table).get()
    }

    fn make_recent(&self, heap: &mut Heap, key: Key, closure: Value) {
        let slot = &mut self.recent.borrow_mut()[slot_of(key.source)];
        if let Some(recent) = slot
            && recent.source.get() == key.source
            && recent.closure.get() == closure
        {
            recent.mutations = heap.mutations();
            return;
        }
        *slot = Some(Recent {
            source: heap.handle(key.source),
            variant: heap.handle(key.variant),
            closure: heap.handle(closure),
            mutations: heap.mutations(),
        });
    }
}

/// Where a source is among the recent ones, by Fibonacci hashing of its address.
fn slot_of(source: Value) -> usize {
    (source.bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize % RECENT
}
