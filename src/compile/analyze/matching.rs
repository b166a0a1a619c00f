//! The forms that hold patterns, and the analyzer as the host of the Lisp inside those.

use super::analyzer::{Analyzer, Event};
use super::helpers;
use super::macros::in_macro;
use super::scope::Entry;
use crate::compile::ast::{Arm, Exposed, Expr, LONGEST_ROW, Lambda, Match, Node, Stretch};
use crate::heap::{Heap, Symbol, Value, Visit};
use crate::pattern::{
    Embedded, Host, NEGATION_ADVICE, Parser, Proofreader, RESERVED_OPERATORS, Shape, Sigil, Slip, Var,
    Variables, sigil,
};
use crate::syntax::{Form, Forms, Result, brief};
use crate::vm::Use;

/// Where some Lisp stands beside a pattern.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// In the pattern, or in its template.
    Test,
    /// After it, in a clause.
    Body,
}

impl<'a> Analyzer<'_, 'a> {
    /// Analyses Lisp that sees a pattern's variables, and keeps those that it uses.
    fn expose(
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
