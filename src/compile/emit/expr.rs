//! The code for each kind of node.

use super::variable::Home;
use super::{Dest, Emitter, Label};
use crate::compile::ast::{Block, Expr, Lambda, Node, Variable};
use crate::heap::{Root, Value};
use crate::vm::{Instr, Reg};

impl<'a> Emitter<'_, 'a> {
    pub fn expr(&mut self, expr: Expr<'a>, dest: Dest) {
        self.at(expr.span, |emitter| emitter.scoped(|emitter| emitter.node(expr, dest)));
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
                    self.asm.source.1 = Some(self.system.twin("nextl"));
                    self.produce(dest, |dst| Instr::Pop { dst, list });
                }
                None => self.expr(spelled_out, dest),
            },
            Node::If(test, yes, no) => self.conditional(test, yes, no, dest),
            Node::Or(first, second) => self.either(first, second, dest),
            Node::Sequence(effects, last) => {
                effects.iter().for_each(|&effect| self.expr(effect, Dest::Effect));
                self.expr(last, dest);
            }
            Node::Select(key, arms, otherwise) => self.select(key, arms, otherwise, dest),
            Node::While(test, body) => {
                self.while_loop(test, body);
                self.deliver_constant(Value::NIL, dest);
            }
            Node::Let(bindings, body) => {
                let bindings: Vec<_> = bindings
                    .iter()
                    .map(|&(variable, value)| (variable, self.initial(variable, value)))
                    .collect();
                self.with_bound(&bindings, dest, |emitter, dest| emitter.expr(body, dest));
            }
            Node::Lambda(lambda) => self.make_closure(lambda, dest),
            Node::Loop(name, lambda, values) => self.named_loop(name, lambda, values, dest),
            Node::Call(callee, arguments) => self.call(callee, arguments, dest),
            Node::Inline(operation, name, arguments) => {
                self.asm.source.1 = Some(name);
                self.primitive(operation, arguments, dest);
            }
            Node::Helper(helper, a, b) => {
                let (a, b) = (self.operand_before(a, &[b]), self.operand(b));
                self.produce(dest, |dst| Instr::Helper { dst, a, b, helper });
            }
            Node::Block(block, body) => self.block(block, body, dest),
            Node::ReturnFrom(block, value) => match self.homes[block.tag.id] {
                Home::Block(dest, end) => {
                    self.expr(value, dest);
                    self.leave(dest, end);
                }
                _ => {
                    let tag = self.asm.register();
                    self.read(block.tag, Dest::Fresh(tag));
                    let src = self.operand(value);
                    self.asm.emit(Instr::Throw { tag, src });
                }
            },
            Node::Catch(tag, body) => {
                let tag = self.operand(tag);
                self.handled(body, dest, |dst, to| Instr::Catch { tag, dst, to });
            }
            Node::Throw(tag, value) => {
                let (tag, src) = (self.operand_before(tag, &[value]), self.operand(value));
                self.asm.emit(Instr::Throw { tag, src });
            }
            Node::CatchErrors(show, body) => {
                let show = self.operand(show);
                self.handled(body, dest, |dst, to| Instr::CatchErrors { show, dst, to });
            }
            Node::Protect(body, cleanup) => {
                let to = self.asm.label();
                self.asm.emit(Instr::Protect { to });
                let value = self.fresh(body);
                self.asm.emit(Instr::BeginCleanup);
                self.asm.bind(to);
                self.expr(cleanup, Dest::Effect);
                self.asm.emit(Instr::EndCleanup);
                self.deliver(value, dest);
            }
            Node::Match(cases) => self.match_case(cases, dest),
        }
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
            return self.expr(if root.get().is_true() { yes } else { no }, dest);
        }
        let (otherwise, end) = (self.asm.label(), self.asm.label());
        self.condition(test, false, otherwise);
        self.expr(yes, dest);
        if dest != Dest::Effect || !matches!(no.node, Node::Constant(_)) {
            self.leave(dest, end);
        }
        self.asm.bind(otherwise);
        self.expr(no, dest);
        self.asm.bind(end);
    }

    fn either(&mut self, first: Expr<'a>, second: Expr<'a>, dest: Dest) {
        let (otherwise, end) = (self.asm.label(), self.asm.label());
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

    fn select(&mut self, key: Expr<'a>, arms: &[(&[Root], Expr<'a>)], otherwise: Expr<'a>, dest: Dest) {
        let (labels, end): (Vec<Label>, Label) =
            (arms.iter().map(|_| self.asm.label()).collect(), self.asm.label());
        let mut seen = rustc_hash::FxHashSet::default();
        let cases = arms
            .iter()
            .zip(&labels)
            .flat_map(|((keys, _), &label)| keys.iter().map(move |key| (key.get(), label)));
        let cases = cases.filter(|&(key, _)| seen.insert(key)).collect();
        self.scoped(|emitter| {
            let key = emitter.operand(key);
            emitter.asm.switch(key, cases);
        });
        self.expr(otherwise, dest);
        for (&(_, body), label) in arms.iter().zip(labels) {
            self.leave(dest, end);
            self.asm.bind(label);
            self.expr(body, dest);
        }
        self.asm.bind(end);
    }

    fn while_loop(&mut self, test: Expr<'a>, body: Expr<'a>) {
        let (start, end) = (self.asm.label(), self.asm.label());
        let watched = if let Node::Local(variable) = test.node { self.register_of(variable) } else { None };
        if watched.is_none() {
            self.asm.bind(start);
        }
        self.condition(test, false, end);
        if watched.is_some() {
            self.asm.bind(start);
        }
        self.expr(body, Dest::Effect);
        self.asm.emit(watched.map_or(Instr::Loop { to: start }, |src| Instr::LoopIfTrue { src, to: start }));
        self.asm.bind(end);
    }

    fn named_loop(&mut self, name: &Variable, lambda: &'a Lambda<'a>, values: &[Expr<'a>], dest: Dest) {
        let first = self.in_a_row(values);
        self.homes[name.id] = Home::Loop(first, self.asm.here());
        let parameters: Vec<_> = lambda
            .parameters
            .iter()
            .zip(0..)
            .map(|(&variable, index)| (variable, first.plus(index)))
            .collect();
        self.with_bound(&parameters, dest, |emitter, dest| emitter.expr(lambda.body, dest));
    }

    fn block(&mut self, block: &'a Block<'a>, body: Expr<'a>, dest: Dest) {
        if !block.is_dynamic.get() {
            let end = self.asm.label();
            self.homes[block.tag.id] = Home::Block(dest, end);
            self.expr(body, dest);
            return self.asm.bind(end);
        }
        // A new cons tells this run of the block from every other.
        let tag = self.asm.constant(block.name.get());
        self.asm.emit(Instr::List1 { dst: tag, a: tag });
        self.with_bound(&[(block.tag, tag)], dest, |emitter, dest| {
            emitter.handled(body, dest, |dst, to| Instr::Catch { tag, dst, to });
        });
    }

    /// Evaluates `body` above a handler, which may give the value instead.
    fn handled(&mut self, body: Expr<'a>, dest: Dest, install: impl FnOnce(Reg, Label) -> Instr) {
        let (value, end) = (self.asm.register(), self.asm.label());
        self.asm.emit(install(value, end));
        self.expr(body, Dest::Fresh(value));
        self.asm.emit(Instr::Unwind { count: 1 });
        self.asm.bind(end);
        self.deliver(value, dest);
    }
}
