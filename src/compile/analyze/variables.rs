//! Variables: declaring them, reading them and assigning them.

use super::analyzer::Analyzer;
use super::helpers;
use super::scope::Entry;
use crate::compile::ast::{Expr, LetBinding, Node, Variable};
use crate::compile::namespaces::Role;
use crate::heap::names::is_private;
use crate::heap::{Symbol, Value, names};
use crate::syntax::{Form, Result};
use crate::vm::Use;

impl<'a> Analyzer<'_, 'a> {
    pub(super) fn extend(&mut self, entry: Entry<'a>) {
        self.scope.extend(self.forms.arena, entry);
    }

    /// Runs `analyse`, then forgets what it added to the scope.
    pub fn scoped<T>(&mut self, analyse: impl FnOnce(&mut Self) -> T) -> T {
        let outer_scope = self.scope;
        let outer_function = self.function;
        let result = analyse(self);
        self.scope = outer_scope;
        self.function = outer_function;
        result
    }

    pub(super) fn temporary(&mut self) -> &'a Variable<'a> {
        self.new_variable(None)
    }

    fn new_variable(&mut self, dynamic: Option<Symbol>) -> &'a Variable<'a> {
        let id = self.variable_count;
        self.variable_count += 1;
        self.alloc(Variable::new(self.forms.arena, id, dynamic, self.function))
    }

    /// Brings a new variable of that name into scope.
    pub(super) fn declare(&mut self, name: Symbol) -> &'a Variable<'a> {
        let global = self.resolve(name, Role::Variable);
        let is_dynamic = self.is_bound_dynamically(global);
        let variable = self.new_variable(is_dynamic.then_some(global));
        self.extend(Entry::Variable(name, variable));
        if is_dynamic {
            self.extend(Entry::Barrier);
        }
        variable
    }

    fn is_bound_dynamically(&self, name: Symbol) -> bool {
        let symbols = &self.machine.heap.symbols;
        let spelling = symbols.name(name);
        // What a program declares must not change the meaning of our own code.
        let may_be_dynamic = !self.is_ours() || is_private(spelling) || spelling.starts_with('#');
        may_be_dynamic && symbols.is_dynamic(name)
    }

    /// Brings into scope the variables that a set took along: a list of their names and boxes, in turn.
    pub fn declare_boxes(&mut self, boxes: Value) {
        let mut boxes = boxes.iter();
        while let (Some(name), Some(cell)) = (boxes.next(), boxes.next()) {
            if let Some(name) = name.as_symbol() {
                let cell = self.machine.heap.roots.push(cell);
                self.extend(Entry::Boxed(name, cell));
            }
        }
    }

    pub(super) fn variable_name(&self, form: Form) -> Result<Symbol> {
        form.value().as_variable().ok_or_else(|| self.error(form, "not a variable"))
    }

    pub(super) fn read_local(&self, variable: &'a Variable<'a>) -> Expr<'a> {
        variable.note_use_in(self.function);
        self.node(Node::Local(variable))
    }

    pub(super) fn assign_local(&self, variable: &'a Variable<'a>, value: Expr<'a>) -> Expr<'a> {
        variable.note_use_in(self.function);
        variable.is_assigned.set(true);
        self.node(Node::SetLocal(variable, value))
    }

    pub(super) fn read_variable(&mut self, name: Symbol) -> Expr<'a> {
        let lexical = self.scope.lexical(name);
        let global = self.resolve(name, Role::Variable);
        if name != names::T && name != names::NIL {
            self.log_variable(Use::Reads(global), lexical);
        }
        let plain = match lexical {
            Some(Entry::Variable(_, variable)) => self.read_local(variable),
            Some(Entry::Boxed(_, cell)) => {
                let cell = self.node(Node::Constant(cell));
                self.builtin("car", &[cell])
            }
            _ if name == names::T => return self.constant(Value::T),
            _ if name == names::NIL => return self.nil(),
            _ => self.read_in_lower_case(global).unwrap_or_else(|| self.node(Node::Global(global))),
        };
        match self.scope.alist_before(name, lexical.is_some()) {
            Some(alist) => self.look_up(name, alist, plain),
            None => plain,
        }
    }

    /// The value of `name` in an a-list, or else that of `otherwise`.
    fn look_up(&mut self, name: Symbol, alist: &'a Variable<'a>, otherwise: Expr<'a>) -> Expr<'a> {
        let name = self.constant(name.into());
        let alist = self.read_local(alist);
        let pair = self.builtin("assq", &[name, alist]);
        self.with_value(pair, |analyzer, pair| {
            let value = analyzer.builtin("cdr", &[pair]);
            analyzer.node(Node::If(pair, value, otherwise))
        })
    }

    pub(super) fn assign(&mut self, target: Form, value: Expr<'a>) -> Result<Expr<'a>> {
        let mut lexical = None;
        if let Some(name) = target.value().as_symbol() {
            lexical = self.scope.lexical(name);
            self.log_variable(Use::Assigns(self.resolve(name, Role::Variable)), lexical);
        }
        match lexical {
            Some(Entry::Variable(_, variable)) => Ok(self.assign_local(variable, value)),
            Some(Entry::Boxed(_, cell)) => {
                let cell = self.node(Node::Constant(cell));
                Ok(self.node(Node::Helper(&helpers::SET_BOX, cell, value)))
            }
            _ => {
                let name = self.variable_name(target)?;
                self.note_assignment(target, name);
                Ok(self.node(Node::SetGlobal(self.resolve(name, Role::Variable), value)))
            }
        }
    }

    /// Evaluates `value` once; `build` may then use it as often as it likes.
    pub(super) fn with_value(
        &mut self,
        value: Expr<'a>,
        build: impl FnOnce(&mut Self, Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        let temporary = self.temporary();
        let kept = self.read_local(temporary);
        let body = build(self, kept);
        self.bind(&[(temporary, value)], body)
    }

    /// The same, for the operands of a call. The code from `build` must use them before it assigns any variable.
    pub(super) fn with_values(
        &mut self,
        values: &[Expr<'a>],
        build: impl FnOnce(&mut Self, &'a [Expr<'a>]) -> Expr<'a>,
    ) -> Expr<'a> {
        let is_plain = |value: &Expr| matches!(value.node, Node::Constant(_) | Node::Local(_));
        let mut bindings = Vec::new();
        let mut operands = Vec::new();
        for (index, &value) in values.iter().enumerate() {
            let can_wait = values[index..].iter().all(is_plain);
            operands.push(if can_wait { value } else { self.kept(value, &mut bindings) });
        }
        let body = build(self, self.slice(&operands));
        self.bind(&bindings, body)
    }

    /// What stands for a value that is computed among `bindings`.
    pub(super) fn kept(&mut self, value: Expr<'a>, bindings: &mut Vec<LetBinding<'a>>) -> Expr<'a> {
        if let Node::Constant(_) = value.node {
            return value;
        }
        let temporary = self.temporary();
        bindings.push((temporary, value));
        self.read_local(temporary)
    }

    /// The box of a variable, through which code that is compiled later may read and assign it.
    pub(super) fn box_of(&self, variable: &'a Variable<'a>) -> Expr<'a> {
        variable.escapes.set(true);
        variable.is_assigned.set(true);
        variable.note_use_in(self.function);
        self.node(Node::BoxOf(variable))
    }

    pub(super) fn bind(&self, bindings: &[LetBinding<'a>], body: Expr<'a>) -> Expr<'a> {
        if bindings.is_empty() { body } else { self.node(Node::Let(self.slice(bindings), body)) }
    }
}
