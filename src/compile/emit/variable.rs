//! Where variables live: in a register, in a box, or among the values that a closure has captured.

use super::emitter::{Closure, Dest, Emitter, Home};
use crate::compile::ast::{Expr, Variable};
use crate::vm::{Instr, Reg};

impl<'a> Emitter<'_, 'a> {
    /// Gives each variable the value in its register, for as long as `body` runs.
    pub fn with_bound(
        &mut self,
        bindings: &[(&'a Variable<'a>, Reg)],
        dest: Dest,
        body: impl FnOnce(&mut Self, Dest),
    ) {
        let mut winds: usize = 0;
        for &(variable, register) in bindings {
            self.homes[variable.id] = Home::Register { level: self.closure.level, register };
            if let Some(symbol) = variable.dynamic {
                self.asm.emit(Instr::Bind { src: register, symbol });
                winds += 1;
            } else if variable.needs_box() {
                self.asm.emit(Instr::List1 { dst: register, a: register });
            }
        }
        if winds == 0 {
            return body(self, dest);
        }
        self.scoped(|emitter| {
            let value = emitter.asm.register();
            body(emitter, Dest::Fresh(value));
            // Variables may share a register, so there can be more than one instruction counts.
            while winds > 0 {
                let count = u16::try_from(winds).unwrap_or(u16::MAX);
                emitter.asm.emit(Instr::Unwind { count });
                winds -= usize::from(count);
            }
            emitter.deliver(value, dest);
        });
    }

    /// The register of this frame that holds the variable or its box.
    pub(super) fn own_register(&self, variable: &Variable) -> Option<Reg> {
        match self.homes[variable.id] {
            Home::Register { level, register } if level == self.closure.level => Some(register),
            _ => None,
        }
    }

    /// The register that holds the variable's value, if one does.
    pub(super) fn register_of(&self, variable: &Variable) -> Option<Reg> {
        let register = self.own_register(variable)?;
        if variable.needs_box() { None } else { Some(register) }
    }

    fn is_itself(&self, variable: &Variable) -> bool {
        self.closure.itself.is_some_and(|itself| itself.id == variable.id)
    }

    /// The place of a variable among those that the closure captures, to which it is added if need be.
    fn capture(&mut self, variable: &'a Variable<'a>) -> u16 {
        let Closure { captures, capture_indices, .. } = &mut self.closure;
        *capture_indices.entry(variable.id).or_insert_with(|| {
            captures.push(variable);
            (captures.len() - 1) as u16
        })
    }

    /// Delivers what a closure would capture: the variable's value, or its box.
    pub(super) fn storage(&mut self, variable: &'a Variable<'a>, dest: Dest) {
        if let Some(register) = self.own_register(variable) {
            self.deliver(register, dest);
        } else if self.is_itself(variable) && !variable.needs_box() {
            self.produce(dest, |dst| Instr::Itself { dst });
        } else {
            let index = self.capture(variable);
            self.produce(dest, |dst| Instr::Captured { dst, index });
        }
    }

    pub(super) fn read(&mut self, variable: &'a Variable<'a>, dest: Dest) {
        if !variable.needs_box() {
            self.storage(variable, dest);
        } else if self.is_itself(variable) {
            self.produce(dest, |dst| Instr::Itself { dst });
        } else if let Some(src) = self.own_register(variable) {
            self.produce(dest, |dst| Instr::Car { dst, src });
        } else {
            let index = self.capture(variable);
            self.produce(dest, |dst| Instr::CapturedBox { dst, index });
        }
    }

    pub(super) fn write(&mut self, variable: &'a Variable<'a>, value: Expr<'a>, dest: Dest) {
        if let Some(register) = self.register_of(variable) {
            self.expr(value, Dest::Assign(register));
            return self.deliver(register, dest);
        }
        let src = self.operand(value);
        let cell = match self.own_register(variable) {
            Some(cell) => cell,
            None => {
                let cell = self.asm.register();
                self.storage(variable, Dest::Fresh(cell));
                cell
            }
        };
        self.asm.emit(Instr::SetBox { cell, src });
        self.deliver(src, dest);
    }
}
