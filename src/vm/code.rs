//! A compiled function. It is pinned: its instructions stay in place while a closure needs them.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use super::switch::Switch;
use super::{Instr, Jump, Machine};
use crate::heap::{Heap, Pinned, Symbol, Value};
use crate::syntax::Place;

pub struct Code {
    /// A symbol, or `()` for an anonymous function.
    pub name: Value,
    /// For a function defined at top level, `(positions . form)`: enough to compile it again.
    pub definition: Cell<Value>,
    /// Whether it belongs to the prelude or a built-in library.
    pub is_ours: bool,
    pub registers: u16,
    pub instrs: Box<[Cell<Instr>]>,
    pub sites: Vec<Site>,
    pub switches: Vec<Switch<Jump>>,
    /// What its `Count` instructions point to.
    pub counters: Vec<Rc<Counter>>,
    /// A tuple of the symbols that the instructions name, which keeps them alive.
    pub symbols: Cell<Value>,
    /// For a global function, what it needs from outside itself.
    pub uses: Box<[Use]>,
    /// The calls of functions that had no definition when this was compiled, outer ones last.
    pub forward_calls: Vec<ForwardCall>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Use {
    Reads(Symbol),
    Assigns(Symbol),
    Calls(Symbol),
    /// Something that its text does not tell, such as a call of a function that it was given.
    Unknown,
}

pub struct ForwardCall {
    pub function: Symbol,
    /// The instructions of its operands, and the call itself.
    pub instrs: Range<usize>,
    pub place: Option<Place>,
}

/// What the instructions from `first` on were compiled from.
#[derive(Clone)]
pub struct Site {
    pub first: usize,
    pub place: Option<Place>,
    /// The built-in function that they stand for.
    pub inlined: Option<Symbol>,
}

/// How often a point of the code was passed, and when last, by the machine's count of all such.
#[derive(Default, Debug)]
pub struct Counter {
    pub count: Cell<u64>,
    pub last: Cell<u64>,
}

impl Code {
    /// Pins the code, and makes a closure of it that captures nothing.
    pub fn into_closure(self, heap: &mut Heap) -> Value {
        heap.stack.allow_frames_of(self.registers.into());
        let arity = if let Instr::Enter { arity } = self.instrs[0].get() { arity } else { Value::VARIADIC };
        let entry = Value::from_pointer(self.instrs.as_ptr());
        let pinned = heap.pin(Rc::new(self));
        heap.notice_fixed_growth();
        heap.closure(arity, entry, pinned, &[])
    }

    pub(super) fn index_of(&self, pc: *const Instr) -> Option<usize> {
        let offset = (pc as usize).checked_sub(self.instrs.as_ptr() as usize)?;
        Some(offset / size_of::<Instr>())
    }

    pub(super) fn site(&self, pc: *const Instr) -> Option<&Site> {
        let index = self.index_of(pc)?;
        self.sites[..self.sites.partition_point(|site| site.first <= index)].last()
    }
}

impl Pinned for Code {
    fn trace(&self, update: &mut dyn FnMut(Value) -> Value) {
        update(self.name);
        self.definition.set(update(self.definition.get()));
        self.symbols.set(update(self.symbols.get()));
        for cell in &self.instrs {
            let mut instr = cell.get();
            if let Some(constant) = instr.constant() {
                *constant = update(*constant);
                cell.set(instr);
            }
        }
    }

    fn bytes(&self) -> usize {
        let switches: usize = self.switches.iter().map(Switch::bytes).sum();
        2 * size_of::<Code>()
            + size_of_val(&*self.instrs)
            + size_of_val(&self.sites[..])
            + size_of_val(&self.counters[..])
            + size_of_val(&*self.uses)
            + size_of_val(&self.forward_calls[..])
            + switches
    }
}

impl Machine {
    /// The code of a closure, unless it is written in Rust.
    pub fn code_of(&self, function: Value) -> Option<Rc<Code>> {
        function.is_closure().then(|| self.heap.pinned(function.field(1)))?
    }

    pub fn is_native(&self, function: Value) -> bool {
        function.is_closure() && function.field(1).is_symbol()
    }

    /// What messages call a closure.
    pub fn function_name(&self, function: Value) -> String {
        let name = self.code_of(function).map_or(function.field(1), |code| code.name);
        name.as_symbol().map_or("lambda", |symbol| self.heap.symbols.name(symbol)).into()
    }
}
