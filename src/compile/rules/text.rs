//! A set as it is written: its clauses sorted by kind, with none of their patterns parsed yet.

use super::clauses::{Declaration, Malformed, RuleParts, SetClause};
use super::set::RuleSet;
use crate::compile::analyze::Analyzer;
use crate::compile::steering::Heads;
use crate::heap::Symbol;
use crate::syntax::{Fault, Form, Result};

pub(super) struct SetText<'r, 'a> {
    pub set: &'r RuleSet,
    /// Its number among the origins of the compilation.
    origin: usize,
    pub rules: Vec<(Form<'a>, RuleParts<Form<'a>>)>,
    pub enter_patterns: Vec<Form<'a>>,
    pub heads: Heads,
}

impl<'r, 'a> SetText<'r, 'a> {
    pub fn read(analyzer: &mut Analyzer<'_, 'a>, set: &'r RuleSet, origin: usize) -> Result<SetText<'r, 'a>> {
        analyzer.read_from(origin);
        let mut text =
            SetText { set, origin, rules: Vec::new(), enter_patterns: Vec::new(), heads: Heads::default() };
        let whole = analyzer.form(set.form.get(), None);
        for &form in analyzer.elements(whole)?.iter().skip(RuleSet::HEADING) {
            text.add_clause(analyzer, form)?;
        }
        Ok(text)
    }

    fn add_clause(&mut self, analyzer: &mut Analyzer<'_, 'a>, form: Form<'a>) -> Result<()> {
        let elements = if form.value().is_cons() { analyzer.elements(form)? } else { &[] };
        let clause = SetClause::of(&analyzer.machine.heap, elements, Form::value);
        match clause.map_err(|malformed| refusal(analyzer, form, malformed))? {
            SetClause::Rule(parts) => self.rules.push((form, parts)),
            SetClause::Declaration(Declaration::Enter, patterns) => self.enter_patterns.extend(patterns),
            SetClause::Declaration(Declaration::Flat, heads) => {
                self.heads.flat.extend(symbols(analyzer, &heads)?);
            }
            SetClause::Declaration(Declaration::Orderless, heads) => {
                self.heads.orderless.extend(symbols(analyzer, &heads)?);
            }
            SetClause::Declaration(Declaration::Dialect, names) => {
                symbols(analyzer, &names)?;
            }
        }
        Ok(())
    }

    /// Runs `parse` where the set was defined: it sees the lexical variables that the set took along.
    pub fn within<T>(
        &self,
        analyzer: &mut Analyzer<'_, 'a>,
        parse: impl FnOnce(&mut Analyzer<'_, 'a>) -> Result<T>,
    ) -> Result<T> {
        analyzer.read_from(self.origin);
        analyzer.scoped(|analyzer| {
            analyzer.declare_boxes(self.set.boxes.get());
            parse(analyzer)
        })
    }
}

fn symbols(analyzer: &Analyzer, forms: &[Form]) -> Result<Vec<Symbol>> {
    let mut symbols = Vec::new();
    for &form in forms {
        let Some(symbol) = form.value().as_symbol() else {
            return Err(analyzer.error(form, "this declaration takes symbols, with no quote, and not"));
        };
        symbols.push(symbol);
    }
    Ok(symbols)
}

fn refusal(analyzer: &Analyzer, clause: Form, malformed: Malformed<Form>) -> Fault {
    if let Malformed::Condition(stray) = malformed {
        return analyzer.error(stray, "a condition is `if form` or `where pattern template`, not");
    }
    let fault = analyzer.error(clause, "a rule should have the form ([name] pattern condition… => template)");
    let Some(word) = clause.value().car().as_symbol() else { return fault };
    let words = Declaration::WORDS.map(|(word, _)| word);
    fault
        .note(format!("a clause with no => may be a declaration: {}", words.join(", ")))
        .suggest(analyzer.machine.heap.symbols.name(word), words)
}
