//! The forms that hold patterns, and the analyzer as the host of the Lisp inside those.

use super::Analyzer;
use super::control::clause;
use super::scope::Entry;
use super::uses::Event;
use crate::compile::LONGEST_ROW;
use crate::compile::ast::{Callee, Exposed, Expr, Match, Node, Stretch};
use crate::compile::matcher::helpers;
use crate::heap::{Heap, Symbol, Value, Visit};
use crate::pattern::{
    Embedded, Host, NEGATION_ADVICE, Parser, Proofreader, Shape, Sigil, Slip, Variables, sigil,
};
use crate::syntax::{Form, Forms, Result, brief};
use crate::vm::Use;

impl<'a> Analyzer<'_, 'a> {
    /// Analyses Lisp that sees a pattern's variables, and keeps those that it uses.
    fn expose(
        &mut self,
        variables: &Variables,
        is_test: bool,
        build: impl FnOnce(&mut Self) -> Result<Expr<'a>>,
    ) -> Result<Exposed<'a>> {
        self.scoped(|a| {
            let stretch = a.open_stretch();
            let mut exposed = Vec::new();
            if let Some(dynamic) = variables.dynamic() {
                let memory = a.temporary();
                a.extend(Entry::Memory { memory, comes_first: is_test });
                exposed.push((dynamic, memory));
            }
            a.machine.heap.spend(variables.len() / 8)?;
            exposed.extend(variables.visible().map(|(variable, name)| (variable, a.declare(name))));
            let body = build(a)?;
            a.warn_of_negated_variables(variables, a.close_stretch(stretch), body);
            exposed.retain(|(_, variable)| variable.uses.get() > 0 || variable.dynamic.is_some());
            Ok(Exposed {
                variables: a.slice(&exposed),
                element: None,
                body,
                stretch: a.close_stretch(stretch),
            })
        })
    }

    /// Warns of Lisp that looks for a variable which its pattern holds only under a `not`.
    fn warn_of_negated_variables(&mut self, variables: &Variables, stretch: Stretch, body: Expr) {
        let Some(span) = body.span.filter(|_| variables.dynamic().is_none()) else { return };
        for name in variables.lost_to_negation() {
            let has_meaning =
                self.machine.heap.symbols.value(name) != Value::UNBOUND || self.is_in_scope(name);
            if !has_meaning && self.uses_in(stretch).contains(&Use::Reads(name)) {
                let name = self.machine.heap.symbols.name(name);
                let words = format!("{name} has no value here: {NEGATION_ADVICE}");
                return self.warn(Slip { place: Some(span.place()), words });
            }
        }
    }

    fn embed(&mut self, exposed: Exposed<'a>, variables: &mut Variables) -> Embedded {
        exposed.variables.iter().for_each(|&(variable, _)| variables.read(variable));
        self.embedded.push(exposed);
        Embedded(self.embedded.len() - 1)
    }

    fn arms(&mut self, clauses: &[Form<'a>]) -> Result<&'a [(usize, Exposed<'a>)]> {
        let mut arms = Vec::new();
        for &form in clauses {
            let (pattern, body) = clause(self, form)?;
            let mut parser = Parser::new(self);
            let pattern = parser.head(pattern)?;
            let clause = parser.finish(pattern);
            if clause.variables.dynamic().is_some() {
                self.log.push(Event::Global(Use::Unknown));
            }
            let slip =
                Proofreader { heap: &self.machine.heap, forms: self.forms, clause: &clause }.in_clause();
            let body = self.expose(&clause.variables, false, |a| a.body(body))?;
            if let Some(slip) = slip {
                self.warn(slip);
            }
            self.clauses.push(clause);
            arms.push((self.clauses.len() - 1, body));
        }
        Ok(self.slice(&arms))
    }

    /// Whether the last pattern is a constant that elsewhere stands for any value.
    fn ends_as_cond_does(&self, arms: &[(usize, Exposed)]) -> bool {
        let last = arms.last().and_then(|&(clause, _)| self.clauses[clause].pattern.form.value().as_symbol());
        last.is_some_and(|symbol| {
            matches!(self.machine.heap.symbols.name(symbol), "t" | "else" | "otherwise")
        })
    }

    /// Warns of a clause of a `defmatch` that expects the argument itself, and not the list of them.
    fn warn_of_bare_argument(&mut self, arms: &[(usize, Exposed)]) {
        for &(clause, _) in arms {
            let pattern = self.clauses[clause].pattern;
            if matches!(pattern.shape, Shape::Constant(atom) if !atom.get().is_list())
                && pattern.form.span.is_some()
            {
                let shown = brief(&self.machine.heap, pattern.form.value());
                let advice = format!("write ({shown}) for that one argument, or _ for any");
                let words =
                    format!("{shown} never matches, since it meets the list of the arguments; {advice}");
                self.warn(Slip { place: pattern.form.place(), words });
            }
        }
    }

    fn cases(
        &mut self,
        subjects: &[Expr<'a>],
        is_spread: bool,
        arms: &'a [(usize, Exposed<'a>)],
        name: Value,
    ) -> Expr<'a> {
        let datum = if is_spread { self.builtin("list", "list", subjects) } else { subjects[0] };
        let name = self.constant(name);
        let refusal = if self.ends_as_cond_does(arms) { &helpers::NO_DEFAULT } else { &helpers::NO_CLAUSE };
        let otherwise = self.node(Node::Helper(refusal, name, datum));
        self.node(Node::Match(self.alloc(Match {
            subjects: self.slice(subjects),
            is_spread,
            arms,
            otherwise,
        })))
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
        let arguments: Vec<Value> = self.elements(pattern)?[1..].iter().map(|form| form.value()).collect();
        let expansion =
            self.machine.call(function, &arguments).map_err(|fault| super::in_macro(fault, pattern))?;
        Ok(Some(self.form(expansion, pattern.span)))
    }

    fn operators(&mut self) -> Vec<Symbol> {
        self.compiler
            .pattern_operators(&mut self.machine.heap)
            .table_entries()
            .filter_map(|(name, _)| name.as_symbol())
            .collect()
    }

    fn expression(&mut self, form: Form<'a>, variables: &mut Variables) -> Result<Embedded> {
        let exposed = self.expose(variables, true, |a| a.expr(form))?;
        Ok(self.embed(exposed, variables))
    }

    fn application(&mut self, function: Form<'a>, variables: &mut Variables) -> Result<Embedded> {
        let element = self.temporary();
        let call = |a: &mut Self| {
            let arguments = [a.read_local(element)];
            if function.value().is_symbol() {
                let callee = a.head(function)?;
                return Ok(a.call(function, callee, &arguments));
            }
            let callee = a.expr(function)?;
            a.log_call_of(callee);
            Ok(a.node(Node::Call(Callee::Value(callee), a.slice(&arguments))))
        };
        let exposed = self.expose(variables, true, |a| a.nested(function, call))?;
        Ok(self.embed(Exposed { element: Some(element), ..exposed }, variables))
    }
}

pub fn match_case<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let (subject, arms, name) = (a.expr(operands[0])?, a.arms(&operands[1..])?, a.system.twin("match-case"));
    Ok(match subject.node {
        Node::Local(_) => a.cases(&[subject], false, arms, name.into()),
        _ => a.with_value(subject, |a, subject| a.cases(&[subject], false, arms, name.into())),
    })
}

pub fn defmatch<'a>(a: &mut Analyzer<'_, 'a>, form: Form<'a>, operands: &'a [Form<'a>]) -> Result<Expr<'a>> {
    a.define_function(form, operands[0], |a, name| {
        a.function_of(Some(name), |a| {
            let arms = a.arms(&operands[1..])?;
            a.warn_of_bare_argument(arms);
            // Where every clause takes as many arguments, their list need not be built.
            let mut lengths =
                arms.iter().map(|&(clause, _)| a.clauses[clause].pattern.spread().map(|all| all.len()));
            let first = lengths.next().flatten();
            let arity = first.filter(|&arity| arity < LONGEST_ROW && lengths.all(|length| length == first));
            let parameters: Vec<_> = (0..arity.unwrap_or(1)).map(|_| a.temporary()).collect();
            let subjects: Vec<Expr> = parameters.iter().map(|parameter| a.read_local(parameter)).collect();
            Ok(((parameters, arity.is_none()), a.cases(&subjects, arity.is_some(), arms, name.into())))
        })
    })
}

pub fn defpattern<'a>(a: &mut Analyzer<'_, 'a>, operands: &[Form<'a>]) -> Result<Expr<'a>> {
    let Some((Sigil::Operator, _)) = sigil(&a.machine.heap, operands[0].value()) else {
        return Err(a.error(operands[0], "the name of a pattern operator is ? and then a letter, unlike"));
    };
    let name = a.function_name(operands[0])?;
    if crate::pattern::OPERATORS.contains(&a.machine.heap.symbols.name(name)) {
        return Err(a.error(operands[0], "a built-in pattern operator cannot be redefined"));
    }
    let lambda = a.lambda(Some(name), &operands[1..])?;
    let arguments = [a.constant(name.into()), a.node(Node::Lambda(a.alloc(lambda)))];
    Ok(a.builtin("%define-pattern", "", &arguments))
}

/// The rules are compiled later, and perhaps several times. They take along the boxes of the
/// variables that they mention.
pub fn defrules<'a>(a: &mut Analyzer<'_, 'a>, form: Form<'a>, operands: &'a [Form<'a>]) -> Result<Expr<'a>> {
    a.function_name(operands[0])?;
    let mut mentioned: Vec<Symbol> = Vec::new();
    if a.scope.is_some() {
        a.machine.heap.rebuild_tree(form.value(), true, |_, part| {
            mentioned.extend(part.as_symbol());
            Ok(Visit::Enter)
        })?;
    }
    mentioned.sort_unstable();
    mentioned.dedup();
    let mut arguments = vec![a.node(Node::Constant(form.root)), a.constant(a.origin.0)];
    for name in mentioned {
        if let Some(variable) = a.local_variable(name) {
            variable.escapes.set(true);
            variable.is_assigned.set(true);
            a.read_local(variable);
            arguments.extend([a.constant(name.into()), a.node(Node::BoxOf(variable))]);
        }
    }
    Ok(a.builtin("%define-rules", "", &arguments))
}
