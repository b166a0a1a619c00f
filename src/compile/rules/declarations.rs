//! From the declarations of some sets to their `Steering`.

use super::text::SetText;
use crate::compile::analyze::Analyzer;
use crate::compile::emit::{Dest, Emitter};
use crate::compile::matcher::{ClauseWriter, Locator, Options, Row, parameters, write_cases};
use crate::compile::steering::{Door, Entrance, Heads, Occurrence, Steering, Taken, occurrences};
use crate::heap::{Value, names};
use crate::pattern::{Canonical, Orderless, Parser, Pattern, Proofreader, Shape, Slip};
use crate::syntax::{Fault, Form, Result, brief};

pub(super) fn joined_heads(sets: &[SetText]) -> Heads {
    let mut heads = Heads::default();
    for set in sets {
        heads.flat.extend(&set.heads.flat);
        heads.orderless.extend(&set.heads.orderless);
    }
    heads
}

/// How the patterns of a set match, given the heads of all those that it is joined with.
pub(super) fn orderless_in(set: &SetText, heads: &Heads, canonical: Canonical) -> Orderless {
    Orderless { heads: heads.orderless.clone(), own_heads: set.heads.orderless.clone(), canonical }
}

/// Compiles the `enter` patterns of these sets.
pub(super) fn steering<'a>(
    analyzer: &mut Analyzer<'_, 'a>,
    sets: &[SetText<'_, 'a>],
    heads: &Heads,
) -> Result<Steering> {
    let mut patterns = EnterPatterns { clauses: Vec::new(), depth: Some(0) };
    for set in sets {
        // They are also asked on the way to the canonical form.
        let orderless = orderless_in(set, heads, Canonical::Nowhere);
        set.within(analyzer, |analyzer| {
            set.enter_patterns.iter().try_for_each(|&form| patterns.add(analyzer, form, &orderless))
        })?;
    }
    let entrance = if patterns.clauses.is_empty() { None } else { Some(patterns.compile(analyzer)?) };
    Ok(Steering::new(&mut analyzer.machine.heap, heads, entrance))
}

struct EnterPatterns {
    /// Their numbers among the clauses of the compilation.
    clauses: Vec<usize>,
    /// See `Entrance::depth`.
    depth: Option<usize>,
}

impl EnterPatterns {
    fn add<'a>(
        &mut self,
        analyzer: &mut Analyzer<'_, 'a>,
        form: Form<'a>,
        orderless: &Orderless,
    ) -> Result<()> {
        let mut parser = Parser::new(analyzer);
        parser.orderless = orderless.clone();
        let pattern = parser.pattern(form)?;
        let clause = parser.finish(pattern);
        for occurrence in occurrences(pattern, &Steering::default()) {
            if matches!(occurrence.taken, Taken::Whole | Taken::Nothing) {
                return Err(names_no_element(analyzer, occurrence, form));
            }
            self.depth = self.depth.zip(occurrence.depth).map(|(so_far, here)| so_far.max(here));
        }

        let proofreader =
            Proofreader { heap: &analyzer.machine.heap, forms: analyzer.forms, clause: &clause };
        if let Some(slip) = proofreader.in_clause().or_else(|| matches_no_list(analyzer, pattern)) {
            analyzer.warn(slip);
        }
        self.clauses.push(analyzer.clauses.len());
        analyzer.clauses.push(clause);
        Ok(())
    }

    fn compile(self, analyzer: &mut Analyzer) -> Result<Entrance> {
        let function = analyzer.emit(|emitter| {
            emitter.function(names::MATCHER.into(), 1, |emitter| locate_first(emitter, &self.clauses))
        })?;
        let heap = &mut analyzer.machine.heap;
        Ok(Entrance {
            doors: self.clauses.iter().map(|&clause| Door::new(heap, &analyzer.clauses[clause])).collect(),
            function: heap.handle(function),
            vector_lists: analyzer.compiler.vector_lists(heap).clone(),
            depth: self.depth,
        })
    }
}

fn locate_first<'m, 'a>(emitter: &mut Emitter<'m, 'a>, clauses: &[usize]) {
    let row = |&clause: &usize| Row::new(clause, vec![emitter.clauses[clause].pattern]);
    let rows: Vec<Row> = clauses.iter().map(row).collect();
    let options = Options { locator: Locator::On, ..Options::default() };
    let mut answer = |writer: &mut ClauseWriter<'_, 'm, 'a>, _| {
        let located = writer.answer();
        writer.emitter.deliver(located, Dest::Tail);
    };
    let [list] = parameters();
    write_cases(emitter, &[list], &rows, options, &mut answer);
    emitter.deliver_constant(Value::NIL, Dest::Tail);
}

fn names_no_element(analyzer: &Analyzer, occurrence: Occurrence, pattern: Form) -> Fault {
    let words = "a variable that marks positions must name elements of the list, and this one does not";
    let fault = analyzer.error(occurrence.form, words);
    let head = pattern.value().car();
    if head == names::AND.into() || head == names::OR.into() {
        let head = brief(&analyzer.machine.heap, head);
        return fault.note(format!("to match a list that starts with the symbol itself, write '{head}"));
    }
    fault
}

fn matches_no_list(analyzer: &Analyzer, pattern: &Pattern) -> Option<Slip> {
    if !matches!(pattern.shape, Shape::Constant(atom) if !atom.get().is_cons()) {
        return None;
    }
    let written = pattern.form.value();
    let mut words =
        format!("{} matches no list, so it closes nothing", brief(&analyzer.machine.heap, written));
    if written.is_cons() {
        words += "; for a quotation, write ('quote _)";
    }
    Some(Slip { place: pattern.form.place(), words })
}
