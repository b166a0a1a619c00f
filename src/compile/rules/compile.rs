//! From rule sets to a function, and to what its caller needs to know of them.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::effects::caution;
use super::index::Index;
use super::innermost::write_innermost;
use super::plan::Plan;
use super::product::Product;
use super::rule::parse_set;
use super::set::RuleSet;
use super::step::{all_steps_body, locate_body, numbered_verdict_body, step_body, verdict_body};
use crate::compile::analyze::{Analyzer, with_analyzer};
use crate::compile::emit::Emitter;
use crate::compile::{Compiler, Origin};
use crate::heap::{Handle, Symbol, Value};
use crate::pattern::{Clause, nesting};
use crate::syntax::{Place, Result};
use crate::vm::Machine;

pub struct CompiledRules {
    pub function: Handle,
    /// One for each rule.
    pub facts: Vec<RuleFacts>,
    /// The likely slips in the rules, a line each.
    pub warnings: Vec<String>,
    pub rewrites_atoms: bool,
    /// If every rule needs an atom, or a list with a head, that is known: those atoms and heads.
    keys: Option<FxHashSet<Value>>,
    /// A change further below a term than this cannot make it a redex, unless its last `Verdict` was
    /// `RefusedDeep`.
    pub reach: usize,
    /// Whether a rule that looks at whole subterms hands some to Lisp, which may keep them.
    pub shows_subterms_to_lisp: bool,
    /// A variable that is true once a term that was found normal may not be so: see `effects`.
    pub doubt: Option<Symbol>,
}

impl CompiledRules {
    /// Whether a term is worth a call of the function.
    #[inline]
    pub fn may_rewrite(&self, term: Value) -> bool {
        let Some(keys) = &self.keys else { return true };
        let key = if term.is_cons() { term.car() } else { term };
        keys.contains(&key)
    }
}

pub struct RuleFacts {
    pub name: Option<Symbol>,
    pub place: Option<Place>,
    /// The earlier rule that applies wherever this one would.
    pub hidden_by: Option<usize>,
}

/// Compiles sets, joined in order. This is a safe point.
pub fn compile_rules(
    machine: &mut Machine,
    compiler: &Compiler,
    sets: &[Rc<RuleSet>],
    product: Product,
) -> Result<CompiledRules> {
    let mut origins: Vec<Origin> = sets.iter().map(|set| Origin(set.origin.get())).collect();
    // An analyzer needs one even if there is no set.
    origins.push(Origin::UNKNOWN);
    with_analyzer(machine, compiler, &origins, |analyzer| compile_with(analyzer, sets, product))
}

fn compile_with(analyzer: &mut Analyzer, sets: &[Rc<RuleSet>], product: Product) -> Result<CompiledRules> {
    let mut rules = Vec::new();
    for (number, set) in sets.iter().enumerate() {
        analyzer.read_from(number);
        rules.extend(parse_set(analyzer, set)?);
    }
    let name = sets.first().map_or(Value::NIL, |set| set.name());
    let index = Index::new(analyzer, &rules);
    let facts = facts(&index, &analyzer.clauses);
    let caution = caution(analyzer, &rules);
    let plan = Plan { name, index: &index, caution };
    let function = analyzer.emit(|emitter| write_product(emitter, plan, product))?;
    Ok(CompiledRules {
        function: analyzer.machine.heap.handle(function),
        facts,
        warnings: std::mem::take(&mut analyzer.warnings),
        rewrites_atoms: index.rewrites_atoms,
        keys: index.keys(),
        reach: longest_reach(&index),
        shows_subterms_to_lisp: shows_subterms_to_lisp(&index),
        doubt: caution.fickleness.map(|fickleness| fickleness.doubt),
    })
}

fn write_product<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>, product: Product) -> Value {
    let write_body = match product {
        Product::Innermost => return write_innermost(emitter, plan),
        Product::Step => step_body,
        Product::Verdict => verdict_body,
        Product::NumberedVerdict => numbered_verdict_body,
        Product::AllSteps => all_steps_body,
        Product::Locate => locate_body,
    };
    // Whatever the strategy, a `where` is normalised innermost.
    if plan.index.rules.iter().any(|rule| emitter.clauses[rule.clause].has_where()) {
        write_innermost(emitter, plan);
    }
    emitter.function(plan.name, 1, |emitter| write_body(emitter, plan))
}

fn facts(index: &Index, clauses: &[Clause]) -> Vec<RuleFacts> {
    let mut facts = Vec::new();
    for (number, rule) in index.rules.iter().enumerate() {
        let hidden_by = index.hiding(number, clauses);
        facts.push(RuleFacts { name: rule.name, place: rule.form.place(), hidden_by });
    }
    facts
}

/// Of a rule whose reach has no bound, the skeleton counts: a change there decides whether it is tried.
fn longest_reach(index: &Index) -> usize {
    let mut longest = 0;
    for (rule, reach) in index.rules.iter().zip(&index.reaches) {
        let reach = reach.unwrap_or_else(|| nesting(rule.pattern));
        longest = longest.max(reach);
    }
    longest
}

fn shows_subterms_to_lisp(index: &Index) -> bool {
    let mut with_reaches = index.rules.iter().zip(&index.reaches);
    with_reaches.any(|(rule, reach)| reach.is_none() && !rule.tests.is_empty())
}
