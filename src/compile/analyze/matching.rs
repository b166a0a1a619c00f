//! The forms that hold patterns.

use super::analyzer::{Analyzer, Event};
use super::helpers;
use super::host::Role;
use crate::compile::ast::{Arm, Expr, LONGEST_ROW, Lambda, Match, Node};
use crate::heap::{Symbol, Visit};
use crate::pattern::{Parser, Proofreader, RESERVED_OPERATORS, Shape, Sigil, Slip, sigil};
use crate::syntax::{Form, Result, brief};
use crate::vm::Use;

impl<'a> Analyzer<'_, 'a> {
    fn arms(&mut self, clauses: &[Form<'a>]) -> Result<&'a [Arm<'a>]> {
        let mut arms = Vec::new();
        for &form in clauses {
            arms.push(self.arm(form)?);
        }
        Ok(self.slice(&arms))
    }

    fn arm(&mut self, form: Form<'a>) -> Result<Arm<'a>> {
        let (pattern, body) = self.clause(form)?;
        let mut parser = Parser::new(self);
        let pattern = parser.head(pattern)?;
        let clause = parser.finish(pattern);
        if clause.variables.dynamic().is_some() {
            self.log.push(Event::Global(Use::Unknown));
        }
        let proofreader = Proofreader { heap: &self.machine.heap, forms: self.forms, clause: &clause };
        let slip = proofreader.in_clause();
        let body = self.expose(&clause.variables, Role::Body, |analyzer| analyzer.body(body))?;
        if let Some(slip) = slip {
            self.warn(slip);
        }
        self.clauses.push(clause);
        Ok((self.clauses.len() - 1, body))
    }

    /// Whether the last pattern is a constant that elsewhere stands for any value.
    fn ends_as_cond_does(&self, arms: &[Arm]) -> bool {
        let Some(&(clause, _)) = arms.last() else { return false };
        let Some(symbol) = self.clauses[clause].pattern.form.value().as_symbol() else { return false };
        matches!(self.machine.heap.symbols.name(symbol), "t" | "else" | "otherwise")
    }

    /// Warns of a clause of a `defmatch` that expects the argument itself, and not the list of them.
    fn warn_of_bare_argument(&mut self, arms: &[Arm]) {
        for &(clause, _) in arms {
            let pattern = self.clauses[clause].pattern;
            let is_atom = matches!(pattern.shape, Shape::Constant(atom) if !atom.get().is_list());
            if is_atom && pattern.form.span.is_some() {
                let shown = brief(&self.machine.heap, pattern.form.value());
                let advice = format!("write ({shown}) for that one argument, or _ for any");
                let words =
                    format!("{shown} never matches, since it meets the list of the arguments; {advice}");
                self.warn(Slip { place: pattern.form.place(), words });
            }
        }
    }

    /// `name` is what an error blames if no clause matches. For the others, see [`Match`].
    fn cases(
        &mut self,
        name: Symbol,
        subjects: &[Expr<'a>],
        is_spread: bool,
        arms: &'a [Arm<'a>],
    ) -> Expr<'a> {
        let datum = if is_spread { self.builtin("list", subjects) } else { subjects[0] };
        let name = self.constant(name.into());
        let refusal = if self.ends_as_cond_does(arms) { &helpers::NO_DEFAULT } else { &helpers::NO_CLAUSE };
        let otherwise = self.node(Node::Helper(refusal, name, datum));
        let cases = self.alloc(Match { subjects: self.slice(subjects), is_spread, arms, otherwise });
        self.node(Node::Match(cases))
    }

    pub(super) fn match_case(&mut self, subject: Form<'a>, clauses: &[Form<'a>]) -> Result<Expr<'a>> {
        let subject = self.expr(subject)?;
        let arms = self.arms(clauses)?;
        let name = self.compiler.system.twin("match-case");
        if let Node::Local(_) = subject.node {
            return Ok(self.cases(name, &[subject], false, arms));
        }
        Ok(self.with_value(subject, |analyzer, subject| analyzer.cases(name, &[subject], false, arms)))
    }

    pub(super) fn defmatch(
        &mut self,
        form: Form<'a>,
        name: Form<'a>,
        clauses: &[Form<'a>],
    ) -> Result<Expr<'a>> {
        self.define_function(form, name, |analyzer, name| {
            analyzer.within_function(|analyzer| analyzer.function_by_cases(name, clauses))
        })
    }

    fn function_by_cases(&mut self, name: Symbol, clauses: &[Form<'a>]) -> Result<Lambda<'a>> {
        let arms = self.arms(clauses)?;
        self.warn_of_bare_argument(arms);
        // Where every clause takes as many arguments, their list need not be built.
        let arity = self.common_arity(arms);
        let parameters: Vec<_> = (0..arity.unwrap_or(1)).map(|_| self.temporary()).collect();
        let subjects: Vec<Expr> = parameters.iter().map(|parameter| self.read_local(parameter)).collect();
        let body = self.cases(name, &subjects, arity.is_some(), arms);
        Ok(Lambda::new(Some(name), self.slice(&parameters), arity.is_none(), body))
    }

    /// The length of the lists that the arms match, if they agree on one that is short enough.
    fn common_arity(&self, arms: &[Arm]) -> Option<usize> {
        let arity_of = |&(clause, _): &Arm| Some(self.clauses[clause].pattern.spread()?.len());
        let (first, others) = arms.split_first()?;
        let arity = arity_of(first)?;
        let is_common = others.iter().all(|arm| arity_of(arm) == Some(arity));
        (is_common && arity < LONGEST_ROW).then_some(arity)
    }

    pub(super) fn defpattern(
        &mut self,
        operator: Form<'a>,
        parameters: Form<'a>,
        body: &[Form<'a>],
    ) -> Result<Expr<'a>> {
        let Some((Sigil::Operator, _)) = sigil(&self.machine.heap, operator.value()) else {
            return Err(self.error(operator, "the name of a pattern operator is ? and then a letter, unlike"));
        };
        let name = self.function_name(operator)?;
        if RESERVED_OPERATORS.contains(&self.machine.heap.symbols.name(name)) {
            return Err(self.error(operator, "a built-in pattern operator cannot be redefined"));
        }
        let lambda = self.lambda(Some(name), parameters, body)?;
        let arguments = [self.constant(name.into()), self.closure(lambda)];
        Ok(self.builtin("%define-pattern", &arguments))
    }

    /// A set of rules or of productions, for the built-in `definer`. It is compiled later, and perhaps several
    /// times, so it takes along the boxes of the variables that it mentions.
    pub(super) fn define_set(&mut self, definer: &str, form: Form<'a>, name: Form<'a>) -> Result<Expr<'a>> {
        self.function_name(name)?;
        let mentioned = if self.scope.is_empty() { Vec::new() } else { self.symbols_in(form)? };
        let mut arguments = vec![self.rules_definition(form), self.constant(self.origin.0)];
        for name in mentioned {
            let Some(variable) = self.scope.local_variable(name) else { continue };
            arguments.push(self.constant(name.into()));
            arguments.push(self.box_of(variable));
        }
        Ok(self.builtin(definer, &arguments))
    }

    pub(super) fn symbols_in(&mut self, form: Form) -> Result<Vec<Symbol>> {
        let mut symbols = Vec::new();
        self.machine.heap.rebuild_tree(form.value(), true, |_, part| {
            if let Some(symbol) = part.as_symbol() {
                symbols.push(symbol);
            }
            Ok(Visit::Enter)
        })?;
        symbols.sort_unstable();
        symbols.dedup();
        Ok(symbols)
    }
}
