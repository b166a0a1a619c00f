//! `tagbody`, `go` and `prog`.
//!
//! A `go` is a jump, unless a function or a wind lies between it and its label. It then leaves a block around
//! the whole `tagbody` with the label's number, and the `tagbody` starts again from there.

use std::cell::Cell;

use super::analyzer::Analyzer;
use super::binding::Order;
use super::scope::{Entry, Labels};
use crate::compile::ast::{Block, Choice, Expr, Node, Statement};
use crate::heap::Value;
use crate::syntax::{Form, Result};

fn is_label(form: Form) -> bool {
    form.value().is_symbol() || form.value().is_int()
}

impl<'a> Analyzer<'_, 'a> {
    pub(super) fn prog_form(
        &mut self,
        bindings: Form<'a>,
        body: &[Form<'a>],
        order: Order,
    ) -> Result<Expr<'a>> {
        let name = self.form(Value::NIL, None);
        self.within_block(name, |analyzer| {
            analyzer.within_let(bindings, order, |analyzer| analyzer.tagbody(body))
        })
    }

    pub(super) fn tagbody(&mut self, body: &[Form<'a>]) -> Result<Expr<'a>> {
        let mut names = Vec::new();
        for &form in body.iter().filter(|&&form| is_label(form)) {
            names.push((form.root, self.temporary()));
        }
        let name = self.machine.heap.roots.push(self.compiler.system.twin("tagbody").into());
        let tag = self.temporary();
        let block = self.alloc(Block { tag, is_dynamic: Cell::new(false), name });
        let labels = self.alloc(Labels { names: self.slice(&names), block });
        let statements = self.scoped(|analyzer| {
            analyzer.extend(Entry::Labels(labels));
            analyzer.statements(labels, body)
        })?;
        if block.is_dynamic.get() {
            return Ok(self.restarting(labels, statements));
        }
        Ok(self.node(Node::Tagbody(self.slice(&statements))))
    }

    fn statements(&mut self, labels: &Labels<'a>, body: &[Form<'a>]) -> Result<Vec<Statement<'a>>> {
        let mut names = labels.names.iter();
        let mut statements = Vec::new();
        for &form in body {
            if !is_label(form) {
                statements.push(Statement::Run(self.expr(form)?));
            } else if let Some(&(_, label)) = names.next() {
                statements.push(Statement::Label(label));
            }
        }
        Ok(statements)
    }

    /// Runs the statements again for as long as their block is left with the number of a label.
    fn restarting(&mut self, labels: &Labels<'a>, mut statements: Vec<Statement<'a>>) -> Expr<'a> {
        let next = self.temporary();
        let nil = self.nil();
        let mut choices = Vec::new();
        for (number, &(_, label)) in labels.names.iter().enumerate() {
            let key = self.machine.heap.roots.push(Value::count(number));
            choices.push(Choice { keys: self.slice(&[key]), body: self.node(Node::Go(label)) });
        }
        let start = self.node(Node::Select(self.read_local(next), self.slice(&choices), nil));
        statements.insert(0, Statement::Run(start));
        let turn = self.node(Node::Block(labels.block, self.node(Node::Tagbody(self.slice(&statements)))));
        let turns = self.node(Node::While(self.assign_local(next, turn), nil));
        self.bind(&[(next, nil)], turns)
    }

    pub(super) fn go(&mut self, name: Form<'a>) -> Result<Expr<'a>> {
        let mut passes_barrier = false;
        for entry in self.scope.entries() {
            passes_barrier |= matches!(entry, Entry::Barrier);
            let Entry::Labels(Labels { names, block }) = entry else { continue };
            let Some(number) = names.iter().position(|(known, _)| known.get() == name.value()) else {
                continue;
            };
            if !passes_barrier {
                return Ok(self.node(Node::Go(names[number].1)));
            }
            block.is_dynamic.set(true);
            block.tag.note_use_in(self.function);
            let number = self.constant(Value::count(number));
            return Ok(self.node(Node::ReturnFrom(block, number)));
        }
        Err(self.error(name, "no prog or tagbody around this has the label"))
    }
}
