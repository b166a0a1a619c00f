//! The built-in definitions: special forms, functions in Rust, and the prelude's in Lisp.
//!
//! Each has a twin, an uninterned symbol that keeps the definition when a program takes its name.
//! The prelude and the built-in libraries call the twins, and so never notice. A name that starts
//! with `%` has a twin only, which hides it from programs.

use std::cell::RefCell;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::prelude::Sort;
use super::usage::name_in;
use crate::heap::names::is_private;
use crate::heap::{Handle, Heap, Immediate, Kind, Symbol, Value, names};
use crate::vm::Machine;

#[derive(Clone, Copy)]
pub struct Entry {
    pub twin: Symbol,
    pub usage: &'static str,
    pub help: &'static str,
}

/// A definition of the prelude, which is compiled when first needed.
#[derive(Clone, Copy)]
pub(super) struct Deferred {
    pub sort: Sort,
    pub text: &'static str,
}

pub struct System {
    entries: RefCell<FxHashMap<&'static str, Entry>>,
    prelude: RefCell<Vec<Deferred>>,
    twins: RefCell<Option<Handle>>,
}

impl Default for System {
    fn default() -> System {
        // Room for all of them, which keeps the start quick.
        const ENTRIES: usize = 800;
        let entries = FxHashMap::with_capacity_and_hasher(ENTRIES, FxBuildHasher);
        System { entries: RefCell::new(entries), prelude: RefCell::default(), twins: RefCell::default() }
    }
}

impl System {
    /// Gives what stands in the function cell until the definition is compiled.
    pub(super) fn defer(&self, definition: Deferred) -> Value {
        let mut prelude = self.prelude.borrow_mut();
        let number = prelude.len();
        prelude.push(definition);
        Value::immediate(Immediate::Autoload, number as u64)
    }

    pub(super) fn deferred(&self, number: usize) -> Deferred {
        self.prelude.borrow()[number]
    }

    pub(super) fn keep_twins_alive(&self, heap: &mut Heap) {
        let twins: Vec<Value> = self.entries.borrow().values().map(|entry| entry.twin.into()).collect();
        let twins = heap.object(Kind::Tuple, &twins);
        *self.twins.borrow_mut() = Some(heap.handle(twins));
    }

    /// `definition` is given the twin, which is the name that a closure keeps.
    pub(super) fn add(
        &self,
        machine: &mut Machine,
        usage: &'static str,
        help: &'static str,
        definition: impl FnOnce(&mut Machine, Symbol) -> Value,
    ) {
        let name = name_in(usage);
        let twin = machine.heap.symbols.uninterned(name);
        let definition = definition(machine, twin);
        machine.heap.set_function(twin, definition);
        if !is_private(name) {
            let public = machine.heap.symbols.intern_static(name);
            // A library may come after a program has taken the name.
            if machine.heap.symbols.function(public) == Value::UNBOUND {
                machine.heap.set_function(public, definition);
            }
        }
        let earlier = self.entries.borrow_mut().insert(name, Entry { twin, usage, help });
        debug_assert!(earlier.is_none(), "{name} is defined twice");
    }

    pub fn entry(&self, name: &str) -> Option<Entry> {
        self.entries.borrow().get(name).copied()
    }

    /// Whether the library `le-lisp` has been installed, which alone brings `tagbody`.
    pub fn has_le_lisp(&self) -> bool {
        self.entry("tagbody").is_some()
    }

    /// The names that programs see, in no order.
    pub fn public_names(&self) -> Vec<&'static str> {
        self.entries.borrow().keys().copied().filter(|name| !is_private(name)).collect()
    }

    /// The twin of a built-in that Rust code names.
    pub fn twin(&self, name: &str) -> Symbol {
        self.entries.borrow()[name].twin
    }

    /// The entry of a symbol that still has its built-in definition.
    pub fn unchanged(&self, machine: &Machine, symbol: Symbol) -> Option<Entry> {
        let symbols = &machine.heap.symbols;
        let entry = self.entry(symbols.name(symbol))?;
        let is_unchanged = symbols.function(entry.twin) == symbols.function(symbol);
        is_unchanged.then_some(entry)
    }

    /// Installs a definition of the prelude, if `name` is one that is waiting for it.
    pub(super) fn fulfil(&self, machine: &mut Machine, name: Symbol, definition: Value) -> bool {
        let Some(entry) = self.entry(machine.heap.symbols.name(name)) else { return false };
        let waiting = machine.heap.symbols.function(entry.twin);
        let Some(number) = waiting.payload(Immediate::Autoload) else { return false };
        debug_assert_eq!(
            self.deferred(number as usize).sort == Sort::Macro,
            definition.as_record(names::MACRO).is_some(),
            "{} is in a file of the other sort",
            entry.usage
        );
        if machine.heap.symbols.function(name) == waiting {
            machine.heap.fulfil_function(name, definition);
        }
        machine.heap.fulfil_function(entry.twin, definition);
        true
    }
}
