//! What names mean at a point of the source: a chain of entries, innermost first.

use std::cell::{Cell, RefCell};

use bumpalo::collections::Vec as ArenaVec;

use super::Analyzer;
use crate::compile::Origin;
use crate::compile::ast::{Block, Expr, Node, Variable};
use crate::compile::matcher::helpers;
use crate::heap::names::is_private;
use crate::heap::{Root, Symbol, Value, names};
use crate::syntax::{Form, Result};
use crate::vm::Use;

#[derive(Clone, Copy)]
pub(super) enum Entry<'a> {
    Variable(Symbol, &'a Variable<'a>),
    /// The box of a variable that was in scope where a rule set was defined.
    Boxed(Symbol, Root),
    Function(Symbol, &'a Variable<'a>),
    Block(&'a Block<'a>),
    /// The memory of a `?pat`, whose names are known only at run time. In a test they come before
    /// the variables around; in a body, which the reader of the source must understand, after.
    Memory {
        memory: &'a Variable<'a>,
        comes_first: bool,
    },
    /// A function or a wind begins here, so a `return-from` that passes cannot just jump.
    Barrier,
}

pub(super) struct Scope<'a> {
    entry: Entry<'a>,
    outer: Option<&'a Scope<'a>>,
    /// The number of entries, this one included.
    length: usize,
}

impl<'a> Analyzer<'_, 'a> {
    pub(super) fn entries(&self) -> impl Iterator<Item = Entry<'a>> + use<'a> {
        std::iter::successors(self.scope, |scope| scope.outer).map(|scope| scope.entry)
    }

    pub(super) fn extend(&mut self, entry: Entry<'a>) {
        self.scope = Some(self.alloc(Scope { entry, outer: self.scope, length: self.scope_length() + 1 }));
    }

    pub(super) fn scope_length(&self) -> usize {
        self.scope.map_or(0, |scope| scope.length)
    }

    /// Runs `analyse`, then forgets what it added to the scope.
    pub fn scoped<T>(&mut self, analyse: impl FnOnce(&mut Self) -> T) -> T {
        let (scope, function) = (self.scope, self.function);
        let result = analyse(self);
        (self.scope, self.function) = (scope, function);
        result
    }

    /// Analyses a body that runs above an entry of the wind stack.
    pub(super) fn wound(&mut self, body: &[Form<'a>]) -> Result<Expr<'a>> {
        self.scoped(|analyzer| {
            analyzer.extend(Entry::Barrier);
            analyzer.body(body)
        })
    }

    pub(super) fn temporary(&mut self) -> &'a Variable<'a> {
        self.new_variable(None)
    }

    fn new_variable(&mut self, dynamic: Option<Symbol>) -> &'a Variable<'a> {
        self.variable_count += 1;
        self.alloc(Variable {
            id: self.variable_count - 1,
            dynamic,
            owner: self.function,
            users: RefCell::new(ArenaVec::new_in(self.forms.arena)),
            uses: Cell::new(0),
            is_assigned: Cell::new(false),
            escapes: Cell::new(false),
        })
    }

    /// Brings a new variable of that name into scope.
    pub(super) fn declare(&mut self, name: Symbol) -> &'a Variable<'a> {
        // What a program declares must not change the meaning of our own code.
        let symbols = &self.machine.heap.symbols;
        let spelling = symbols.name(name);
        let may_be_dynamic =
            self.origin != Origin::SYSTEM || is_private(spelling) || spelling.starts_with('#');
        let variable = self.new_variable((may_be_dynamic && symbols.is_dynamic(name)).then_some(name));
        self.extend(Entry::Variable(name, variable));
        if variable.dynamic.is_some() {
            self.extend(Entry::Barrier);
        }
        variable
    }

    pub fn declare_boxed(&mut self, name: Symbol, cell: Value) {
        let cell = self.machine.heap.roots.push(cell);
        self.extend(Entry::Boxed(name, cell));
    }

    pub(super) fn variable_name(&self, form: Form) -> Result<Symbol> {
        form.value().as_variable().ok_or_else(|| self.error(form, "not a variable"))
    }

    fn lexical(&self, name: Symbol) -> Option<Entry<'a>> {
        self.entries()
            .find(
                |entry| matches!(entry, Entry::Variable(other, _) | Entry::Boxed(other, _) if *other == name),
            )
            .filter(|entry| !matches!(entry, Entry::Variable(_, variable) if variable.dynamic.is_some()))
    }

    pub(super) fn is_in_scope(&self, name: Symbol) -> bool {
        self.lexical(name).is_some() || self.machine.heap.symbols.is_dynamic(name)
    }

    pub(super) fn local_variable(&self, name: Symbol) -> Option<&'a Variable<'a>> {
        if let Some(Entry::Variable(_, variable)) = self.lexical(name) { Some(variable) } else { None }
    }

    pub(super) fn local_function(&self, name: Symbol) -> Option<&'a Variable<'a>> {
        self.entries().find_map(|entry| match entry {
            Entry::Function(other, variable) if other == name => Some(variable),
            _ => None,
        })
    }

    fn note_use(&self, variable: &Variable<'a>) {
        variable.uses.set(variable.uses.get() + 1);
        let mut users = variable.users.borrow_mut();
        if users.last().is_none_or(|&last| !std::ptr::eq(last, self.function)) {
            users.push(self.function);
        }
    }

    pub(super) fn read_local(&self, variable: &'a Variable<'a>) -> Expr<'a> {
        self.note_use(variable);
        self.node(Node::Local(variable))
    }

    pub(super) fn assign_local(&self, variable: &'a Variable<'a>, value: Expr<'a>) -> Expr<'a> {
        self.note_use(variable);
        variable.is_assigned.set(true);
        self.node(Node::SetLocal(variable, value))
    }

    pub(super) fn read_variable(&mut self, name: Symbol) -> Expr<'a> {
        let lexical = self.lexical(name);
        if name != names::T && name != names::NIL {
            self.log_variable(Use::Reads(name), lexical);
        }
        let plain = match (lexical, name) {
            (Some(Entry::Variable(_, variable)), _) => self.read_local(variable),
            (Some(Entry::Boxed(_, cell)), _) => {
                self.builtin("car", "car", &[self.node(Node::Constant(cell))])
            }
            (_, names::T) => return self.constant(Value::T),
            (_, names::NIL) => return self.nil(),
            _ => self.node(Node::Global(name)),
        };
        let mut nearer =
            self.entries().take_while(|entry| !matches!(entry, Entry::Variable(other, _) if *other == name));
        let memory = nearer.find_map(|entry| match entry {
            Entry::Memory { memory, comes_first } if comes_first || lexical.is_none() => Some(memory),
            _ => None,
        });
        let Some(memory) = memory else { return plain };
        let arguments = [self.constant(name.into()), self.read_local(memory)];
        let binding = self.builtin("assq", "", &arguments);
        self.with_value(binding, |analyzer, binding| {
            let value = analyzer.builtin("cdr", "cdr", &[binding]);
            analyzer.node(Node::If(binding, value, plain))
        })
    }

    pub(super) fn assign(&mut self, target: Form, value: Expr<'a>) -> Result<Expr<'a>> {
        let name = target.value().as_symbol();
        let lexical = name.and_then(|name| self.lexical(name));
        if let Some(name) = name {
            self.log_variable(Use::Assigns(name), lexical);
        }
        Ok(match lexical {
            Some(Entry::Variable(_, variable)) => self.assign_local(variable, value),
            Some(Entry::Boxed(_, cell)) => {
                self.node(Node::Helper(&helpers::SET_BOX, self.node(Node::Constant(cell)), value))
            }
            _ => self.node(Node::SetGlobal(self.variable_name(target)?, value)),
        })
    }

    /// Evaluates `value` once; `build` may then use it as often as it likes.
    pub(super) fn with_value(
        &mut self,
        value: Expr<'a>,
        build: impl FnOnce(&mut Self, Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        let temporary = self.temporary();
        let body = build(self, self.read_local(temporary));
        self.bind(&[(temporary, value)], body)
    }

    pub(super) fn bind(&self, bindings: &[(&'a Variable<'a>, Expr<'a>)], body: Expr<'a>) -> Expr<'a> {
        if bindings.is_empty() { body } else { self.node(Node::Let(self.slice(bindings), body)) }
    }
}
