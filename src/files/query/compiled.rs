//! Compiles what the command line asks for, and runs it on one expression.

use std::rc::Rc;
use std::sync::Arc;

use super::constants::Constants;
use super::heads::Heads;
use super::locate::captures;
use super::mender::Mender;
use super::parts::{Sense, Spot, parts};
use super::sieve::Sieve;
use super::slips::slips;
use crate::builtins::Runtime;
use crate::compile::{Origin, Product, RuleSet, VectorLists, compile_rules, evaluate_source};
use crate::files::edit::{Capture, Forms, Id};
use crate::files::read::Dialect;
use crate::heap::{Handle, Heap, Symbol, Value, names};
use crate::rewrite::Rules;
use crate::syntax::{Fault, Positions, Reader, Result, Source, brief};
use crate::vm::Machine;

/// What to look for, as text that every thread can compile for itself.
#[derive(Clone)]
pub enum Request {
    /// Only whether the pattern matches.
    Test(Arc<Source>),
    /// Its captures too, and perhaps a template for them.
    Pattern(Arc<Source>, Option<Arc<Source>>),
    /// A Lisp program that defines rule sets.
    Rules(Arc<Source>),
}

/// A request compiled for one dialect, in one machine.
pub struct Query {
    function: Handle,
    vector_lists: VectorLists,
    rules: Vec<Rule>,
    pub sieve: Sieve,
}

struct Rule {
    /// Its name, or else its pattern.
    label: String,
    /// The list of its template as it was typed.
    template: Handle,
    is_computing: bool,
    heads: Rc<Heads>,
}

/// What is known of a rule once its pattern has been read.
struct LeftSide {
    label: String,
    heads: Heads,
}

/// A match. Its values are good until the next safe point.
pub struct Found {
    pub matched: Id,
    pub rule: usize,
    pub captures: Vec<(Symbol, Capture)>,
    pub(super) template: Value,
    pub(super) heads: Rc<Heads>,
    /// For each `,form` of the template, the cell that holds the form, and its value.
    pub(super) computed: Vec<(Value, Value)>,
}

/// Stands in for `?source` until a dialect gives it its meaning.
const SOURCE_OPERATOR: &str =
    "(defpattern ?source (text) (if (stringp text) text (error '?source \"a string was expected\" text)))";

impl Request {
    /// Defining `?source` takes longer than compiling most patterns.
    fn may_use_source(&self) -> bool {
        match self {
            Request::Test(pattern) | Request::Pattern(pattern, _) => pattern.text.contains("?source"),
            Request::Rules(_) => true,
        }
    }

    /// Checks it before any file is read, and gives its warnings.
    pub fn check(&self, machine: &mut Machine, runtime: &Runtime) -> Result<Vec<String>> {
        Query::compile(machine, runtime, self, None)?;
        let mut warnings = Vec::new();
        if let Request::Test(pattern) | Request::Pattern(pattern, _) = self {
            let (cell, _) = read(&mut machine.heap, pattern)?;
            warnings.extend(slips(&machine.heap, cell, Sense::Pattern));
        }
        if let Request::Pattern(_, Some(template)) = self {
            let (cell, _) = read(&mut machine.heap, template)?;
            warnings.extend(slips(&machine.heap, cell, Sense::Template));
        }
        Ok(warnings)
    }
}

/// The list of the one datum in `source`, and its positions.
fn read(heap: &mut Heap, source: &Arc<Source>) -> Result<(Value, Positions)> {
    let (datum, mut positions) = Reader::new(source).read_only(heap)?;
    let cell = heap.list(&[datum.value]);
    positions.record(cell, &datum.bytes, &(0..0));
    Ok((cell, positions))
}

/// The rules of a query while they are gathered.
struct Draft {
    dialect: Option<&'static Dialect>,
    rules: Vec<Rule>,
    sieve: Sieve,
}

impl Draft {
    /// Folds the constants of a rule's pattern, which `cell` holds.
    fn pattern(&mut self, heap: &mut Heap, cell: Value, positions: Option<&Positions>) -> Result<LeftSide> {
        let label = brief(heap, cell.car());
        self.fold(heap, cell, Sense::Pattern, positions)?;
        self.sieve.add(heap, cell.car());
        Ok(LeftSide { label, heads: Heads::of(heap, cell) })
    }

    /// Ends a rule. The compiler gets its template folded, since a `where` may match what that builds.
    fn template(
        &mut self,
        heap: &mut Heap,
        cell: Value,
        positions: Option<&Positions>,
        LeftSide { label, heads }: LeftSide,
    ) -> Result<()> {
        let mut typed = cell;
        if let Some(dialect) = self.dialect {
            Mender { dialect, positions }.adapt(heap, cell, Sense::Template);
            let constants = Constants { dialect, positions };
            typed = constants.as_typed(heap, cell)?;
            constants.fold(heap, cell, Sense::Template)?;
        }
        let is_computing = !computed_cells(heap, typed).is_empty();
        self.rules.push(Rule { label, template: heap.handle(typed), is_computing, heads: Rc::new(heads) });
        Ok(())
    }

    fn fold(&self, heap: &mut Heap, cell: Value, sense: Sense, positions: Option<&Positions>) -> Result<()> {
        let Some(dialect) = self.dialect else { return Ok(()) };
        Mender { dialect, positions }.adapt(heap, cell, sense);
        Constants { dialect, positions }.fold(heap, cell, sense)
    }

    /// Makes a set of one rule.
    fn single(
        &mut self,
        heap: &mut Heap,
        pattern: &Arc<Source>,
        template: Option<&Arc<Source>>,
    ) -> Result<RuleSet> {
        let (pattern, positions) = read(heap, pattern)?;
        let left = self.pattern(heap, pattern, Some(&positions))?;
        let template = template.cloned().unwrap_or_else(|| Source::new("template", "t"));
        let (template, its_positions) = read(heap, &template)?;
        self.template(heap, template, Some(&its_positions), left)?;
        // Inside `and`, a pattern that is a symbol cannot be taken for the rule's name.
        let pattern =
            if pattern.car().is_symbol() { heap.cons(names::AND.into(), pattern) } else { pattern.car() };
        let name = heap.intern("pattern");
        let rule = heap.list(&[pattern, names::ARROW.into(), template.car()]);
        let form = heap.list(&[Value::NIL, name, rule]);
        let origin = heap.pin(Rc::new(positions));
        let [form, origin, boxes] = [form, origin, Value::NIL].map(|value| heap.handle(value));
        Ok(RuleSet { form, origin, boxes, counters: vec![Default::default()] })
    }

    /// Takes the rules of a set, whose shape `defrules` has checked.
    fn set(&mut self, heap: &mut Heap, set: &RuleSet) -> Result<()> {
        let positions = heap.pinned::<Positions>(set.origin.get());
        let positions = positions.as_deref();
        for rule in set.form.get().iter().skip(2) {
            let opens_condition =
                |word: Value| [names::IF, names::WHERE, names::ARROW].map(Value::from).contains(&word);
            let is_named = rule.car().is_symbol() && !opens_condition(rule.cdr().car());
            let mut cell = if is_named { rule.cdr() } else { rule };
            let mut left = self.pattern(heap, cell, positions)?;
            if is_named {
                left.label = brief(heap, rule.car());
            }
            while cell.cdr().cdr().cdr().is_cons() {
                let word = cell.cdr().car();
                cell = cell.cdr().cdr();
                if word == names::WHERE.into() {
                    self.fold(heap, cell, Sense::Pattern, positions)?;
                    cell = cell.cdr();
                }
                let sense = if word == names::IF.into() { Sense::Lisp } else { Sense::Template };
                self.fold(heap, cell, sense, positions)?;
            }
            self.template(heap, cell.cdr().cdr(), positions, left)?;
        }
        Ok(())
    }
}

/// The cells that hold the forms which the template in `cell` computes, in order.
fn computed_cells(heap: &Heap, cell: Value) -> Vec<Value> {
    let mut cells = Vec::new();
    for part in parts(heap, cell, Sense::Template) {
        if let Spot::Car(holder) = part.spot
            && part.sense == Sense::Lisp
            && part.around != Sense::Lisp
        {
            cells.push(holder);
        }
    }
    cells
}

/// The sets that a program defines itself, or else those of the libraries that it requires.
fn defined_sets(machine: &mut Machine, runtime: &Runtime, program: &Arc<Source>) -> Result<Vec<Rc<RuleSet>>> {
    evaluate_source(machine, &runtime.compiler, program, false)?;
    let (libraries, own): (Vec<_>, Vec<_>) = Rules::in_order(&runtime.rule_sets)
        .into_iter()
        .partition(|set| Origin(set.origin.get()) == Origin::SYSTEM);
    let sets = if own.is_empty() { libraries } else { own };
    if sets.is_empty() {
        let refusal = Fault::syntax(format!("{} defines no rules", program.name));
        return Err(refusal.note("a rule file holds (defrules name (pattern => template)…)"));
    }
    Ok(sets)
}

impl Query {
    /// Compiles a request. Without a dialect it can only be checked. This is a safe point.
    pub fn compile(
        machine: &mut Machine,
        runtime: &Runtime,
        request: &Request,
        dialect: Option<&'static Dialect>,
    ) -> Result<Query> {
        machine.with_roots(|machine| {
            if request.may_use_source() {
                evaluate_source(machine, &runtime.compiler, &Source::new("?source", SOURCE_OPERATOR), true)?;
            }
            let mut draft = Draft { dialect, rules: Vec::new(), sieve: Sieve::default() };
            let sets = match request {
                Request::Test(pattern) => vec![Rc::new(draft.single(&mut machine.heap, pattern, None)?)],
                Request::Pattern(pattern, template) => {
                    vec![Rc::new(draft.single(&mut machine.heap, pattern, template.as_ref())?)]
                }
                Request::Rules(program) => {
                    let sets = defined_sets(machine, runtime, program)?;
                    for set in &sets {
                        draft.set(&mut machine.heap, set)?;
                    }
                    sets
                }
            };
            machine.heap.keep_distinct_lists();
            let product = if matches!(request, Request::Test(_)) { Product::Step } else { Product::Locate };
            let function = compile_rules(machine, &runtime.compiler, &sets, product)?.function;
            let vector_lists = runtime.compiler.vector_lists(&mut machine.heap).clone();
            Ok(Query { function, vector_lists, rules: draft.rules, sieve: draft.sieve })
        })
    }

    /// Whether the pattern of a `Request::Test` matches. This is a safe point.
    pub fn matches(&self, machine: &mut Machine, forms: &Forms, expr: Id) -> Result<bool> {
        Ok(machine.call(self.function.get(), &[forms.value(expr)])? != Value::UNBOUND)
    }

    /// Whether any other request matches a value that is not in the file. This is a safe point.
    pub fn applies_to(&self, machine: &mut Machine, value: Value) -> Result<bool> {
        let answer = machine.call(self.function.get(), &[value])?;
        Ok(answer.car().is_int())
    }

    /// The first match of any other request. This is a safe point.
    pub fn find(&self, machine: &mut Machine, forms: &mut Forms, matched: Id) -> Result<Option<Found>> {
        self.vector_lists.forget(&mut machine.heap);
        let answer = machine.call(self.function.get(), &[forms.value(matched)])?;
        let Some(rule) = answer.car().as_int().map(|number| number as usize) else { return Ok(None) };
        let alist = answer.cdr().car();
        let values = answer.cdr().cdr().car();
        let Rule { template, is_computing, heads, .. } = &self.rules[rule];
        let cells = if *is_computing { computed_cells(&machine.heap, template.get()) } else { Vec::new() };
        let computed = cells.into_iter().zip(values.iter()).collect();
        let captures = captures(machine, &self.vector_lists, forms, matched, alist)?;
        Ok(Some(Found {
            matched,
            rule,
            captures,
            template: template.get().car(),
            heads: heads.clone(),
            computed,
        }))
    }

    /// What a message calls a rule.
    pub fn label(&self, rule: usize) -> &str {
        &self.rules[rule].label
    }
}
