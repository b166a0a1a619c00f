//! One rule, and how it is parsed.

use super::clauses::{ConditionParts, RuleParts};
use super::set::RuleCounters;
use super::text::SetText;
use crate::compile::analyze::Analyzer;
use crate::heap::{Symbol, Value};
use crate::pattern::{Clause, Embedded, Orderless, Parser, Pattern, Proofreader, Template};
use crate::syntax::{Form, Result};

pub(super) struct Rule<'r, 'a> {
    pub form: Form<'a>,
    pub name: Option<Symbol>,
    /// The rules of joined sets are numbered in one sequence.
    pub number: usize,
    /// Its number among the clauses of the compilation.
    pub clause: usize,
    /// The main pattern of that clause.
    pub pattern: &'a Pattern<'a>,
    /// It is `()` in a rule that only reports.
    pub template: &'a Template<'a>,
    pub only_reports: bool,
    /// Its Lisp forms before the arrow, which run before it is known to apply.
    pub tests: Vec<Embedded>,
    /// Those after the arrow.
    pub computed: Vec<Embedded>,
    pub counters: &'r RuleCounters,
}

/// Adds the rules of a set to `rules`, and their clauses to the analyzer's.
pub(super) fn parse_rules<'r, 'a>(
    analyzer: &mut Analyzer<'_, 'a>,
    text: &SetText<'r, 'a>,
    orderless: &Orderless,
    rules: &mut Vec<Rule<'r, 'a>>,
) -> Result<()> {
    text.within(analyzer, |analyzer| {
        for ((form, parts), counters) in text.rules.iter().zip(&text.set.counters) {
            let source = Source { form: *form, parts, number: rules.len(), counters };
            rules.push(parse_rule(analyzer, source, orderless)?);
        }
        Ok(())
    })
}

struct Source<'s, 'r, 'a> {
    form: Form<'a>,
    parts: &'s RuleParts<Form<'a>>,
    number: usize,
    counters: &'r RuleCounters,
}

fn parse_rule<'r, 'a>(
    analyzer: &mut Analyzer<'_, 'a>,
    Source { form, parts, number, counters }: Source<'_, 'r, 'a>,
    orderless: &Orderless,
) -> Result<Rule<'r, 'a>> {
    let right_side = parts.template.unwrap_or_else(|| analyzer.form(Value::NIL, form.span));
    let mut parser = Parser::new(analyzer);
    parser.orderless = orderless.clone();
    let pattern = parser.head(parts.pattern)?;
    for &condition in &parts.conditions {
        match condition {
            ConditionParts::If(test) => parser.if_condition(test)?,
            ConditionParts::Where { pattern, template } => parser.where_condition(pattern, template)?,
        }
    }
    let tests = parser.lisp().to_vec();
    let template = parser.template(right_side)?;
    let computed = parser.lisp()[tests.len()..].to_vec();
    let parsed = parser.finish(pattern);

    proofread(analyzer, form, &parsed, template);
    let clause = analyzer.clauses.len();
    analyzer.clauses.push(parsed);
    let only_reports = parts.template.is_none();
    let name = parts.name;
    Ok(Rule { form, name, number, clause, pattern, template, only_reports, tests, computed, counters })
}

fn proofread<'a>(
    analyzer: &mut Analyzer<'_, 'a>,
    rule: Form,
    clause: &Clause<'a>,
    template: &'a Template<'a>,
) {
    let proofreader = Proofreader { heap: &analyzer.machine.heap, forms: analyzer.forms, clause };
    if let Some(slip) = proofreader.in_rule(rule, template) {
        analyzer.warn(slip);
    }
}
