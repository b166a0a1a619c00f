//! Symbols are indices into a table, so they never move. One that nothing uses is collected.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::names::{self, Symbol};
use super::value::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Interned,
    Uninterned,
    Free,
}

/// Whether machine code takes the function cell for a constant.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Trust {
    Unasked,
    Given,
    /// The cell has changed in spite of that, and is not trusted again.
    Betrayed,
}

#[derive(Clone, Copy)]
pub(super) struct Cells {
    pub value: Value,
    pub function: Value,
    pub plist: Value,
    /// The first bytes of its name, as a number that sorts as they do.
    initials: u32,
    state: State,
    /// Declared by `defvar`.
    dynamic: bool,
    /// Listed in `Symbols::changed`.
    pub changed: bool,
    trust: Trust,
}

impl Cells {
    const fn new(state: State) -> Cells {
        Cells {
            value: Value::UNBOUND,
            function: Value::UNBOUND,
            plist: Value::NIL,
            initials: 0,
            state,
            dynamic: false,
            changed: false,
            trust: Trust::Unasked,
        }
    }

    fn trace(&mut self, mut update: impl FnMut(Value) -> Value) {
        self.value = update(self.value);
        self.function = update(self.function);
        self.plist = update(self.plist);
    }

    /// Whether a program that reads the symbol's name again could tell it from a new one.
    fn would_be_missed(&self) -> bool {
        let is_defined = self.value != Value::UNBOUND || self.function != Value::UNBOUND;
        self.state == State::Interned && (is_defined || self.plist.is_true() || self.dynamic)
    }
}

pub struct Symbols {
    cells: Vec<Cells>,
    names: Vec<Cow<'static, str>>,
    by_name: HashTable<Symbol>,
    free: Vec<Symbol>,
    /// The symbols that may hold a young value.
    changed: Vec<Symbol>,
    pub(super) bytes: usize,
    betrayals: usize,
}

/// What a symbol costs beside its name.
const OVERHEAD: usize = 80;

fn hash(name: &str) -> u64 {
    FxBuildHasher.hash_one(name)
}

fn initials(name: &str) -> u32 {
    let mut bytes = [0; size_of::<u32>()];
    for (initial, byte) in bytes.iter_mut().zip(name.bytes()) {
        *initial = byte;
    }
    u32::from_be_bytes(bytes)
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
            betrayals: 0,
        };
        for name in names::SPELLINGS {
            let state = if names::is_private(name) { State::Uninterned } else { State::Interned };
            symbols.add(Cow::Borrowed(name), state);
        }
        symbols.cells[names::T.index()].value = Value::T;
        symbols.cells[names::NIL.index()].value = Value::NIL;
        symbols
    }

    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.by_name.find(hash(name), |symbol| self.names[symbol.index()] == name).copied()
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
        let symbol = self.free.pop().unwrap_or(Symbol(self.cells.len() as u32));
        if symbol.index() == self.cells.len() {
            self.cells.push(Cells::new(State::Free));
            self.names.push(Cow::Borrowed(""));
        }
        self.cells[symbol.index()] = Cells { initials: initials(&name), ..Cells::new(state) };
        self.names[symbol.index()] = name;
        if state == State::Interned {
            let hash_of = |symbol: &Symbol| hash(&self.names[symbol.index()]);
            self.by_name.insert_unique(hash_of(&symbol), symbol, hash_of);
        }
        symbol
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        &self.names[symbol.index()]
    }

    /// The order of two symbols, by the code points of their names.
    #[inline(always)]
    pub(super) fn order(&self, a: Symbol, b: Symbol) -> Ordering {
        match self.cells(a).initials.cmp(&self.cells(b).initials) {
            Ordering::Equal => self.order_by_whole_names(a, b),
            order => order,
        }
    }

    /// Of two with the same name, the interned one comes first.
    #[inline(never)]
    fn order_by_whole_names(&self, a: Symbol, b: Symbol) -> Ordering {
        let tie_break = |symbol: Symbol| (self.cells(symbol).state != State::Interned, symbol);
        self.name(a).cmp(self.name(b)).then_with(|| tie_break(a).cmp(&tie_break(b)))
    }

    pub fn is_interned(&self, symbol: Symbol) -> bool {
        self.cells(symbol).state == State::Interned
    }

    pub fn interned(&self) -> impl Iterator<Item = Symbol> {
        self.by_name.iter().copied()
    }

    #[inline(always)]
    fn cells(&self, symbol: Symbol) -> &Cells {
        // SAFETY: a `Symbol` is an index that this table gave out, and the table never shrinks.
        unsafe { self.cells.get_unchecked(symbol.index()) }
    }

    #[inline(always)]
    pub(super) fn cells_mut(&mut self, symbol: Symbol, for_young_value: bool) -> &mut Cells {
        let cells = &mut self.cells[symbol.index()];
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

    pub(super) fn set_function(&mut self, symbol: Symbol, function: Value, is_young: bool) {
        let cells = self.cells_mut(symbol, is_young);
        let betrays = cells.trust == Trust::Given && cells.function != function;
        cells.function = function;
        if betrays {
            cells.trust = Trust::Betrayed;
            self.betrayals += 1;
        }
    }

    /// Gives a symbol the compiled form of the definition that it has. What was trusted of it still holds.
    pub(super) fn fulfil_function(&mut self, symbol: Symbol, function: Value, is_young: bool) {
        self.cells_mut(symbol, is_young).function = function;
    }

    /// A symbol's closure, unless it is known to change. It stays there until [`Symbols::betrayals`] grows.
    pub fn trusted_function(&mut self, symbol: Symbol) -> Option<Value> {
        if self.function(symbol).is_closure() { self.trusted_definition(symbol) } else { None }
    }

    /// The same, for a macro, a special form or a definition that is not compiled yet.
    pub fn trusted_definition(&mut self, symbol: Symbol) -> Option<Value> {
        let cells = self.cells_mut(symbol, false);
        if cells.trust == Trust::Betrayed {
            return None;
        }
        cells.trust = Trust::Given;
        Some(cells.function)
    }

    /// How many trusted functions have been replaced.
    #[inline(always)]
    pub fn betrayals(&self) -> usize {
        self.betrayals
    }

    /// The address of the cells, which `layout` describes. It changes as symbols are made.
    #[inline(always)]
    pub fn table(&self) -> *const u8 {
        self.cells.as_ptr().cast()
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

    /// One more than the highest index of a symbol.
    pub(super) fn indices(&self) -> usize {
        self.cells.len()
    }

    /// The symbols that live even if nothing refers to them.
    pub(super) fn indispensable(&self) -> impl Iterator<Item = Symbol> {
        let is_indispensable =
            |&index: &usize| index < names::SPELLINGS.len() || self.cells[index].would_be_missed();
        (0..self.cells.len()).filter(is_indispensable).map(|index| Symbol(index as u32))
    }

    pub(super) fn trace(&mut self, symbol: Symbol, update: impl FnMut(Value) -> Value) {
        self.cells[symbol.index()].trace(update);
    }

    pub(super) fn trace_all(&mut self, mut update: impl FnMut(Value) -> Value) {
        for cells in &mut self.cells {
            cells.trace(&mut update);
        }
    }

    pub(super) fn trace_changed(&mut self, mut update: impl FnMut(Value) -> Value) {
        for symbol in &self.changed {
            self.cells[symbol.index()].trace(&mut update);
        }
    }

    /// After a minor collection: no symbol holds a young value any more.
    pub(super) fn settle(&mut self) {
        for symbol in self.changed.drain(..) {
            self.cells[symbol.index()].changed = false;
        }
    }

    pub(super) fn sweep(&mut self, is_live: &[bool]) {
        self.by_name.retain(|symbol| is_live[symbol.index()]);
        for (index, cells) in self.cells.iter_mut().enumerate() {
            if !is_live[index] && cells.state != State::Free {
                *cells = Cells::new(State::Free);
                let name = std::mem::take(&mut self.names[index]);
                self.bytes -= OVERHEAD + name.len();
                self.free.push(Symbol(index as u32));
            }
        }
    }
}
