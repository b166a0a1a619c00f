//! Symbols are indices into a table, so they never move. One that nothing uses is collected.

use std::borrow::Cow;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Value, names};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Symbol(pub(super) u32);

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Interned,
    Uninterned,
    Free,
}

#[derive(Clone, Copy)]
pub(super) struct Cells {
    pub value: Value,
    pub function: Value,
    pub plist: Value,
    state: State,
    /// Declared by `defvar`.
    dynamic: bool,
    /// Listed in `Symbols::changed`.
    changed: bool,
}

impl Cells {
    const fn new(state: State) -> Cells {
        let (value, function, plist) = (Value::UNBOUND, Value::UNBOUND, Value::NIL);
        Cells { value, function, plist, state, dynamic: false, changed: false }
    }

    pub fn trace(&mut self, mut update: impl FnMut(Value) -> Value) {
        (self.value, self.function, self.plist) =
            (update(self.value), update(self.function), update(self.plist));
    }

    /// Whether a program that reads the symbol's name again could tell it from a new one.
    pub fn is_root(&self) -> bool {
        self.state == State::Interned
            && (self.value != Value::UNBOUND
                || self.function != Value::UNBOUND
                || self.plist.is_true()
                || self.dynamic)
    }
}

pub struct Symbols {
    pub(super) cells: Vec<Cells>,
    names: Vec<Cow<'static, str>>,
    by_name: HashTable<Symbol>,
    free: Vec<Symbol>,
    /// The symbols that may hold a young value.
    changed: Vec<Symbol>,
    pub(super) bytes: usize,
}

/// What a symbol costs beside its name.
const OVERHEAD: usize = 80;

fn hash(name: &str) -> u64 {
    FxBuildHasher.hash_one(name)
}

impl Symbols {
    pub(super) fn new() -> Symbols {
        const EXPECTED: usize = 1024;
        let mut symbols = Symbols {
            cells: Vec::with_capacity(EXPECTED),
            names: Vec::with_capacity(EXPECTED),
            by_name: HashTable::with_capacity(EXPECTED),
            free: Vec::new(),
            changed: Vec::new(),
            bytes: 0,
        };
        for name in names::SPELLINGS {
            symbols.add(
                Cow::Borrowed(name),
                if names::is_private(name) { State::Uninterned } else { State::Interned },
            );
        }
        symbols.cells[names::T.0 as usize].value = Value::T;
        symbols.cells[names::NIL.0 as usize].value = Value::NIL;
        symbols
    }

    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.by_name.find(hash(name), |symbol| self.names[symbol.0 as usize] == name).copied()
    }

    pub fn intern(&mut self, name: &str) -> Symbol {
        self.find(name).unwrap_or_else(|| self.add(Cow::Owned(name.into()), State::Interned))
    }

    pub fn intern_static(&mut self, name: &'static str) -> Symbol {
        self.find(name).unwrap_or_else(|| self.add(Cow::Borrowed(name), State::Interned))
    }

    /// A symbol that no other is `eq` to, whatever its name.
    pub fn uninterned(&mut self, name: impl Into<Cow<'static, str>>) -> Symbol {
        self.add(name.into(), State::Uninterned)
    }

    fn add(&mut self, name: Cow<'static, str>, state: State) -> Symbol {
        self.bytes += OVERHEAD + name.len();
        let symbol = self.free.pop().unwrap_or_else(|| {
            self.cells.push(Cells::new(State::Free));
            self.names.push(Cow::Borrowed(""));
            Symbol(self.cells.len() as u32 - 1)
        });
        self.cells[symbol.0 as usize] = Cells::new(state);
        self.names[symbol.0 as usize] = name;
        if state == State::Interned {
            let hash_of = |symbol: &Symbol| hash(&self.names[symbol.0 as usize]);
            self.by_name.insert_unique(hash_of(&symbol), symbol, hash_of);
        }
        symbol
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        &self.names[symbol.0 as usize]
    }

    pub fn interned(&self) -> impl Iterator<Item = Symbol> {
        self.by_name.iter().copied()
    }

    #[inline(always)]
    fn cells(&self, symbol: Symbol) -> &Cells {
        // SAFETY: a `Symbol` is an index that this table gave out, and the table never shrinks.
        unsafe { self.cells.get_unchecked(symbol.0 as usize) }
    }

    #[inline(always)]
    pub(super) fn cells_mut(&mut self, symbol: Symbol, for_young_value: bool) -> &mut Cells {
        let cells = &mut self.cells[symbol.0 as usize];
        if for_young_value && !cells.changed {
            cells.changed = true;
            self.changed.push(symbol);
        }
        cells
    }

    #[inline(always)]
    pub fn value(&self, symbol: Symbol) -> Value {
        self.cells(symbol).value
    }

    #[inline(always)]
    pub fn function(&self, symbol: Symbol) -> Value {
        self.cells(symbol).function
    }

    pub fn plist(&self, symbol: Symbol) -> Value {
        self.cells(symbol).plist
    }

    pub fn is_dynamic(&self, symbol: Symbol) -> bool {
        self.cells(symbol).dynamic
    }

    pub fn declare_dynamic(&mut self, symbol: Symbol) {
        self.cells_mut(symbol, false).dynamic = true;
    }

    pub(super) fn trace_changed(&mut self, mut update: impl FnMut(Value) -> Value) {
        for symbol in self.changed.drain(..) {
            let cells = &mut self.cells[symbol.0 as usize];
            cells.changed = false;
            cells.trace(&mut update);
        }
    }

    pub(super) fn sweep(&mut self, live: &[bool]) {
        self.by_name.retain(|symbol| live[symbol.0 as usize]);
        for (index, cells) in self.cells.iter_mut().enumerate() {
            if !live[index] && cells.state != State::Free {
                *cells = Cells::new(State::Free);
                self.bytes -= OVERHEAD + std::mem::take(&mut self.names[index]).len();
                self.free.push(Symbol(index as u32));
            }
        }
    }
}
