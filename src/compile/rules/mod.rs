//! Rule sets, compiled to one decision tree and bytecode.
//!
//! For innermost rewriting a set becomes functions. The *root* function takes a term whose elements
//! are normal and gives its normal form. Where all the rules for a head and a length are plain lists
//! of that length, they get a function of their own that takes the elements as arguments, so that a
//! redex is never built just to be taken apart.

mod effects;
mod index;
mod write;

use std::rc::Rc;

use super::analyze::{Analyzer, with_analyzer};
use super::{Compiler, Origin};
use crate::heap::{Handle, Symbol, Value, names};
use crate::pattern::{Embedded, Parser, Proofreader, Template};
use crate::syntax::{Form, Place, Result};
use crate::vm::{Counter, Machine};
use index::Index;
use write::{Plan, write};

/// A `defrules` form, kept to be compiled in each way that it is used.
pub struct RuleSet {
    pub form: Handle,
    /// See `Origin`.
    pub origin: Handle,
    /// The names and boxes of the lexical variables that it mentions, in turn, as a list.
    pub boxes: Handle,
    /// The tries and the firings of each rule.
    pub counters: Vec<[Rc<Counter>; 2]>,
}

/// What to make of a set: a function of one term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Product {
    /// The root function, for `%normal-form`.
    Innermost,
    /// The result of one step at the root, or `UNBOUND`.
    Step,
    /// The list of the results of every step at the root, last first.
    AllSteps,
    /// `(number memory computed)` for the first rule that applies, or `()`. The last are the values
    /// of the template's `,form`s and `,@form`s. The memory's entries are `(name value . location)`. An
    /// element's location is the cons that holds it, a segment's is `#[first-cell end-cell]`, the rest of
    /// a bag's is the list of its cells, and under a repetition it is a list of those. Where there is
    /// none, it is `()`.
    Locate,
}

pub struct RuleFacts {
    pub name: Option<Symbol>,
    pub place: Option<Place>,
    /// The earlier rule that applies wherever this one would.
    pub hidden_by: Option<usize>,
}

pub struct CompiledRules {
    pub function: Handle,
    pub facts: Vec<RuleFacts>,
    /// The likely slips in the rules, a line each.
    pub warnings: Vec<String>,
    pub rewrites_atoms: bool,
    /// If every rule needs an atom, or a list with a head, that is known: those atoms and heads.
    pub keys: Option<rustc_hash::FxHashSet<Value>>,
    /// A change further below a term than this cannot make it a redex, unless `watch` counted when
    /// that term was last tried: it then fits a rule that looks at whole subterms.
    pub depth: usize,
    pub watch: Rc<Counter>,
    /// Whether such a rule hands subterms to Lisp, which may keep them.
    pub runs_lisp_tests: bool,
    /// A variable that is true once a term that was found normal may not be so: see `effects`.
    pub doubt: Option<Symbol>,
}

struct Rule<'r, 'a> {
    form: Form<'a>,
    name: Option<Symbol>,
    clause: usize,
    template: &'a Template<'a>,
    /// Its Lisp forms, and how many of them come before the arrow.
    lisp: Vec<Embedded>,
    tests: usize,
    counters: &'r [Rc<Counter>; 2],
}

fn parse_rule<'r, 'a>(
    analyzer: &mut Analyzer<'_, 'a>,
    form: Form<'a>,
    counters: &'r [Rc<Counter>; 2],
) -> Result<Rule<'r, 'a>> {
    const SHAPE: &str = "a rule should have the form ([name] pattern condition… => template)";
    let parts = if form.value().is_cons() { analyzer.elements(form)? } else { &[] };
    let [left @ .., arrow, template] = parts else { return Err(analyzer.error(form, SHAPE)) };
    let is_keyword = |part: &Form| part.is(names::IF) || part.is(names::WHERE);
    let (name, pattern, mut conditions) = match left {
        _ if !arrow.is(names::ARROW) => return Err(analyzer.error(form, SHAPE)),
        [name, pattern, rest @ ..] if name.value().is_symbol() && !is_keyword(pattern) => {
            (name.value().as_symbol(), pattern, rest)
        }
        [pattern, rest @ ..] => (None, pattern, rest),
        [] => return Err(analyzer.error(form, SHAPE)),
    };
    let mut parser = Parser::new(analyzer);
    let pattern = parser.head(*pattern)?;
    loop {
        conditions = match conditions {
            [] => break,
            [word, test, rest @ ..] if word.is(names::IF) => parser.if_condition(*test).map(|()| rest)?,
            [word, wanted, built, rest @ ..] if word.is(names::WHERE) => {
                parser.where_condition(*wanted, *built).map(|()| rest)?
            }
            [stray, ..] => {
                return Err(
                    analyzer.error(*stray, "a condition is `if form` or `where pattern template`, not")
                );
            }
        };
    }
    let tests = parser.lisp().len();
    let template = parser.template(*template)?;
    let lisp = parser.lisp().to_vec();
    let clause = parser.finish(pattern);
    let proofreader = Proofreader { heap: &analyzer.machine.heap, forms: analyzer.forms, clause: &clause };
    if let Some(slip) = proofreader.in_rule(form, template) {
        analyzer.warn(slip);
    }
    analyzer.clauses.push(clause);
    Ok(Rule { form, name, clause: analyzer.clauses.len() - 1, template, lisp, tests, counters })
}

/// Compiles sets, joined in order. This is a safe point.
pub fn compile_rules(
    machine: &mut Machine,
    compiler: &Compiler,
    sets: &[Rc<RuleSet>],
    product: Product,
) -> Result<CompiledRules> {
    let origins: Vec<Origin> =
        sets.iter().map(|set| Origin(set.origin.get())).chain([Origin::UNKNOWN]).collect();
    with_analyzer(machine, compiler, &origins, |analyzer| {
        let mut rules: Vec<Rule> = Vec::new();
        for (index, set) in sets.iter().enumerate() {
            analyzer.read_from(index);
            analyzer.scoped(|analyzer| -> Result<()> {
                for &[name, cell] in set.boxes.get().iter().collect::<Vec<Value>>().as_chunks().0 {
                    name.as_symbol().into_iter().for_each(|name| analyzer.declare_boxed(name, cell));
                }
                let form = analyzer.form(set.form.get(), None);
                for (&rule, counters) in analyzer.elements(form)?.iter().skip(2).zip(&set.counters) {
                    rules.push(parse_rule(analyzer, rule, counters)?);
                }
                Ok(())
            })?;
        }
        let name = sets.first().map_or(Value::NIL, |set| set.form.get().cdr().car());
        let (index, watch) = (Index::new(analyzer, &rules), Rc::<Counter>::default());
        let facts = index.facts(&analyzer.clauses, &rules);
        let caution = effects::caution(analyzer, &rules);
        let function = analyzer.emit(|emitter| {
            write(emitter, Plan { name, rules: &rules, index: &index, watch: &watch, caution }, product)
        })?;
        Ok(CompiledRules {
            function: analyzer.machine.heap.handle(function),
            facts,
            warnings: std::mem::take(&mut analyzer.warnings),
            rewrites_atoms: index.rewrites_atoms,
            keys: index.keys(),
            depth: index.depth,
            watch,
            doubt: caution.fickleness.map(|fickleness| fickleness.doubt),
            runs_lisp_tests: rules
                .iter()
                .zip(&index.reaches)
                .any(|(rule, reach)| rule.tests > 0 && reach.is_none()),
        })
    })
}
