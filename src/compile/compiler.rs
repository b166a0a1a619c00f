//! What the compiler keeps for one machine, from one compilation to the next.

use std::cell::{Cell, OnceCell, RefCell};
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::cache::Cache;
use super::namespaces::Namespaces;
use super::system::System;
use super::traces::Traces;
use super::vector_lists::VectorLists;
use super::writers::Writers;
use crate::heap::{Handle, Heap, Symbol, Value};

/// It goes with one machine, in whose heap it holds values through handles.
#[derive(Default)]
pub struct Compiler {
    pub system: System,
    pub redefinitions: Redefinitions,
    pub loading: Loading,
    pub namespaces: Namespaces,
    pub traces: Traces,
    pub(super) writers: Writers,
    /// The first use of each global variable with capitals in a Le-Lisp file.
    pub(super) capitalised: RefCell<FxHashMap<String, Capitalised>>,
    pub(super) cache: Cache,
    pattern_operators: OnceCell<Handle>,
    effect_count: OnceCell<(Symbol, Handle)>,
    vector_lists: OnceCell<VectorLists>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Capitalised {
    Read,
    Assigned,
}

impl Compiler {
    /// The table from the name of each `defpattern` to its function.
    pub(super) fn pattern_operators(&self, heap: &mut Heap) -> Value {
        let new_table = || {
            let table = heap.table(true);
            heap.handle(table)
        };
        self.pattern_operators.get_or_init(new_table).get()
    }

    /// The variable that counts the effects of all the rule sets, since the Lisp of one may run another.
    pub(super) fn effect_count(&self, heap: &mut Heap) -> Symbol {
        let new_variable = || {
            let symbol = heap.symbols.uninterned("rules");
            heap.set_value(symbol, Value::int(0));
            (symbol, heap.handle(symbol.into()))
        };
        let (symbol, _keeps_it_alive) = self.effect_count.get_or_init(new_variable);
        *symbol
    }

    /// Tells the rules that are running of an effect that came from none of their Lisp.
    pub fn count_effect(&self, heap: &mut Heap) {
        let symbol = self.effect_count(heap);
        let count = heap.symbols.value(symbol).int_value();
        heap.set_value(symbol, Value::int(count + 1));
    }

    pub fn vector_lists(&self, heap: &mut Heap) -> &VectorLists {
        self.vector_lists.get_or_init(|| VectorLists::new(heap))
    }
}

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

    pub(super) fn add_one(&self) {
        self.count.set(self.count() + 1);
    }

    /// Some code has been compiled on the strength of what this function does, or of its absence.
    pub(super) fn watch(&self, function: Symbol) {
        self.watched.borrow_mut().insert(function);
    }

    /// Tells whether the function was watched.
    pub(super) fn stop_watching(&self, function: Symbol) -> bool {
        self.watched.borrow_mut().remove(&function)
    }
}

/// The files being loaded, innermost last.
#[derive(Default)]
pub struct Loading(RefCell<Vec<PathBuf>>);

impl Loading {
    pub(super) fn depth(&self) -> usize {
        self.0.borrow().len()
    }

    /// Runs `load`, with `file` as the innermost if there is one.
    pub(super) fn within<T>(&self, file: Option<&Path>, load: impl FnOnce() -> T) -> T {
        let depth = self.depth();
        if let Some(file) = file {
            self.0.borrow_mut().push(file.into());
        }
        let result = load();
        self.0.borrow_mut().truncate(depth);
        result
    }

    pub fn is_loading(&self, path: &Path) -> bool {
        let Ok(wanted) = path.canonicalize() else { return false };
        self.0.borrow().iter().any(|file| file.canonicalize().is_ok_and(|file| file == wanted))
    }

    /// A path as seen from the folder of the file being loaded.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        match self.0.borrow().last().and_then(|file| file.parent()) {
            Some(folder) => folder.join(path),
            None => path.into(),
        }
    }
}
