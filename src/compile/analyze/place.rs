//! `setf`, `push` and `pop`. A place that a program defines is a pair of functions: see `Writers`.

use super::analyzer::Analyzer;
use crate::compile::ast::{Callee, Expr, LetBinding, Node};
use crate::compile::inline::{Inline, inline};
use crate::heap::{MAX_NESTING, Symbol};
use crate::syntax::{Form, Result};

/// A place whose operands have been evaluated.
enum Place<'a> {
    Variable(Form<'a>),
    /// The name of its reader, and the operands.
    BuiltIn(&'static str, &'a [Expr<'a>]),
    Defined {
        reader: Symbol,
        operands: &'a [Expr<'a>],
    },
}

impl<'a> Analyzer<'_, 'a> {
    pub(super) fn setf(&mut self, form: Form, operands: &[Form<'a>]) -> Result<Expr<'a>> {
        let (pairs, []) = operands.as_chunks() else {
            return Err(self.error(form, "each place needs a value"));
        };
        let mut stores = Vec::new();
        for &[place, value] in pairs {
            let mut bindings = Vec::new();
            let place = self.place(place, &mut bindings)?;
            let value = self.expr(value)?;
            let store = self.write_place("setf", &place, value)?;
            stores.push(self.bind(&bindings, store));
        }
        Ok(self.sequence(&stores))
    }

    pub(super) fn push(&mut self, element: Form<'a>, place: Form<'a>) -> Result<Expr<'a>> {
        let mut bindings = Vec::new();
        let element = self.expr(element)?;
        let element = self.kept(element, &mut bindings);
        let place = self.place(place, &mut bindings)?;
        let list = self.read_place(&place)?;
        let longer = self.builtin_within("push", "cons", &[element, list]);
        let store = self.write_place("push", &place, longer)?;
        Ok(self.bind(&bindings, store))
    }

    pub(super) fn pop(&mut self, place: Form<'a>) -> Result<Expr<'a>> {
        let mut bindings = Vec::new();
        let place = self.place(place, &mut bindings)?;
        let list = self.read_place(&place)?;
        let mut list_stage = Vec::new();
        let list = self.kept(list, &mut list_stage);
        let first = self.builtin_within("pop", "car", &[list]);
        let mut first_stage = Vec::new();
        let first = self.kept(first, &mut first_stage);
        let rest = self.builtin_within("pop", "cdr", &[list]);
        let store = self.write_place("pop", &place, rest)?;
        let body = self.sequence(&[store, first]);
        let stages = vec![bindings, list_stage, first_stage];
        Ok(self.bind_stages(&stages, body))
    }

    /// Adds the bindings that evaluate the operands of a place.
    fn place(&mut self, form: Form<'a>, bindings: &mut Vec<LetBinding<'a>>) -> Result<Place<'a>> {
        let form = self.expanded(form)?;
        if form.value().as_variable().is_some() || self.is_lexical(form) {
            return Ok(Place::Variable(form));
        }
        let Some(name) = form.value().car().as_symbol() else { return Err(self.error(form, "not a place")) };
        let (_, operands) = self.clause(form)?;
        let builtin = self.builtin_name(name);
        if builtin.is_some_and(|builtin| !is_place(builtin, operands.len()))
            || self.scope.local_function(name).is_some()
        {
            return Err(self.error(form, "not a place"));
        }
        let mut values = Vec::new();
        for operand in self.exprs(operands)? {
            values.push(self.kept(operand, bindings));
        }
        let operands = self.slice(&values);
        Ok(match builtin {
            Some(builtin) => Place::BuiltIn(builtin, operands),
            None => Place::Defined { reader: self.function_symbol(name), operands },
        })
    }

    fn is_lexical(&self, form: Form) -> bool {
        form.value().as_symbol().is_some_and(|name| self.scope.lexical(name).is_some())
    }

    /// What a form is once it is no macro call.
    pub(super) fn expanded(&mut self, mut form: Form<'a>) -> Result<Form<'a>> {
        for _ in 0..MAX_NESTING {
            let Some(name) = form.value().car().as_symbol() else { return Ok(form) };
            if self.is_function_here(name) {
                return Ok(form);
            }
            match self.expansion_of(self.function_symbol(name), form)? {
                Some(expansion) => form = expansion,
                None => return Ok(form),
            }
        }
        Err(self.error(form, "this macro expands for ever"))
    }

    fn read_place(&mut self, place: &Place<'a>) -> Result<Expr<'a>> {
        Ok(match *place {
            Place::Variable(variable) => self.expr(variable)?,
            Place::BuiltIn("aref", path) => self.element("aref", path),
            Place::BuiltIn(reader, operands) => self.builtin(reader, operands),
            Place::Defined { reader, operands } => self.call_symbol(reader, operands),
        })
    }

    /// The code that stores a value, and gives it.
    fn write_place(&mut self, blamed: &str, place: &Place<'a>, value: Expr<'a>) -> Result<Expr<'a>> {
        if let Place::Variable(variable) = *place {
            return self.assign(variable, value);
        }
        Ok(self.with_value(value, |analyzer, value| {
            let store = analyzer.store(blamed, place, value);
            analyzer.sequence(&[store, value])
        }))
    }

    fn store(&mut self, blamed: &str, place: &Place<'a>, value: Expr<'a>) -> Expr<'a> {
        match *place {
            Place::Defined { reader, operands } => {
                let writer = self.compiler.writers.of(&mut self.machine.heap, reader);
                self.call_symbol(writer, &[operands, &[value]].concat())
            }
            Place::BuiltIn("vref" | "aref", path) => self.set_element(blamed, path, value),
            Place::BuiltIn("gethash", &[key, table, ..]) => self.builtin("puthash", &[key, table, value]),
            Place::BuiltIn("getprop" | "get", &[symbol, key]) => {
                self.builtin("putprop", &[symbol, value, key])
            }
            Place::BuiltIn("nth", operands) => {
                let cell = self.builtin("nthcdr", operands);
                self.builtin("rplaca", &[cell, value])
            }
            Place::BuiltIn(path, &[list]) => {
                // The first letter says which half changes, and the others lead to the cons.
                let (half, way) = path[1..].split_at(1);
                let cell =
                    if way == "r" { list } else { self.builtin_within(blamed, &format!("c{way}"), &[list]) };
                self.builtin(if half == "a" { "rplaca" } else { "rplacd" }, &[cell, value])
            }
            _ => unreachable!("`place` has checked it"),
        }
    }

    fn call_symbol(&mut self, function: Symbol, arguments: &[Expr<'a>]) -> Expr<'a> {
        self.log_call(function);
        self.node(Node::Call(Callee::Global(function), self.slice(arguments)))
    }

    /// `path` is a vector of vectors, then an index for each level.
    pub(super) fn element(&mut self, blamed: &str, path: &[Expr<'a>]) -> Expr<'a> {
        let mut element = path[0];
        for &index in &path[1..] {
            element = self.builtin_within(blamed, "vref", &[element, index]);
        }
        element
    }

    pub(super) fn set_element(&mut self, blamed: &str, path: &[Expr<'a>], value: Expr<'a>) -> Expr<'a> {
        let (outer, last) = path.split_at(path.len() - 1);
        let vector = self.element(blamed, outer);
        self.log_call(self.compiler.system.twin("vset"));
        self.builtin_within(blamed, "vset", &[vector, last[0], value])
    }
}

fn is_place(reader: &str, operands: usize) -> bool {
    match reader {
        "nth" | "vref" | "getprop" | "get" => operands == 2,
        "gethash" => matches!(operands, 2 | 3),
        "aref" => (2..MAX_NESTING).contains(&operands),
        _ => matches!(inline(reader, operands), Some(Inline::Path(_))),
    }
}
