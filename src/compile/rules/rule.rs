//! One rule, and how it is parsed.

use super::set::{RuleCounters, RuleSet};
use crate::compile::analyze::Analyzer;
use crate::heap::{Symbol, names};
use crate::pattern::{Clause, Embedded, Parser, Pattern, Proofreader, Template};
use crate::syntax::{Form, Result};

pub(super) struct Rule<'r, 'a> {
    pub form: Form<'a>,
    pub name: Option<Symbol>,
    /// Its number among the clauses of the compilation.
    pub clause: usize,
    /// The main pattern of that clause.
    pub pattern: &'a Pattern<'a>,
    pub template: &'a Template<'a>,
    /// Its Lisp forms before the arrow, which run before it is known to apply.
    pub tests: Vec<Embedded>,
    /// Those after the arrow.
    pub computed: Vec<Embedded>,
    pub counters: &'r RuleCounters,
}

/// The parts of `([name] pattern condition… => template)`.
struct Parts<'a> {
    name: Option<Symbol>,
    pattern: Form<'a>,
    conditions: &'a [Form<'a>],
    template: Form<'a>,
}

impl<'a> Parts<'a> {
    fn of(elements: &'a [Form<'a>]) -> Option<Parts<'a>> {
        let &[ref left @ .., arrow, template] = elements else { return None };
        if !arrow.is(names::ARROW) {
            return None;
        }
        match *left {
            [name, pattern, ref conditions @ ..] if name.value().is_symbol() && !opens_condition(pattern) => {
                Some(Parts { name: name.value().as_symbol(), pattern, conditions, template })
            }
            [pattern, ref conditions @ ..] => Some(Parts { name: None, pattern, conditions, template }),
            [] => None,
        }
    }
}

fn opens_condition(word: Form) -> bool {
    word.is(names::IF) || word.is(names::WHERE)
}

/// The rules of a set, which see its lexical variables. Their clauses are added to the analyzer's.
pub(super) fn parse_set<'r, 'a>(
    analyzer: &mut Analyzer<'_, 'a>,
    set: &'r RuleSet,
) -> Result<Vec<Rule<'r, 'a>>> {
    analyzer.scoped(|analyzer| {
        let mut boxes = set.boxes.get().iter();
        while let (Some(name), Some(cell)) = (boxes.next(), boxes.next()) {
            if let Some(name) = name.as_symbol() {
                analyzer.declare_boxed(name, cell);
            }
        }
        let whole = analyzer.form(set.form.get(), None);
        let forms = analyzer.elements(whole)?.iter().skip(RuleSet::HEADING);
        let mut rules = Vec::new();
        for (&form, counters) in forms.zip(&set.counters) {
            rules.push(parse_rule(analyzer, form, counters)?);
        }
        Ok(rules)
    })
}

fn parse_rule<'r, 'a>(
    analyzer: &mut Analyzer<'_, 'a>,
    form: Form<'a>,
    counters: &'r RuleCounters,
) -> Result<Rule<'r, 'a>> {
    let elements = if form.value().is_cons() { analyzer.elements(form)? } else { &[] };
    let Some(parts) = Parts::of(elements) else {
        return Err(
            analyzer.error(form, "a rule should have the form ([name] pattern condition… => template)")
        );
    };

    let mut parser = Parser::new(analyzer);
    let pattern = parser.head(parts.pattern)?;
    if let Some(stray) = parse_conditions(&mut parser, parts.conditions)? {
        return Err(analyzer.error(stray, "a condition is `if form` or `where pattern template`, not"));
    }
    let tests = parser.lisp().to_vec();
    let template = parser.template(parts.template)?;
    let computed = parser.lisp()[tests.len()..].to_vec();
    let clause = parser.finish(pattern);

    proofread(analyzer, form, &clause, template);
    let number = analyzer.clauses.len();
    analyzer.clauses.push(clause);
    Ok(Rule { form, name: parts.name, clause: number, pattern, template, tests, computed, counters })
}

/// Gives the first form that is no part of a condition, if there is one.
fn parse_conditions<'a>(parser: &mut Parser<'_, 'a>, mut forms: &[Form<'a>]) -> Result<Option<Form<'a>>> {
    loop {
        match *forms {
            [word, test, ref rest @ ..] if word.is(names::IF) => {
                parser.if_condition(test)?;
                forms = rest;
            }
            [word, pattern, template, ref rest @ ..] if word.is(names::WHERE) => {
                parser.where_condition(pattern, template)?;
                forms = rest;
            }
            _ => return Ok(forms.first().copied()),
        }
    }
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
