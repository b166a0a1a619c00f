//! What the Lisp in a rule set may do, and which shortcuts of rewriting that forbids.
//!
//! The plain engine builds each right side as it stands, then normalises all of it. The compiled one
//! takes two shortcuts that pure Lisp cannot notice:
//!
//! - It normalises equal calls once. So Lisp that may have an effect *counts* each of its runs, and a
//!   normal form is used again only if that count has not moved. When in doubt, Lisp has effects.
//! - It does not try again what it found to be normal. That is wrong after a *fickle* test has refused
//!   a term: one that may answer otherwise the next time, or whose runs can be seen. Such a refusal
//!   raises a *doubt*, and the shortcut ends. Rewriting then takes the size of the term at each step,
//!   so only Lisp that is seen to be fickle counts as that.
//!
//! A set with neither kind of Lisp has no code for any of this.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::footprint::{Footprint, State};
use super::rule::Rule;
use crate::compile::analyze::Analyzer;
use crate::compile::matcher::{Caution, Fickleness};
use crate::heap::{Heap, Symbol, Value};
use crate::pattern::Embedded;
use crate::vm::Use;

/// Makes the Lisp of the rules count its runs where that matters, and tells which counts there are.
pub(super) fn caution(analyzer: &mut Analyzer, rules: &[Rule]) -> Caution {
    let forms = lisp_forms(analyzer, rules);
    let effects = count_effects(analyzer, &forms);
    let fickleness = count_fickle_runs(analyzer, rules, &forms);
    Caution { effects, fickleness }
}

/// One Lisp form of a rule.
struct LispForm {
    form: Embedded,
    /// The clause that it helps to decide, if it runs before the rule is known to apply.
    decides: Option<usize>,
    footprint: Rc<Footprint>,
}

/// The rules of a large set call the same few functions, each of which may call many.
#[derive(Default)]
struct Footprints(FxHashMap<Vec<Use>, Rc<Footprint>>);

impl Footprints {
    fn of(&mut self, analyzer: &Analyzer, uses: Vec<Use>) -> Rc<Footprint> {
        if let Some(known) = self.0.get(&uses) {
            return Rc::clone(known);
        }
        let footprint = Rc::new(Footprint::of(analyzer.machine, analyzer.compiler, uses.clone()));
        self.0.insert(uses, Rc::clone(&footprint));
        footprint
    }
}

fn lisp_forms(analyzer: &mut Analyzer, rules: &[Rule]) -> Vec<LispForm> {
    let mut footprints = Footprints::default();
    let mut forms = Vec::new();
    for rule in rules {
        let has_computed_pattern = analyzer.clauses[rule.clause].variables.dynamic().is_some();
        for &form in &rule.tests {
            let mut uses = analyzer.uses_of(form);
            if has_computed_pattern {
                uses.push(Use::Unknown);
            }
            forms.push(LispForm {
                form,
                decides: Some(rule.clause),
                footprint: footprints.of(analyzer, uses),
            });
        }
        for &form in &rule.computed {
            let uses = analyzer.uses_of(form);
            forms.push(LispForm { form, decides: None, footprint: footprints.of(analyzer, uses) });
        }
    }
    forms
}

fn count_effects(analyzer: &mut Analyzer, forms: &[LispForm]) -> Option<Symbol> {
    let count = analyzer.compiler.effect_count(&mut analyzer.machine.heap);
    let may_redefine = forms.iter().any(|form| form.footprint.defines);
    let mut may_move = false;
    for LispForm { form, footprint, .. } in forms {
        let may_have_effects = footprint.may_have_effects() || (may_redefine && footprint.calls_definitions);
        if may_have_effects {
            analyzer.count_runs(*form, count);
        }
        may_move |= may_have_effects || footprint.rewrites;
    }
    may_move.then_some(count)
}

fn count_fickle_runs(analyzer: &mut Analyzer, rules: &[Rule], forms: &[LispForm]) -> Option<Fickleness> {
    let changed: FxHashSet<State> = forms.iter().flat_map(|form| &form.footprint.changes).copied().collect();
    let fickle: Vec<&LispForm> = forms.iter().filter(|form| form.footprint.is_fickle(&changed)).collect();
    if fickle.is_empty() {
        return None;
    }

    let mut fickle_clauses: Vec<usize> = fickle.iter().filter_map(|form| form.decides).collect();
    for rule in rules {
        // A `where` may run any of the set's Lisp.
        if analyzer.clauses[rule.clause].has_where() {
            fickle_clauses.push(rule.clause);
        }
    }
    if fickle_clauses.is_empty() {
        return None;
    }
    for clause in fickle_clauses {
        analyzer.clauses[clause].variables.forget_nothing();
    }

    let runs = new_variable(&mut analyzer.machine.heap, Value::int(0));
    let doubt = new_variable(&mut analyzer.machine.heap, Value::NIL);
    // As a form, the name stays alive.
    analyzer.form(doubt.into(), None);
    for LispForm { form, .. } in fickle {
        analyzer.count_runs(*form, runs);
    }
    Some(Fickleness { runs, doubt })
}

fn new_variable(heap: &mut Heap, value: Value) -> Symbol {
    let symbol = heap.symbols.uninterned("rules");
    heap.set_value(symbol, value);
    symbol
}
