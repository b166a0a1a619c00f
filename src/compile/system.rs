//! The built-in definitions: special forms, functions in Rust, and the prelude's in Lisp.
//!
//! Each has a twin, an uninterned symbol that keeps the definition when a program takes its name.
//! The prelude and the built-in libraries call the twins, and so never notice. A name that starts
//! with `%` has a twin only, which hides it from programs.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::heap::names::is_private;
use crate::heap::{Handle, Heap, Immediate, Kind, Symbol, Value};
use crate::vm::Machine;

/// The name in a usage.
pub fn name_in(usage: &str) -> &str {
    usage[1..].split([' ', ')']).next().unwrap_or_default()
}

/// The least and the most arguments that a usage allows.
pub(super) fn arity_in(usage: &str) -> (usize, Option<usize>) {
    let (mut least, mut most, mut depth) = (0, Some(0), 0);
    for word in usage[1..usage.len() - 1].split(' ').skip(1) {
        if depth == 0 {
            least += usize::from(!word.starts_with('['));
            most = most.map(|most| most + 1);
        }
        for byte in word.bytes() {
            depth += i32::from(matches!(byte, b'(' | b'[')) - i32::from(matches!(byte, b')' | b']'));
        }
        if depth == 0 && word.ends_with('…') {
            (least, most) = (least - 1, None);
        }
    }
    (least, most)
}

/// The definitions in a file of ours: each starts with a line `;;; (usage) help`.
pub fn documented(file: &'static str) -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    file.split("\n;;; ").skip(1).filter_map(|entry| {
        let (heading, text) = entry.split_once('\n').filter(|_| entry.starts_with('('))?;
        let (usage, help) = heading.split_once("  ").unwrap_or((heading, ""));
        Some((usage, help, text))
    })
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub twin: Symbol,
    pub usage: &'static str,
    pub help: &'static str,
}

#[derive(Default)]
pub struct System {
    entries: RefCell<FxHashMap<&'static str, Entry>>,
    /// The text of each definition of the prelude, which is compiled when first needed.
    prelude: RefCell<Vec<&'static str>>,
    twins: RefCell<Option<Handle>>,
}

impl System {
    pub(super) fn reserve(&self) {
        self.entries.borrow_mut().reserve(512);
    }

    /// What stands in the function cell of a definition of the prelude until it is compiled.
    pub(super) fn keep_for_later(&self, text: &'static str) -> Value {
        let mut prelude = self.prelude.borrow_mut();
        prelude.push(text);
        Value::immediate(Immediate::Autoload, prelude.len() as u64 - 1)
    }

    pub(super) fn prelude_text(&self, number: usize) -> &'static str {
        self.prelude.borrow()[number]
    }

    pub(super) fn keep_twins_alive(&self, heap: &mut Heap) {
        let twins: Vec<Value> = self.entries.borrow().values().map(|entry| entry.twin.into()).collect();
        let twins = heap.object(Kind::Tuple, &twins);
        *self.twins.borrow_mut() = Some(heap.handle(twins));
    }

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
            machine.heap.set_function(public, definition);
        }
        let earlier = self.entries.borrow_mut().insert(name, Entry { twin, usage, help });
        debug_assert!(earlier.is_none(), "{name} is defined twice");
    }

    pub fn entry(&self, name: &str) -> Option<Entry> {
        self.entries.borrow().get(name).copied()
    }

    /// The public entries, in no order.
    pub fn entries(&self) -> Vec<Entry> {
        self.entries.borrow().values().filter(|entry| !is_private(name_in(entry.usage))).copied().collect()
    }

    /// The twin of a built-in that Rust code names.
    pub fn twin(&self, name: &str) -> Symbol {
        self.entries.borrow()[name].twin
    }

    /// The entry of a symbol that still has its built-in definition.
    pub fn unchanged(&self, machine: &Machine, symbol: Symbol) -> Option<Entry> {
        let symbols = &machine.heap.symbols;
        self.entry(symbols.name(symbol))
            .filter(|entry| symbols.function(entry.twin) == symbols.function(symbol))
    }

    pub(super) fn is_macro(&self, number: usize) -> bool {
        self.prelude.borrow()[number].lines().any(|line| line.starts_with("(defmacro "))
    }

    /// Installs a definition of the prelude, if `name` is one that is waiting for it.
    pub(super) fn fulfil(&self, machine: &mut Machine, name: Symbol, definition: Value) -> bool {
        let Some(entry) = self.entry(machine.heap.symbols.name(name)) else { return false };
        let waiting = machine.heap.symbols.function(entry.twin);
        if waiting.payload(Immediate::Autoload).is_none() {
            return false;
        }
        if machine.heap.symbols.function(name) == waiting {
            machine.heap.set_function(name, definition);
        }
        machine.heap.set_function(entry.twin, definition);
        true
    }
}
