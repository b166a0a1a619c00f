//! Which registers hold each variable, at the point of a clause that the compiler has reached.
//!
//! The a-list that the paper passes along is built only where a program asks for it.

use std::ops::{Index, IndexMut, Range};

use super::binding::Binding;
use super::helpers;
use super::locator::{Locator, Whereabouts};
use super::registers::Halves;
use crate::compile::emit::{Emitter, Label};
use crate::heap::{Small, Symbol, Value};
use crate::pattern::{Clock, Var, Variables};
use crate::vm::{Instr, Reg};

/// What has a binding. Branches and repetitions treat the two kinds alike.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slot {
    Value(Var),
    /// These exist only while locating.
    Location(Var),
}

#[derive(Clone)]
pub(super) struct Bindings<'v> {
    pub variables: &'v Variables,
    pub locator: Locator,
    values: Vec<Binding>,
    locations: Vec<Binding>,
}

impl Index<Slot> for Bindings<'_> {
    type Output = Binding;

    fn index(&self, slot: Slot) -> &Binding {
        match slot {
            Slot::Value(variable) => &self.values[variable.0],
            Slot::Location(variable) => &self.locations[variable.0],
        }
    }
}

impl IndexMut<Slot> for Bindings<'_> {
    fn index_mut(&mut self, slot: Slot) -> &mut Binding {
        match slot {
            Slot::Value(variable) => &mut self.values[variable.0],
            Slot::Location(variable) => &mut self.locations[variable.0],
        }
    }
}

impl<'v> Bindings<'v> {
    pub fn new(variables: &'v Variables, locator: Locator) -> Bindings<'v> {
        let values = vec![Binding::Unbound; variables.len()];
        let locations = if locator == Locator::On { values.clone() } else { Vec::new() };
        Bindings { variables, locator, values, locations }
    }

    /// The slots that may be filled during that period, in order and once each.
    pub fn slots_filled_during(&self, period: Range<Clock>) -> Vec<Slot> {
        let mut slots = Vec::new();
        for variable in self.variables.bound_during(period) {
            slots.push(Slot::Value(variable));
            if self.locator == Locator::On {
                slots.push(Slot::Location(variable));
            }
        }
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    /// The binding of a variable, taking into account that a `?pat` may have bound it.
    pub fn look_up(&self, emitter: &mut Emitter, variable: Var) -> Binding {
        let own = self[Slot::Value(variable)];
        let returned = self.returned_alist();
        if own.is_sure() || returned == Binding::Unbound {
            return own;
        }
        let Some(name) = self.variables.name(variable) else { return own };

        let found = emitter.asm.register();
        let is_found = emitter.asm.label();
        own.load(emitter, found);
        emitter.asm.emit(Instr::IfIsNot { src: found, value: Small::UNBOUND, to: is_found });
        let name = emitter.asm.constant(name.into());
        let alist = returned.in_register(emitter);
        emitter.asm.emit(Instr::Helper { dst: found, a: name, b: alist, helper: &helpers::LOOK_UP });
        emitter.asm.bind(is_found);
        Binding::Maybe(found)
    }

    /// The a-list that the last `?pat` returned.
    fn returned_alist(&self) -> Binding {
        match self.variables.dynamic() {
            Some(dynamic) => self[Slot::Value(dynamic)],
            None => Binding::Unbound,
        }
    }

    /// Binds a variable to what was found or, if it has a value, jumps to `fail` unless the two are equal.
    pub fn meet(
        &mut self,
        emitter: &mut Emitter,
        variable: Var,
        found: Binding,
        whereabouts: Whereabouts,
        fail: Label,
    ) {
        let known = self.look_up(emitter, variable);
        if known != Binding::Unbound {
            compare(emitter, known, found, fail);
        }
        if known.is_sure() {
            return;
        }
        self[Slot::Value(variable)] = found;
        if let Some(location) = self.locator.locate(emitter, whereabouts) {
            self[Slot::Location(variable)] = Binding::Value(location);
        }
    }

    /// Gives the first `count` variables their values from the entries of an a-list, in order.
    pub fn take_from_alist(&mut self, emitter: &mut Emitter, alist: Reg, count: usize, too_short: Label) {
        let mut rest = alist;
        for variable in self.variables.all().take(count) {
            let Halves { car: entry, cdr } = Halves::of(&mut emitter.asm, rest, too_short);
            emitter.asm.emit(Instr::Cdr { dst: entry, src: entry });
            self[Slot::Value(variable)] = Binding::Value(entry);
            rest = cdr;
        }
    }

    /// A new register with the a-list of the variables that have a value.
    pub fn alist(&self, emitter: &mut Emitter) -> Reg {
        self.build_alist(emitter, Locator::Off)
    }

    /// The a-list as `match` answers it: `t` if it is empty. While locating, each of its entries is
    /// `(name value . location)`.
    pub fn answer(&self, emitter: &mut Emitter) -> Reg {
        let alist = self.build_alist(emitter, self.locator);
        let has_entries = emitter.asm.label();
        emitter.asm.emit(Instr::IfIsNot { src: alist, value: Small::NIL, to: has_entries });
        emitter.asm.set(alist, Value::T);
        emitter.asm.bind(has_entries);
        alist
    }

    fn build_alist(&self, emitter: &mut Emitter, locator: Locator) -> Reg {
        let alist = emitter.asm.constant(Value::NIL);
        for (variable, name) in self.variables.in_order().into_iter().rev() {
            let value = self[Slot::Value(variable)];
            let location = match locator {
                Locator::On => Some(self[Slot::Location(variable)]),
                Locator::Off => None,
            };
            if value != Binding::Unbound {
                emitter.scoped(|emitter| push_entry(emitter, alist, name, value, location));
            }
        }
        if self.variables.dynamic().is_some() {
            let returned = self.returned_alist().value_or_nil(emitter);
            let helper = match locator {
                Locator::On => &helpers::MERGE_LOCATED,
                Locator::Off => &helpers::MERGE_MEMORIES,
            };
            emitter.asm.emit(Instr::Helper { dst: alist, a: returned, b: alist, helper });
        }
        alist
    }
}

/// Jumps to `fail` if `known` has a value, and `found` is not equal to it.
fn compare(emitter: &mut Emitter, known: Binding, found: Binding, fail: Label) {
    let a = known.in_register(emitter);
    let b = found.in_register(emitter);
    let end = emitter.asm.label();
    if !known.is_sure() {
        emitter.asm.emit(Instr::IfIs { src: a, value: Small::UNBOUND, to: end });
    }
    emitter.asm.emit(Instr::IfEqual { when: false, a, b, to: fail });
    emitter.asm.bind(end);
}

/// Pushes a variable's entry on an a-list, unless it turns out to have no value.
fn push_entry(emitter: &mut Emitter, alist: Reg, name: Symbol, binding: Binding, location: Option<Binding>) {
    let mut contents = binding.in_register(emitter);
    let entry = emitter.asm.register();
    let end = emitter.asm.label();
    if !binding.is_sure() {
        emitter.asm.emit(Instr::IfIs { src: contents, value: Small::UNBOUND, to: end });
    }
    if let Some(location) = location {
        let location = location.value_or_nil(emitter);
        emitter.asm.emit(Instr::Cons { dst: entry, a: contents, b: location });
        contents = entry;
    }
    let name = emitter.asm.constant(name.into());
    emitter.asm.emit(Instr::Cons { dst: entry, a: name, b: contents });
    emitter.asm.emit(Instr::Cons { dst: alist, a: entry, b: alist });
    emitter.asm.bind(end);
}
