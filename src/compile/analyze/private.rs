//! Where a file with `export` designates its own definitions: see `namespaces`.

use super::analyzer::Analyzer;
use super::scope::Scope;
use crate::compile::ast::{Expr, Node};
use crate::compile::namespaces::Role;
use crate::compile::origin::Origin;
use crate::heap::{Kind, Symbol, Value, names};
use crate::syntax::{Form, Result};

/// What a built-in takes an operand for.
#[derive(Clone, Copy)]
enum Wanted {
    /// A name, or a list of names.
    Names(Role),
    /// A name that it is about to define.
    NewName(Role),
    Strategy,
    Form,
    /// A pattern, a template, a formula or some options.
    DataWithLisp,
}

fn wanted_by(builtin: &str, position: usize) -> Option<Wanted> {
    Some(match (builtin, position) {
        (
            "funcall" | "apply" | "mapcar" | "mapc" | "mapcan" | "maplist" | "mapcon" | "mapl" | "map"
            | "every" | "any" | "mapvector" | "maphash" | "sort" | "filter" | "reduce" | "find-if" | "help"
            | "disassemble" | "%trace" | "%untrace" | "%define-writer",
            0,
        )
        | ("synonym", 1) => Wanted::Names(Role::Function),
        ("synonym", 0) => Wanted::NewName(Role::Function),
        ("set" | "symeval" | "boundp" | "makunbound", 0) => Wanted::Names(Role::Variable),
        (
            "rewrite" | "rewrite-steps" | "rewrite-all" | "trace-rules" | "rule-profile" | "search"
            | "reachable" | "count-states" | "counterexample" | "draw-states" | "make-facts",
            0,
        ) => Wanted::Names(Role::Rules),
        ("spawn" | "become", 0) => Wanted::Names(Role::Behaviour),
        ("%define-behaviour", 0) => Wanted::NewName(Role::Behaviour),
        ("transform", 0) => Wanted::Strategy,
        ("eval", 0) => Wanted::Form,
        ("match" | "match-all" | "match-count" | "explain" | "instantiate", 0)
        | ("find-facts", 1)
        | ("search" | "counterexample", 2)
        | ("search", 3) => Wanted::DataWithLisp,
        _ => return None,
    })
}

impl<'a> Analyzer<'_, 'a> {
    /// The symbol that holds what a name means here.
    pub(super) fn resolve(&self, name: Symbol, role: Role) -> Symbol {
        self.namespace.as_ref().map_or(name, |namespace| namespace.resolve(name, role))
    }

    /// The symbol on which to define a name.
    pub(super) fn own(&mut self, name: Symbol, role: Role) -> Symbol {
        match &self.namespace {
            Some(namespace) => namespace.declare(&mut self.machine.heap, name, role),
            None => name,
        }
    }

    /// `(definer name …)` as a constant, with the symbol on which to define that set or strategy.
    pub(super) fn rules_definition(&mut self, form: Form<'a>) -> Expr<'a> {
        let Some(name) = form.value().cdr().car().as_symbol() else { return self.quoted(form) };
        let own = self.own(name, Role::Rules);
        if own == name {
            return self.quoted(form);
        }
        let whole = form.value();
        let renamed = self.machine.heap.list_onto(&[whole.car(), own.into()], whole.cdr().cdr());
        self.constant(renamed)
    }

    /// What `#'name` gives for something private that is not a function: its alias.
    pub(super) fn alias_of_other_thing(&self, name: Symbol) -> Option<Symbol> {
        let namespace = self.namespace.as_ref()?;
        let (role, alias) =
            Role::ALL.into_iter().find_map(|role| Some((role, namespace.alias(name, role)?)))?;
        let is_function = self.machine.heap.symbols.function(name) != Value::UNBOUND;
        (role != Role::Function && !is_function).then_some(alias)
    }

    /// `(%within origin form)`
    pub(super) fn within(&mut self, origin: Form, form: Form<'a>) -> Result<Expr<'a>> {
        let outer = self.namespace.take();
        self.borrow_names(Origin(origin.value()));
        let expr = self.expr(form);
        self.namespace = outer;
        expr
    }

    /// The operands of a call, in which a quotation may designate something private.
    pub(super) fn arguments(&mut self, head: Form, operands: &[Form<'a>]) -> Result<Vec<Expr<'a>>> {
        let mut arguments = self.exprs(operands)?;
        if self.namespace.is_none() {
            return Ok(arguments);
        }
        let Some(builtin) = head.value().as_symbol().and_then(|name| self.builtin_name(name)) else {
            return Ok(arguments);
        };
        for (position, argument) in arguments.iter_mut().enumerate() {
            if let Node::Constant(root) = *argument.node
                && let Some(wanted) = wanted_by(builtin, position)
            {
                *argument = self.designation(wanted, Form { root, span: argument.span })?;
            }
        }
        Ok(arguments)
    }

    fn designation(&mut self, wanted: Wanted, datum: Form<'a>) -> Result<Expr<'a>> {
        let value = match (wanted, datum.value().as_symbol()) {
            (Wanted::Names(role), Some(name)) => self.resolve(name, role).into(),
            (Wanted::NewName(role), Some(name)) => self.own(name, role).into(),
            (Wanted::Names(Role::Function), None) if datum.value().car() == names::LAMBDA.into() => {
                // A list sees no lexical variable.
                return self.scoped(|analyzer| {
                    analyzer.scope = Scope::default();
                    analyzer.expr(datum)
                });
            }
            _ if !self.mentions_private_name(datum)? => datum.value(),
            (Wanted::Names(role), None) => {
                let (mut names, tail) = self.machine.heap.elements(datum.value())?;
                for name in &mut names {
                    *name = name.as_symbol().map_or(*name, |name| self.resolve(name, role).into());
                }
                self.machine.heap.list_onto(&names, tail)
            }
            (Wanted::Strategy | Wanted::Form, _) => self.marked(datum.value()),
            (Wanted::DataWithLisp, _) => self.with_lisp_marked(datum)?,
            (Wanted::NewName(_), None) => datum.value(),
        };
        Ok(self.constant(value))
    }

    fn mentions_private_name(&mut self, datum: Form) -> Result<bool> {
        let is_private =
            |analyzer: &Self, name| Role::ALL.iter().any(|&role| analyzer.resolve(name, role) != name);
        Ok(self.symbols_in(datum)?.into_iter().any(|name| is_private(self, name)))
    }

    /// A form or a strategy that keeps the names of this file, wherever it is compiled.
    fn marked(&mut self, datum: Value) -> Value {
        let Some(namespace) = &self.namespace else { return datum };
        self.machine.heap.list(&[self.compiler.system.twin("%within").into(), namespace.origin().0, datum])
    }

    /// Nothing moves.
    fn with_lisp_marked(&mut self, datum: Form<'a>) -> Result<Value> {
        if !datum.value().is_cons() && datum.value().as_vector().is_none() {
            return Ok(datum.value());
        }
        let operator =
            datum.value().car().as_symbol().map_or("", |head| self.machine.heap.symbols.name(head));
        let (function_at, form_at) = match operator {
            "quote" => return Ok(datum.value()),
            "?is" | "?view" | "best" => (Some(1), Some(1)),
            "?=" | "?pat" | "unquote" | "unquote-splicing" => (None, Some(1)),
            "?where" => (None, Some(2)),
            _ => (None, None),
        };
        let (parts, tail) = self.forms.split(&mut self.machine.heap, datum)?;
        let mut marked = Vec::new();
        for (position, &part) in parts.iter().enumerate() {
            marked.push(match part.value().as_symbol() {
                Some(name) if function_at == Some(position) => self.resolve(name, Role::Function).into(),
                _ if form_at == Some(position) => self.marked(part.value()),
                _ => self.nested(part, |analyzer| analyzer.with_lisp_marked(part))?,
            });
        }
        if datum.value().is_cons() {
            return Ok(self.machine.heap.list_onto(&marked, tail.value()));
        }
        Ok(self.machine.heap.object(Kind::Vector, &marked))
    }
}
