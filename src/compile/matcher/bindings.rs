//! The paper's memory, as the compiler knows it: which registers hold each variable, and in what form.

use super::{Matcher, Subject, helpers};
use crate::compile::ast::{Exposed, Variable};
use crate::compile::emit::{Dest, Emitter};
use crate::heap::{Small, Value};
use crate::pattern::{Embedded, Var};
use crate::vm::{Instr, Reg};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Binding {
    Unbound,
    Value(Reg),
    /// A value known to be a proper list.
    List(Reg),
    /// A segment, as its first cell and the cell after its last. No list is built unless one is needed.
    Span(Reg, Reg),
    /// What a repetition has gathered, last first.
    Reversed(Reg),
    /// A value, or `UNBOUND` if the branch that binds it was not taken.
    Maybe(Reg),
}

impl<'a> Matcher<'_, '_, 'a> {
    /// The slots that belong to a variable: its value's, and perhaps its location's.
    pub(super) fn slots_of(&self, variable: Var) -> impl Iterator<Item = usize> + use<> {
        [Some(variable.0), self.is_locating.then_some(variable.0 + self.variables.len())]
            .into_iter()
            .flatten()
    }

    /// The binding of a variable, taking into account that a `?pat` may have bound it.
    pub(super) fn binding(&mut self, variable: Var) -> Binding {
        let (own, dynamic) = (self.slots[variable.0], self.variables.dynamic());
        let memory =
            dynamic.map(|dynamic| self.slots[dynamic.0]).filter(|&memory| memory != Binding::Unbound);
        let (Some(memory), Some(name), Binding::Unbound | Binding::Maybe(_)) =
            (memory, self.variables.name(variable), own)
        else {
            return own;
        };
        let (found, end) = (self.emitter.asm.register(), self.emitter.asm.label());
        self.load(own, found);
        self.emit(Instr::IfIsNot { src: found, value: Small::UNBOUND, to: end });
        let (name, memory) = (self.emitter.asm.constant(name.into()), self.register_for(memory));
        self.emit(Instr::Helper { dst: found, a: name, b: memory, helper: &helpers::LOOK_UP });
        self.emitter.asm.bind(end);
        Binding::Maybe(found)
    }

    /// Puts a binding's value in a register; `UNBOUND` if it has none.
    pub(super) fn load(&mut self, binding: Binding, dst: Reg) {
        match binding {
            Binding::Unbound => self.emitter.asm.set(dst, Value::UNBOUND),
            Binding::Value(src) | Binding::List(src) | Binding::Maybe(src) => self.emitter.asm.copy(dst, src),
            Binding::Span(start, end) => self.emit(Instr::Segment { dst, start, end }),
            Binding::Reversed(src) => {
                self.emitter.asm.set(dst, Value::NIL);
                self.emit(Instr::Helper { dst, a: src, b: dst, helper: &helpers::REVERSE_ONTO });
            }
        }
    }

    /// The same as `load`, in whichever register is cheapest.
    pub(super) fn register_for(&mut self, binding: Binding) -> Reg {
        if let Binding::Value(register) | Binding::List(register) | Binding::Maybe(register) = binding {
            return register;
        }
        let register = self.emitter.asm.register();
        self.load(binding, register);
        register
    }

    /// A register with a binding's value; `()` if it has none.
    pub(super) fn value_or_nil(&mut self, binding: Binding) -> Reg {
        match binding {
            Binding::Unbound => self.emitter.asm.constant(Value::NIL),
            Binding::Maybe(maybe) => {
                let asm = &mut self.emitter.asm;
                let (value, end) = (asm.copy_of(maybe), asm.label());
                asm.emit(Instr::IfIsNot { src: value, value: Small::UNBOUND, to: end });
                asm.set(value, Value::NIL);
                asm.bind(end);
                value
            }
            _ => self.register_for(binding),
        }
    }

    /// Binds a variable to what was found, or compares the two if it has a value.
    /// `location` gives a register that says where, and is called only if that is wanted.
    pub(super) fn meet(&mut self, variable: Var, found: Binding, location: impl FnOnce(&mut Self) -> Reg) {
        let known = self.binding(variable);
        let (compared, to) = (self.emitter.asm.label(), self.fail);
        if known != Binding::Unbound {
            let (a, b) = (self.register_for(known), self.register_for(found));
            if let Binding::Maybe(_) = known {
                self.emit(Instr::IfIs { src: a, value: Small::UNBOUND, to: compared });
            }
            self.emit(Instr::IfEqual { when: false, a, b, to });
            self.emitter.asm.bind(compared);
        }
        if let Binding::Unbound | Binding::Maybe(_) = known {
            self.slots[variable.0] = found;
            if let Some(slot) = self.slots_of(variable).nth(1) {
                self.slots[slot] = Binding::Value(location(self));
            }
        }
    }

    pub(super) fn meet_element(&mut self, variable: Var, subject: Subject) {
        self.meet(variable, Binding::Value(subject.value), |matcher| {
            subject.holder.unwrap_or_else(|| matcher.emitter.asm.constant(Value::NIL))
        });
    }

    /// The registers from which some Lisp takes the variables that it uses.
    fn expose(&mut self, exposed: &Exposed<'a>, element: Option<Reg>) -> Vec<(&'a Variable<'a>, Reg)> {
        let mut bindings: Vec<_> = exposed.element.zip(element).into_iter().collect();
        for &(var, variable) in exposed.variables {
            let binding = self.binding(var);
            let register = self.value_or_nil(binding);
            bindings.push((
                variable,
                if variable.is_assigned.get() { self.emitter.asm.copy_of(register) } else { register },
            ));
        }
        bindings
    }

    fn with_exposed(
        &mut self,
        exposed: &Exposed<'a>,
        element: Option<Reg>,
        dest: Dest,
        body: impl FnOnce(&mut Emitter<'_, 'a>, Dest),
    ) {
        let top = self.emitter.asm.top;
        let bindings = self.expose(exposed, element);
        self.emitter.with_bound(&bindings, dest, |emitter, dest| body(emitter, dest));
        self.emitter.asm.top = top;
    }

    pub fn evaluate(&mut self, exposed: &Exposed<'a>, element: Option<Reg>, dest: Dest) {
        self.with_exposed(exposed, element, dest, |emitter, dest| emitter.expr(exposed.body, dest));
    }

    /// A new register with the value of some Lisp.
    pub(super) fn value_of(&mut self, form: Embedded, element: Option<Reg>) -> Reg {
        let (exposed, value) = (self.emitter.embedded[form.0], self.emitter.asm.register());
        self.evaluate(&exposed, element, Dest::Fresh(value));
        value
    }

    /// Fails unless some Lisp is true.
    pub(super) fn guard(&mut self, test: Embedded, element: Option<Reg>) {
        let (exposed, fail) = (self.emitter.embedded[test.0], self.fail);
        if exposed.variables.iter().any(|(_, variable)| variable.dynamic.is_some()) {
            let value = self.value_of(test, element);
            return self.emitter.asm.branch_on_constant(value, Value::NIL, true, fail);
        }
        self.with_exposed(&exposed, element, Dest::Effect, |emitter, _| {
            emitter.condition(exposed.body, false, fail)
        });
    }

    /// A new register with the a-list of the variables that have a value. In a locating matcher,
    /// each entry is `(name value . location)` if `located`.
    pub(super) fn memory(&mut self, located: bool) -> Reg {
        let memory = self.emitter.asm.constant(Value::NIL);
        for variable in (0..self.variables.len()).rev().map(Var) {
            let (Some(name), binding) = (self.variables.name(variable), self.slots[variable.0]) else {
                continue;
            };
            if binding == Binding::Unbound {
                continue;
            }
            let (top, skip) = (self.emitter.asm.top, self.emitter.asm.label());
            let (mut value, entry) = (self.register_for(binding), self.emitter.asm.register());
            if let Binding::Maybe(src) = binding {
                self.emit(Instr::IfIs { src, value: Small::UNBOUND, to: skip });
            }
            if let Some(slot) = self.slots_of(variable).nth(1).filter(|_| located) {
                let location = self.value_or_nil(self.slots[slot]);
                self.emit(Instr::Cons { dst: entry, a: value, b: location });
                value = entry;
            }
            let name = self.emitter.asm.constant(name.into());
            self.emit(Instr::Cons { dst: entry, a: name, b: value });
            self.emit(Instr::Cons { dst: memory, a: entry, b: memory });
            self.emitter.asm.bind(skip);
            self.emitter.asm.top = top;
        }
        if let Some(dynamic) = self.variables.dynamic() {
            let returned = self.value_or_nil(self.slots[dynamic.0]);
            let helper = if located { &helpers::MERGE_LOCATED } else { &helpers::MERGE_MEMORIES };
            self.emit(Instr::Helper { dst: memory, a: returned, b: memory, helper });
        }
        memory
    }
}
