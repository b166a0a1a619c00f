//! A compiled function. It is pinned: its instructions stay in place while a closure needs them.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use super::counter::Counter;
use super::frame::Pc;
use super::instr::Instr;
use super::operand::{Jump, Operand, Reg};
use super::switch::{Case, Switch};
use crate::heap::{Pinned, Symbol, Value};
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

impl Code {
    pub fn entry(&self) -> Pc {
        Pc::of(self.instrs.as_ptr())
    }

    pub fn index_of(&self, pc: Pc) -> Option<usize> {
        pc.index_from(self.entry())
    }

    pub(super) fn site(&self, pc: Pc) -> Option<&Site> {
        let index = self.index_of(pc)?;
        let begun = self.sites.partition_point(|site| site.first <= index);
        self.sites[..begun].last()
    }

    /// Whether a parameter has been put in a box by the time that `pc` runs.
    pub(super) fn has_boxed(&self, parameter: Reg, pc: Pc) -> bool {
        let done = self.instrs.iter().take(self.index_of(pc).unwrap_or(0)).skip(1).map(Cell::get);
        let mut prologue = done.take_while(|instr| matches!(instr, Instr::List1 { .. } | Instr::Bind { .. }));
        prologue.any(|instr| matches!(instr, Instr::List1 { dst, a } if dst == parameter && a == parameter))
    }

    /// The keys and the jumps of the table that an instruction points to.
    pub fn cases(&self, cases: *const Case<Jump>) -> impl Iterator<Item = (Value, Jump)> {
        self.switches.iter().filter(move |switch| switch.has_cases_at(cases)).flat_map(Switch::entries)
    }
}

impl Pinned for Code {
    fn trace(&self, update: &mut dyn FnMut(Value) -> Value) {
        update(self.name);
        self.definition.set(update(self.definition.get()));
        self.symbols.set(update(self.symbols.get()));
        for cell in &self.instrs {
            let mut instr = cell.get();
            instr.visit_operands(|operand| {
                if let Operand::Constant(constant) = operand {
                    *constant = update(*constant);
                }
            });
            cell.set(instr);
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
