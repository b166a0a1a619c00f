//! The analyzer as the host of the Lisp in and beside a pattern, which sees the pattern's variables.

use super::analyzer::Analyzer;
use super::macros::in_macro;
use super::scope::Entry;
use crate::compile::ast::{Exposed, Expr, Stretch};
use crate::heap::{Heap, Symbol, Value};
use crate::pattern::{Embedded, Host, NEGATION_ADVICE, Slip, Var, Variables};
use crate::syntax::{Form, Forms, Result};
use crate::vm::Use;

/// Where some Lisp stands beside a pattern.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// In the pattern, or in its template.
    Test,
    /// After it, in a clause.
    Body,
}

impl<'a> Analyzer<'_, 'a> {
    /// Analyses Lisp that sees a pattern's variables, and keeps those that it uses.
    pub(super) fn expose(
        &mut self,
        variables: &Variables,
        role: Role,
        build: impl FnOnce(&mut Self) -> Result<Expr<'a>>,
    ) -> Result<Exposed<'a>> {
        const VARIABLES_IN_A_STEP: usize = 8;
        self.scoped(|analyzer| {
            let stretch = analyzer.open_stretch();
            let mut exposed = Vec::new();
            if let Some(dynamic) = variables.dynamic() {
                let list = analyzer.temporary();
                analyzer.extend(Entry::Alist { list, comes_first: role == Role::Test });
                exposed.push((dynamic, list));
            }
            analyzer.machine.heap.spend(variables.len() / VARIABLES_IN_A_STEP)?;
            for (variable, name) in variables.visible() {
                exposed.push((variable, analyzer.declare(name)));
            }

            let body = build(analyzer)?;
            let stretch = analyzer.close_stretch(stretch);
            analyzer.warn_of_negated_variables(variables, stretch, body);
            exposed.retain(|(_, variable)| variable.uses.get() > 0 || !variable.is_lexical());
            Ok(Exposed { variables: analyzer.slice(&exposed), stepped: &[], element: None, body, stretch })
        })
    }

    /// Warns of Lisp that looks for a variable which its pattern holds only under a `not`.
    fn warn_of_negated_variables(&mut self, variables: &Variables, stretch: Stretch, body: Expr) {
        let Some(span) = body.span else { return };
        if variables.dynamic().is_some() {
            return;
        }
        for name in variables.lost_to_negation() {
            let symbols = &self.machine.heap.symbols;
            let has_meaning = symbols.value(name) != Value::UNBOUND
                || symbols.is_dynamic(name)
                || self.scope.lexical(name).is_some();
            if !has_meaning && self.uses_in(stretch).contains(&Use::Reads(name)) {
                let words = format!("{} has no value here: {NEGATION_ADVICE}", symbols.name(name));
                self.warn(Slip { place: Some(span.place()), words });
                return;
            }
        }
    }

    fn embed(&mut self, exposed: Exposed<'a>, variables: &mut Variables) -> Embedded {
        for &(variable, _) in exposed.variables.iter().chain(exposed.stepped) {
            variables.read(variable);
        }
        self.embedded.push(exposed);
        Embedded(self.embedded.len() - 1)
    }

    /// The call of a function, named or computed, on one argument.
    fn apply_to(&mut self, function: Form<'a>, argument: Expr<'a>) -> Result<Expr<'a>> {
        if function.value().is_symbol() {
            let callee = self.head(function)?;
            return Ok(self.call(function, callee, &[argument]));
        }
        let callee = self.expr(function)?;
        Ok(self.call_value(callee, &[argument]))
    }
}

impl<'a> Host<'a> for Analyzer<'_, 'a> {
    fn heap(&mut self) -> &mut Heap {
        &mut self.machine.heap
    }

    fn forms(&self) -> &'a Forms<'a> {
        self.forms
    }

    fn expand(&mut self, pattern: Form<'a>) -> Result<Option<Form<'a>>> {
        let operators = self.compiler.pattern_operators(&mut self.machine.heap);
        let Some(function) = self.machine.heap.table_get(operators, pattern.value().car())? else {
            return Ok(None);
        };
        let (_, operands) = self.clause(pattern)?;
        let arguments: Vec<Value> = operands.iter().map(|operand| operand.value()).collect();
        let expansion = self.machine.call(function, &arguments).map_err(|fault| in_macro(fault, pattern))?;
        Ok(Some(self.form(expansion, pattern.span)))
    }

    fn operators(&mut self) -> Vec<Symbol> {
        let operators = self.compiler.pattern_operators(&mut self.machine.heap);
        operators.table_entries().filter_map(|(name, _)| name.as_symbol()).collect()
    }

    fn expression(&mut self, form: Form<'a>, variables: &mut Variables) -> Result<Embedded> {
        let exposed = self.expose(variables, Role::Test, |analyzer| analyzer.expr(form))?;
        Ok(self.embed(exposed, variables))
    }

    fn stepping_expression(
        &mut self,
        form: Form<'a>,
        variables: &mut Variables,
    ) -> Result<(Embedded, Vec<Var>)> {
        let mut stepped = Vec::new();
        let exposed = self.expose(variables, Role::Test, |analyzer| {
            for (variable, name) in variables.visible() {
                let symbols = &analyzer.machine.heap.symbols;
                // A name that has never been read is not in the form.
                if let Some(with_sigil) = symbols.find(&format!(":{}", symbols.name(name))) {
                    analyzer.form(with_sigil.into(), None);
                    stepped.push((variable, analyzer.declare(with_sigil)));
                }
            }
            analyzer.expr(form)
        })?;
        stepped.retain(|(_, variable)| variable.uses.get() > 0);
        let embedded = self.embed(Exposed { stepped: self.slice(&stepped), ..exposed }, variables);
        Ok((embedded, stepped.into_iter().map(|(variable, _)| variable).collect()))
    }

    fn application(&mut self, function: Form<'a>, variables: &mut Variables) -> Result<Embedded> {
        let element = self.temporary();
        let call = |analyzer: &mut Self| analyzer.apply_to(function, analyzer.read_local(element));
        let exposed = self.expose(variables, Role::Test, |analyzer| analyzer.nested(function, call))?;
        Ok(self.embed(Exposed { element: Some(element), ..exposed }, variables))
    }
}
