//! From rule sets to a function, and to what its caller needs to know of them.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::declarations::{joined_heads, orderless_in, steering};
use super::effects::caution;
use super::index::Index;
use super::innermost::write_innermost;
use super::plan::Plan;
use super::product::Product;
use super::rule::{Rule, parse_rules};
use super::set::RuleSet;
use super::step::{all_steps_body, locate_from_body, numbered_verdict_body, step_body, verdict_body};
use super::text::SetText;
use crate::compile::analyze::{Analyzer, with_analyzer};
use crate::compile::compiler::Compiler;
use crate::compile::emit::Emitter;
use crate::compile::matcher::{Goal, Steered};
use crate::compile::origin::Origin;
use crate::compile::steering::{Steering, carried_by};
use crate::heap::{Handle, Heap, Symbol, Value};
use crate::pattern::{Canonical, nesting};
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
    doubt: Option<Symbol>,
    /// The declarations that the rules follow.
    pub steering: Rc<Steering>,
    /// The same as a value, if there are any.
    pub pinned_steering: Option<Handle>,
}

impl CompiledRules {
    /// Whether a term is worth a call of the function.
    #[inline]
    pub fn may_rewrite(&self, term: Value) -> bool {
        let Some(keys) = &self.keys else { return true };
        let key = if term.is_cons() { term.car() } else { term };
        keys.contains(&key)
    }

    pub fn may_doubt(&self) -> bool {
        self.doubt.is_some()
    }

    /// Whether what was found normal may no longer be, since a test depends on more than the term.
    #[inline]
    pub fn is_in_doubt(&self, heap: &Heap) -> bool {
        self.doubt.is_some_and(|doubt| heap.symbols.value(doubt).is_true())
    }
}

pub struct RuleFacts {
    pub name: Option<Symbol>,
    pub place: Option<Place>,
    /// The earlier rule that applies wherever this one would.
    pub hidden_by: Option<usize>,
}

impl RuleFacts {
    fn of(rule: &Rule) -> RuleFacts {
        RuleFacts { name: rule.name, place: rule.form.place(), hidden_by: None }
    }
}

/// Some rules, and the declarations that they follow.
#[derive(Clone, Copy)]
pub struct Selection<'s> {
    /// They are joined in order.
    pub sets: &'s [Rc<RuleSet>],
    /// The sets whose declarations hold, if those are not just the same.
    pub declaring: Option<&'s [Rc<RuleSet>]>,
    /// The numbers of the rules that a single step tries, if not all. A `where` still uses all.
    pub only: Option<&'s [usize]>,
}

/// Compiles sets, joined in order. This is a safe point.
pub fn compile_rules(
    machine: &mut Machine,
    compiler: &Compiler,
    sets: &[Rc<RuleSet>],
    product: Product,
) -> Result<CompiledRules> {
    compile_selection(machine, compiler, Selection { sets, declaring: None, only: None }, product)
}

/// This is a safe point.
pub fn compile_selection(
    machine: &mut Machine,
    compiler: &Compiler,
    selection: Selection,
    product: Product,
) -> Result<CompiledRules> {
    let Selection { sets, declaring, only } = selection;
    with_texts(machine, compiler, [sets, declaring.unwrap_or_default()], |analyzer, texts, others| {
        let declaring = if declaring.is_some() { others } else { texts };
        let heads = joined_heads(declaring);
        let steering = Rc::new(steering(analyzer, declaring, &heads)?);
        let canonical = if steering.entrance().is_some() { Canonical::Root } else { Canonical::Everywhere };
        let mut rules = Vec::new();
        for text in texts {
            parse_rules(analyzer, text, &orderless_in(text, &heads, canonical), &mut rules)?;
        }
        let name = sets.first().map_or(Value::NIL, |set| set.name());
        compile_parsed(analyzer, Parsed { name, rules, steering, only }, product)
    })
}

/// The `enter` patterns of some sets, with the flat and orderless symbols of others. This is a safe point.
pub fn compile_steering(
    machine: &mut Machine,
    compiler: &Compiler,
    entering: &[Rc<RuleSet>],
    arranging: &[Rc<RuleSet>],
) -> Result<Steering> {
    with_texts(machine, compiler, [entering, arranging], |analyzer, entering, arranging| {
        steering(analyzer, entering, &joined_heads(arranging))
    })
}

/// Runs a compilation on the texts of two groups of sets.
fn with_texts<'r, T>(
    machine: &mut Machine,
    compiler: &Compiler,
    [first, second]: [&'r [Rc<RuleSet>]; 2],
    body: impl for<'a> FnOnce(&mut Analyzer<'_, 'a>, &[SetText<'r, 'a>], &[SetText<'r, 'a>]) -> Result<T>,
) -> Result<T> {
    let sets = first.iter().chain(second);
    let mut origins: Vec<Origin> = sets.clone().map(|set| Origin(set.origin.get())).collect();
    // An analyzer needs one even if there is no set.
    origins.push(Origin::UNKNOWN);
    with_analyzer(machine, compiler, &origins, |analyzer| {
        let mut texts = Vec::new();
        for (origin, set) in sets.enumerate() {
            texts.push(SetText::read(analyzer, set, origin)?);
        }
        let (of_first, of_second) = texts.split_at(first.len());
        body(analyzer, of_first, of_second)
    })
}

struct Parsed<'r, 'a> {
    name: Value,
    rules: Vec<Rule<'r, 'a>>,
    steering: Rc<Steering>,
    only: Option<&'r [usize]>,
}

fn compile_parsed<'a>(
    analyzer: &mut Analyzer<'_, 'a>,
    Parsed { name, rules, steering, only }: Parsed<'_, 'a>,
    product: Product,
) -> Result<CompiledRules> {
    let mut facts: Vec<RuleFacts> = rules.iter().map(RuleFacts::of).collect();
    let (reports, rules): (Vec<Rule>, Vec<Rule>) = rules.into_iter().partition(|rule| rule.only_reports);
    let index = Index::new(analyzer, &rules);
    for (position, rule) in rules.iter().enumerate() {
        let hiding = index.hiding(position, &analyzer.clauses);
        facts[rule.number].hidden_by = hiding.map(|earlier| rules[earlier].number);
    }
    let caution = caution(analyzer, &rules);

    let mut chosen: Vec<&Rule> = rules.iter().collect();
    chosen.retain(|rule| only.is_none_or(|numbers| numbers.contains(&rule.number)));
    if product == Product::LocateFrom {
        chosen.extend(&reports);
        chosen.sort_by_key(|rule| rule.number);
    }
    let mut carried = Vec::new();
    let mut steered = None;
    if !steering.is_empty() {
        carried.extend(analyzer.clauses.iter().map(|clause| carried_by(clause, &steering)));
        let pinned = analyzer.machine.heap.pin(steering.clone());
        steered = Some(Steered {
            steering: &steering,
            pinned,
            carried: &carried,
            clause: None,
            goal: Goal::Normal,
        });
    }
    let plan = Plan { name, index: &index, chosen: &chosen, caution, steered };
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
        pinned_steering: steered.map(|steered| analyzer.machine.heap.handle(steered.pinned)),
        steering,
    })
}

fn write_product<'a>(emitter: &mut Emitter<'_, 'a>, plan: Plan<'_, 'a>, product: Product) -> Value {
    let write_body = match product {
        Product::Innermost => return write_innermost(emitter, plan),
        Product::Step => step_body,
        Product::Verdict => verdict_body,
        Product::NumberedVerdict => numbered_verdict_body,
        Product::AllSteps => all_steps_body,
        Product::LocateFrom => locate_from_body,
    };
    // Whatever the strategy, a `where` is normalised innermost.
    if plan.chosen.iter().any(|rule| emitter.clauses[rule.clause].has_where()) {
        write_innermost(emitter, plan);
    }
    let arity = if product == Product::LocateFrom { 2 } else { 1 };
    emitter.function(plan.name, arity, |emitter| write_body(emitter, plan))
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
