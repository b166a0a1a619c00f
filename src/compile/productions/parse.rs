//! A production as one clause, whose conditions and actions share their variables.

use std::ops::Range;

use super::text::{ActionText, ConditionText, ProductionText, Role};
use crate::compile::analyze::Analyzer;
use crate::compile::matcher::{Action, Input};
use crate::heap::{Symbol, Value};
use crate::pattern::{
    Clause, Clock, Embedded, NEGATION_ADVICE, Parser, Pattern, Proofreader, Shape, TemplateShape, Var,
};
use crate::syntax::{Form, Result};

pub(super) enum ParsedCondition<'a> {
    Pattern(ParsedPattern<'a>),
    If(ParsedTest),
}

pub(super) struct ParsedPattern<'a> {
    pub role: Role,
    pub pattern: &'a Pattern<'a>,
    /// The variables that it may bind, as they are afterwards.
    pub bound: Vec<Input>,
    /// Whether it follows a `?pat`, which may have bound any variable.
    pub follows_dynamic: bool,
}

pub(super) struct ParsedTest {
    pub form: Embedded,
    pub during: Range<Clock>,
}

pub(super) struct Parsed<'a> {
    pub name: Symbol,
    /// Its number among the clauses of the compilation.
    pub clause: usize,
    pub conditions: Vec<ParsedCondition<'a>>,
    pub actions: Vec<Action<'a>>,
    pub actions_start: Clock,
    /// `self`
    pub base: Var,
}

/// Adds the clause of a production to the analyzer's. This is a safe point.
pub(super) fn parse<'a>(analyzer: &mut Analyzer<'_, 'a>, text: &ProductionText<'a>) -> Result<Parsed<'a>> {
    let earlier_warnings = analyzer.warnings.len();
    let mut outcome = parse_clause(analyzer, text);
    // The parser takes an `unless` for a `not`, and words its advice accordingly.
    let has_unless =
        text.conditions.iter().any(|condition| matches!(condition, ConditionText::Pattern(Role::Unless, _)));
    if has_unless {
        mention_unless(&mut analyzer.warnings[earlier_warnings..]);
        if let Err(fault) = &mut outcome {
            mention_unless(&mut fault.notes);
        }
    }
    outcome
}

fn mention_unless(lines: &mut [String]) {
    for line in lines {
        *line = line.replace(NEGATION_ADVICE, "an unless binds nothing, and neither does a not");
    }
}

fn parse_clause<'a>(analyzer: &mut Analyzer<'_, 'a>, text: &ProductionText<'a>) -> Result<Parsed<'a>> {
    let name_of_base = analyzer.machine.heap.symbols.intern("self");
    // As a form, the name stays alive.
    analyzer.form(name_of_base.into(), None);
    let nothing = analyzer.form(Value::NIL, None);

    let mut parser = Parser::new(analyzer);
    let mut conditions = Vec::new();
    for condition in &text.conditions {
        conditions.push(parse_condition(&mut parser, condition)?);
    }
    let actions_start = parser.variables.now();
    let base = parser.variables.supplied(name_of_base);
    let mut actions = Vec::new();
    for action in &text.actions {
        actions.push(match *action {
            ActionText::Template(form) => Action::Build(parser.template(form)?),
            ActionText::Do(form) => Action::Evaluate(parser.expression(form)?),
        });
    }
    let unused = parser.pattern(nothing)?;
    let mut clause = parser.finish(unused);

    let number = analyzer.clauses.len();
    let parsed = Parsed { name: text.name, clause: number, conditions, actions, actions_start, base };
    refuse_what_is_no_fact(analyzer, &parsed)?;
    clause.pattern = conjunction(analyzer, &parsed);
    proofread(analyzer, text.form, &clause, &parsed.actions);
    analyzer.clauses.push(clause);
    Ok(parsed)
}

fn parse_condition<'a>(parser: &mut Parser<'_, 'a>, text: &ConditionText<'a>) -> Result<ParsedCondition<'a>> {
    let start = parser.variables.now();
    let (role, form) = match *text {
        ConditionText::Pattern(role, form) => (role, form),
        ConditionText::If(form) => {
            let form = parser.expression(form)?;
            return Ok(ParsedCondition::If(ParsedTest { form, during: start..parser.variables.now() }));
        }
    };
    let follows_dynamic = parser.variables.dynamic().is_some();
    let pattern = if role == Role::Unless { parser.negated(form)? } else { parser.pattern(form)? };

    let variables = &parser.variables;
    let mut bound: Vec<Var> = variables.bound_during(start..variables.now()).collect();
    bound.sort_unstable();
    bound.dedup();
    let bound = bound.into_iter().map(|variable| Input { variable, is_sure: variables.is_bound(variable) });
    Ok(ParsedCondition::Pattern(ParsedPattern { role, pattern, bound: bound.collect(), follows_dynamic }))
}

impl<'a> Parsed<'a> {
    fn patterns(&self) -> impl Iterator<Item = &'a Pattern<'a>> {
        self.conditions.iter().filter_map(|condition| match condition {
            ParsedCondition::Pattern(parsed) => Some(parsed.pattern),
            ParsedCondition::If(_) => None,
        })
    }
}

/// This also catches a misspelt keyword, and Lisp that lacks its `do`.
fn refuse_what_is_no_fact(analyzer: &Analyzer, parsed: &Parsed) -> Result<()> {
    let refusal = |form: Form, words: &str, keywords: &[&'static str]| {
        let fault = analyzer.error(form, &format!("a fact is a list that is not empty, so {words}"));
        let Some(word) = form.value().as_symbol() else { return fault };
        fault.suggest(analyzer.machine.heap.symbols.name(word), keywords.iter().copied())
    };
    for pattern in parsed.patterns() {
        let is_atom = matches!(pattern.shape, Shape::Constant(constant) if !constant.get().is_cons());
        if is_atom || matches!(pattern.shape, Shape::Vector(_)) {
            return Err(refusal(pattern.form, "this condition matches none", &["take", "unless"]));
        }
    }
    for action in &parsed.actions {
        let Action::Build(template) = action else { continue };
        let is_atom =
            matches!(template.shape, TemplateShape::Constant(constant) if !constant.get().is_cons());
        if is_atom || matches!(template.shape, TemplateShape::Vector(_)) {
            return Err(refusal(template.form, "this template builds none", &[]));
        }
    }
    Ok(())
}

/// One pattern that holds those of all the conditions, for the proofreader.
fn conjunction<'a>(analyzer: &mut Analyzer<'_, 'a>, parsed: &Parsed<'a>) -> &'a Pattern<'a> {
    let written: Vec<Value> = parsed.patterns().map(|pattern| pattern.form.value()).collect();
    let list = analyzer.machine.heap.list(&written);
    let form = analyzer.form(list, None);
    let patterns: Vec<Pattern> = parsed.patterns().cloned().collect();
    let arena = analyzer.forms.arena;
    let shape = Shape::And(arena.alloc_slice_fill_iter(patterns));
    arena.alloc(Pattern { shape, form, during: 0..parsed.actions_start, has_choice: true })
}

fn proofread<'a>(analyzer: &mut Analyzer<'_, 'a>, form: Form, clause: &Clause<'a>, actions: &[Action<'a>]) {
    let proofreader = Proofreader { heap: &analyzer.machine.heap, forms: analyzer.forms, clause };
    let in_template = |action: &Action<'a>| match *action {
        Action::Build(template) => proofreader.in_rule(form, template),
        Action::Evaluate(_) => None,
    };
    if let Some(slip) = proofreader.in_clause().or_else(|| actions.iter().find_map(in_template)) {
        analyzer.warn(slip);
    }
}
