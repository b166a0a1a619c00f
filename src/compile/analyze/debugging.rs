//! `assert` and `break`, which look at the code around them.

use super::analyzer::Analyzer;
use super::scope::Entry;
use crate::compile::ast::{Expr, Node};
use crate::heap::Value;
use crate::syntax::{Form, Result};

impl<'a> Analyzer<'_, 'a> {
    pub(super) fn assert(&mut self, test: Form<'a>, message: &[Form<'a>]) -> Result<Expr<'a>> {
        let mut bindings = Vec::new();
        let mut values = Vec::new();
        let holds = match test.value().car().as_symbol() {
            Some(name) if self.is_function_here(name) || !self.takes_forms(self.function_symbol(name))? => {
                let (head, operands) = self.clause(test)?;
                let callee = self.head(head)?;
                for argument in self.arguments(head, operands)? {
                    values.push(self.kept(argument, &mut bindings));
                }
                self.nested(test, |analyzer| Ok(analyzer.call(head, callee, &values)))?
            }
            _ => self.expr(test)?,
        };
        let mut report = vec![self.body(message)?, self.quoted(test)];
        report.extend(values);
        let failure = self.builtin("%assertion-failed", &report);
        let nil = self.nil();
        Ok(self.bind(&bindings, self.node(Node::If(holds, nil, failure))))
    }

    /// The forms that are typed at the break share the variables around it, through their boxes.
    pub(super) fn break_here(&mut self, message: &[Form<'a>]) -> Result<Expr<'a>> {
        let namespace = self.namespace.as_ref().map_or(Value::NIL, |namespace| namespace.origin().0);
        let mut arguments = vec![self.body(message)?, self.constant(namespace)];
        let mut names = Vec::new();
        for entry in self.scope.entries() {
            let (Entry::Variable(name, _) | Entry::Boxed(name, _)) = entry else { continue };
            if !self.machine.heap.symbols.is_interned(name) || names.contains(&name) {
                continue;
            }
            names.push(name);
            let cell = match self.scope.lexical(name) {
                Some(Entry::Variable(_, variable)) => self.box_of(variable),
                Some(Entry::Boxed(_, cell)) => self.node(Node::Constant(cell)),
                _ => continue,
            };
            arguments.extend([self.constant(name.into()), cell]);
        }
        Ok(self.builtin("%break", &arguments))
    }
}
