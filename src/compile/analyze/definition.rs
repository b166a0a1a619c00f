//! Closures, and the definitions of global functions, macros and variables.

use std::cell::Cell;

use super::analyzer::{Analyzer, Event};
use super::binding::Stages;
use super::macros::MacroKind;
use super::scope::Entry;
use crate::compile::ast::{Expr, Function, Lambda, Node};
use crate::compile::namespaces::Role;
use crate::heap::{Symbol, names};
use crate::syntax::{Form, Result};
use crate::vm::Use;

impl<'a> Analyzer<'_, 'a> {
    /// Runs `analyse` inside a new function.
    pub(super) fn within_function<T>(&mut self, analyse: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|analyzer| {
            let function = Function { around: Some(analyzer.function), is_loop: Cell::new(false) };
            analyzer.function = analyzer.alloc(function);
            analyzer.extend(Entry::Barrier);
            analyse(analyzer)
        })
    }

    /// A function with a tree of variables for each argument, and perhaps one for the rest of them.
    pub(super) fn lambda_of(
        &mut self,
        name: Option<Symbol>,
        trees: &[Form<'a>],
        rest: Option<Form<'a>>,
        body: &[Form<'a>],
    ) -> Result<Lambda<'a>> {
        self.within_function(|analyzer| {
            let mut stages = Stages::new();
            let mut parameters = Vec::new();
            for &tree in trees.iter().chain(&rest) {
                parameters.push(analyzer.declare_tree(tree, &mut stages)?);
            }
            let body = analyzer.body(body)?;
            let body = analyzer.bind_stages(&stages, body);
            Ok(Lambda::new(name, analyzer.slice(&parameters), rest.is_some(), body))
        })
    }

    /// A function with one tree of variables for the list of its arguments.
    pub(super) fn lambda(
        &mut self,
        name: Option<Symbol>,
        parameters: Form<'a>,
        body: &[Form<'a>],
    ) -> Result<Lambda<'a>> {
        let (trees, tail) = if parameters.value().is_cons() {
            self.forms.split(&mut self.machine.heap, parameters)?
        } else {
            (&[][..], parameters)
        };
        if let Some(&marker) = trees.iter().find(|&&tree| self.is_lambda_keyword(tree)) {
            return Err(self.error(marker, "parameters are a tree, as in (a b . rest), and have no"));
        }
        let has_rest = tail.value().is_true() && !tail.is(names::NIL);
        self.lambda_of(name, trees, has_rest.then_some(tail), body)
    }

    fn is_lambda_keyword(&self, form: Form) -> bool {
        let Some(symbol) = form.value().as_symbol() else { return false };
        matches!(self.machine.heap.symbols.name(symbol), "&rest" | "&optional" | "&body" | "&key")
    }

    pub(super) fn anonymous_function(&mut self, parameters: Form<'a>, body: &[Form<'a>]) -> Result<Expr<'a>> {
        let lambda = self.lambda(None, parameters, body)?;
        self.log.push(Event::MakesClosure);
        Ok(self.closure(lambda))
    }

    /// `#'name`.
    pub(super) fn named_function(&mut self, name: Form<'a>) -> Result<Expr<'a>> {
        if let Some(function) = self.head(name)? {
            return Ok(function);
        }
        let name = self.function_name(name)?;
        if let Some(alias) = self.alias_of_other_thing(name) {
            return Ok(self.constant(alias.into()));
        }
        Ok(self.node(Node::Function(self.function_symbol(name))))
    }

    pub(super) fn function_name(&self, form: Form) -> Result<Symbol> {
        form.value().as_symbol().ok_or_else(|| self.error(form, "a name must be a symbol, not"))
    }

    fn define(&mut self, name: Symbol, definition: Expr<'a>) -> Expr<'a> {
        let name = self.constant(name.into());
        let is_ours = self.constant(self.is_ours().into());
        self.builtin("%define", &[name, definition, is_ours])
    }

    /// The definition of a global function by `form`, whose name is `name`.
    pub(super) fn define_function(
        &mut self,
        form: Form<'a>,
        name: Form<'a>,
        build: impl FnOnce(&mut Self, Symbol) -> Result<Lambda<'a>>,
    ) -> Result<Expr<'a>> {
        let name = self.function_name(name)?;
        if !self.is_ours() {
            self.defined.insert(name);
        }
        let name = self.own(name, Role::Function);
        let stretch = self.open_stretch();
        let mut lambda = build(self, name)?;
        let uses = self.uses_in(self.close_stretch(stretch));
        lambda.uses = self.slice(&uses);
        if self.scope.is_empty() && !self.is_ours() {
            let definition = self.machine.heap.cons(self.origin.0, form.value());
            lambda.definition = Some(self.machine.heap.roots.push(definition));
        }
        Ok(self.define(name, self.closure(lambda)))
    }

    pub(super) fn de(
        &mut self,
        form: Form<'a>,
        name: Form<'a>,
        parameters: Form<'a>,
        body: &[Form<'a>],
    ) -> Result<Expr<'a>> {
        self.define_function(form, name, |analyzer, name| analyzer.lambda(Some(name), parameters, body))
    }

    pub(super) fn defmacro(
        &mut self,
        kind: MacroKind,
        name: Form<'a>,
        parameters: Form<'a>,
        body: &[Form<'a>],
    ) -> Result<Expr<'a>> {
        let name = self.function_name(name)?;
        let name = self.own(name, Role::Function);
        let lambda = match kind {
            MacroKind::Call => self.lambda_of(Some(name), &[parameters], None, body)?,
            MacroKind::Arguments | MacroKind::Unevaluated => self.lambda(Some(name), parameters, body)?,
        };
        let fields = [self.constant(name.into()), self.closure(lambda), self.constant(kind.to_value())];
        let record = self.builtin("%macro", &fields);
        Ok(self.define(name, record))
    }

    pub(super) fn defvar(&mut self, variable: Form<'a>, value: &[Form<'a>]) -> Result<Expr<'a>> {
        let name = self.variable_name(variable)?;
        let name = self.own(name, Role::Variable);
        // At once, since the rest of this top-level form is compiled before any of it runs.
        self.machine.heap.symbols.declare_dynamic(name);
        let value = self.body(value)?;
        self.log_variable(Use::Assigns(name), None);
        let assignment = self.node(Node::SetGlobal(name, value));
        Ok(self.sequence(&[assignment, self.quoted(variable)]))
    }
}
