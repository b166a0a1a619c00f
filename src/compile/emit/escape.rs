//! The code for leaving a form early: by a jump within one function, or else through a handler.

use super::assembler::Label;
use super::emitter::{Dest, Emitter, Home};
use crate::compile::ast::{Block, Expr, Statement, Variable};
use crate::vm::{Instr, Reg};

impl<'a> Emitter<'_, 'a> {
    pub(super) fn block(&mut self, block: &'a Block<'a>, body: Expr<'a>, dest: Dest) {
        if !block.is_dynamic.get() {
            let end = self.asm.label();
            self.homes[block.tag.id] = Home::Block { dest, end, winds: self.closure.winds };
            self.expr(body, dest);
            self.asm.bind(end);
            return;
        }
        // A new cons tells this run of the block from every other.
        let tag = self.asm.constant(block.name.get());
        self.asm.emit(Instr::List1 { dst: tag, a: tag });
        self.with_bound(&[(block.tag, tag)], dest, |emitter, dest| {
            emitter.handled(body, dest, |dst, to| Instr::Catch { tag, dst, to });
        });
    }

    pub(super) fn return_from(&mut self, block: &'a Block<'a>, value: Expr<'a>) {
        if let Home::Block { dest, end, winds } = self.homes[block.tag.id] {
            if winds == self.closure.winds {
                self.expr(value, dest);
            } else {
                let value = self.operand(value);
                self.unwind_to(winds);
                self.deliver(value, dest);
            }
            self.leave(dest, end);
            return;
        }
        let tag = self.asm.register();
        self.read(block.tag, Dest::Fresh(tag));
        let src = self.operand(value);
        self.asm.emit(Instr::Throw { tag, src });
    }

    fn unwind_to(&mut self, winds: u16) {
        if winds < self.closure.winds {
            self.asm.emit(Instr::Unwind { count: self.closure.winds - winds });
        }
    }

    pub(super) fn tagbody(&mut self, statements: &[Statement<'a>]) {
        let winds = self.closure.winds;
        for statement in statements {
            if let Statement::Label(name) = statement {
                self.homes[name.id] = Home::Label { label: self.asm.label(), is_behind: false, winds };
            }
        }
        for &statement in statements {
            match statement {
                Statement::Run(form) => self.expr(form, Dest::Effect),
                Statement::Label(name) => {
                    let Home::Label { label, is_behind, .. } = &mut self.homes[name.id] else { continue };
                    *is_behind = true;
                    self.asm.bind(*label);
                }
            }
        }
    }

    pub(super) fn go(&mut self, name: &Variable) {
        let Home::Label { label, is_behind, winds } = self.homes[name.id] else {
            unreachable!("a go lies inside its tagbody")
        };
        self.unwind_to(winds);
        if is_behind { self.asm.emit(Instr::loop_to(label)) } else { self.asm.jump(label) }
    }

    pub(super) fn protect(&mut self, body: Expr<'a>, cleanup: Expr<'a>, dest: Dest) {
        let cleaning = self.asm.label();
        self.asm.emit(Instr::Protect { to: cleaning });
        let value = self.fresh(body);
        self.asm.emit(Instr::BeginCleanup);
        self.asm.bind(cleaning);
        self.expr(cleanup, Dest::Effect);
        self.asm.emit(Instr::EndCleanup);
        self.deliver(value, dest);
    }

    /// Evaluates `body` above a handler, which may give the value instead.
    pub(super) fn handled(&mut self, body: Expr<'a>, dest: Dest, install: impl FnOnce(Reg, Label) -> Instr) {
        let value = self.asm.register();
        let end = self.asm.label();
        self.asm.emit(install(value, end));
        self.closure.winds += 1;
        self.expr(body, Dest::Fresh(value));
        self.closure.winds -= 1;
        self.asm.emit(Instr::Unwind { count: 1 });
        self.asm.bind(end);
        self.deliver(value, dest);
    }
}
