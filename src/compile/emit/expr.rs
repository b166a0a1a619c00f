//! The code for each kind of node: here for bindings, conditionals and loops, and elsewhere for the rest.

use rustc_hash::FxHashSet;

use super::assembler::Label;
use super::emitter::{Dest, Emitter, Home};
use crate::compile::ast::{Choice, Expr, Guard, Lambda, LetBinding, Node, Variable};
use crate::heap::Value;
use crate::vm::{Instr, Reg};

impl<'a> Emitter<'_, 'a> {
    pub fn expr(&mut self, expr: Expr<'a>, dest: Dest) {
        let top = self.asm.top;
        self.at(expr.span, |emitter| emitter.node(expr, dest));
        self.asm.top = top;
    }

    fn node(&mut self, expr: Expr<'a>, dest: Dest) {
        match *expr.node {
            Node::Constant(root) => self.deliver_constant(root.get(), dest),
            Node::Local(variable) => self.read(variable, dest),
            Node::BoxOf(variable) => self.storage(variable, dest),
            Node::Global(symbol) => self.produce(dest, |dst| Instr::Global { dst, symbol }),
            Node::Function(symbol) => self.produce(dest, |dst| Instr::Function { dst, symbol }),
            Node::SetLocal(variable, value) => self.write(variable, value, dest),
            Node::SetGlobal(symbol, value) => {
                let src = self.operand(value);
                self.asm.emit(Instr::SetGlobal { src, symbol });
                self.deliver(src, dest);
            }
            Node::Pop(variable, spelled_out) => match self.register_of(variable) {
                Some(list) => {
                    self.asm.source.inlined = Some(self.system.twin("nextl"));
                    self.produce(dest, |dst| Instr::Pop { dst, list });
                }
                None => self.expr(spelled_out, dest),
            },
            Node::If(test, yes, no) => self.conditional(test, yes, no, dest),
            Node::Or(first, second) => self.either(first, second, dest),
            Node::Sequence(effects, last) => {
                for &effect in effects {
                    self.expr(effect, Dest::Effect);
                }
                self.expr(last, dest);
            }
            Node::Select(key, choices, otherwise) => self.select(key, choices, otherwise, dest),
            Node::While(test, body) => {
                self.while_loop(test, body);
                self.deliver_constant(Value::NIL, dest);
            }
            Node::Let(bindings, body) => self.let_form(bindings, body, dest),
            Node::Lambda(lambda) => self.make_closure(lambda, dest),
            Node::Loop(name, lambda, values) => self.named_loop(name, lambda, values, dest),
            Node::Call(callee, arguments) => self.call(callee, arguments, dest),
            Node::Guarded(guard, built_in, taken) => {
                let end = self.asm.label();
                let is_built_in = self.test_guard(guard);
                self.expr(taken, dest);
                self.leave(dest, end);
                self.asm.bind(is_built_in);
                self.expr(built_in, dest);
                self.asm.bind(end);
            }
            Node::Inline(operation, name, arguments) => {
                self.asm.source.inlined = Some(name);
                self.primitive(operation, arguments, dest);
            }
            Node::Helper(helper, a, b) => {
                let a = self.operand_before(a, &[b]);
                let b = self.operand(b);
                self.produce(dest, |dst| Instr::Helper { dst, a, b, helper });
            }
            Node::Block(block, body) => self.block(block, body, dest),
            Node::ReturnFrom(block, value) => self.return_from(block, value),
            Node::Tagbody(statements) => {
                self.tagbody(statements);
                self.deliver_constant(Value::NIL, dest);
            }
            Node::Go(label) => self.go(label),
            Node::Catch(tag, body) => {
                let tag = self.operand(tag);
                self.handled(body, dest, |dst, to| Instr::Catch { tag, dst, to });
            }
            Node::Throw(tag, value) => {
                let tag = self.operand_before(tag, &[value]);
                let src = self.operand(value);
                self.asm.emit(Instr::Throw { tag, src });
            }
            Node::CatchErrors(show, body) => {
                let show = self.operand(show);
                self.handled(body, dest, |dst, to| Instr::CatchErrors { show, dst, to });
            }
            Node::Protect(body, cleanup) => self.protect(body, cleanup, dest),
            Node::Match(cases) => self.match_case(cases, dest),
        }
    }

    /// Jumps, to the label that it gives, while the guard holds. That case comes last, so as to need no other jump.
    pub(super) fn test_guard(&mut self, Guard { name, twin }: Guard) -> Label {
        let to = self.asm.label();
        self.asm.emit(Instr::IfBuiltIn { name, twin, to });
        to
    }

    fn let_form(&mut self, bindings: &[LetBinding<'a>], body: Expr<'a>, dest: Dest) {
        self.with_bindings(bindings, dest, |emitter, dest| emitter.expr(body, dest));
    }

    pub(super) fn with_bindings(
        &mut self,
        bindings: &[LetBinding<'a>],
        dest: Dest,
        body: impl FnOnce(&mut Self, Dest),
    ) {
        let mut registers = Vec::with_capacity(bindings.len());
        for &(variable, value) in bindings {
            registers.push((variable, self.initial(variable, value)));
        }
        self.with_bound(&registers, dest, body);
    }

    /// The register for a new variable. Two that never change may share one.
    fn initial(&mut self, variable: &Variable, value: Expr<'a>) -> Reg {
        match value.node {
            Node::Local(other) if !other.is_assigned.get() && !variable.is_assigned.get() => {
                self.operand(value)
            }
            _ => self.fresh(value),
        }
    }

    fn conditional(&mut self, test: Expr<'a>, yes: Expr<'a>, no: Expr<'a>, dest: Dest) {
        if let Node::Constant(root) = test.node {
            let taken = if root.get().is_true() { yes } else { no };
            return self.expr(taken, dest);
        }
        let otherwise = self.asm.label();
        let end = self.asm.label();
        self.condition(test, false, otherwise);
        self.expr(yes, dest);
        let no_has_code = dest != Dest::Effect || !matches!(no.node, Node::Constant(_));
        if no_has_code {
            self.leave(dest, end);
        }
        self.asm.bind(otherwise);
        self.expr(no, dest);
        self.asm.bind(end);
    }

    fn either(&mut self, first: Expr<'a>, second: Expr<'a>, dest: Dest) {
        let otherwise = self.asm.label();
        let end = self.asm.label();
        if dest == Dest::Effect {
            self.condition(first, true, end);
        } else {
            self.scoped(|emitter| {
                let value = emitter.operand(first);
                emitter.asm.branch_on_constant(value, Value::NIL, true, otherwise);
                emitter.deliver(value, dest);
                emitter.leave(dest, end);
            });
        }
        self.asm.bind(otherwise);
        self.expr(second, dest);
        self.asm.bind(end);
    }

    fn select(&mut self, key: Expr<'a>, choices: &[Choice<'a>], otherwise: Expr<'a>, dest: Dest) {
        let labels: Vec<Label> = choices.iter().map(|_| self.asm.label()).collect();
        let end = self.asm.label();
        let mut seen = FxHashSet::default();
        let mut cases = Vec::new();
        for (choice, &label) in choices.iter().zip(&labels) {
            for key in choice.keys {
                if seen.insert(key.get()) {
                    cases.push((key.get(), label));
                }
            }
        }
        self.scoped(|emitter| {
            let key = emitter.operand(key);
            emitter.asm.switch(key, cases);
        });
        self.expr(otherwise, dest);
        for (choice, label) in choices.iter().zip(labels) {
            self.leave(dest, end);
            self.asm.bind(label);
            self.expr(choice.body, dest);
        }
        self.asm.bind(end);
    }

    fn while_loop(&mut self, test: Expr<'a>, body: Expr<'a>) {
        let start = self.asm.label();
        let end = self.asm.label();
        if let Some(src) = self.register_holding(test) {
            // One instruction both tests the variable again and goes back.
            self.condition(test, false, end);
            self.asm.bind(start);
            self.expr(body, Dest::Effect);
            self.asm.emit(Instr::loop_if_true(src, start));
        } else {
            self.asm.bind(start);
            self.condition(test, false, end);
            self.expr(body, Dest::Effect);
            self.asm.emit(Instr::loop_to(start));
        }
        self.asm.bind(end);
    }

    fn named_loop(&mut self, name: &Variable, lambda: &'a Lambda<'a>, values: &[Expr<'a>], dest: Dest) {
        let first_parameter = self.in_a_row(values);
        let start = self.asm.here();
        self.homes[name.id] = Home::Loop { first_parameter, start };
        self.body_of(lambda, first_parameter, dest);
    }
}
