//! A request compiled for one dialect, and its use on one expression.

use std::rc::Rc;

use super::gathering::{Gathering, Rule, declared_dialects};
use super::heads::Heads;
use super::locate::captures;
use super::parts::computed_cells;
use super::places::Places;
use super::request::{Request, translating_loads};
use super::sieve::Sieve;
use super::translate::Translation;
use crate::builtins::Runtime;
use crate::compile::{CompiledRules, Origin, Product, RuleSet, Steering, VectorLists, compile_rules};
use crate::files::edit::{Capture, Forms, Id};
use crate::files::read::Dialect;
use crate::heap::{Handle, Symbol, Value};
use crate::syntax::{Fault, Result};
use crate::vm::Machine;

/// It belongs to one machine.
pub struct Query {
    function: Handle,
    vector_lists: VectorLists,
    texts: Vec<Translation>,
    rules: Vec<Rule>,
    pub sieve: Sieve,
    pub steering: Rc<Steering>,
    /// For the patterns of `enter`.
    enter_sieve: Sieve,
    /// Whether it comes from rule files, whose results are rewritten in their turn.
    pub is_of_rules: bool,
    /// For each of their sets, the dialects that it declares.
    pub(super) dialects: Vec<Vec<&'static Dialect>>,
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

/// What `Product::LocateFrom` answers for a match.
struct Located {
    rule: usize,
    alist: Value,
    computed: Value,
}

impl Query {
    /// Compiles a request. Without a dialect it can only be checked. This is a safe point.
    pub fn compile(
        machine: &mut Machine,
        runtime: &Runtime,
        request: &Request,
        dialect: Option<&'static Dialect>,
    ) -> Result<Query> {
        let mut texts = request.translate(dialect)?;
        let (outcome, loaded) = translating_loads(runtime, dialect, || {
            machine.with_roots(|machine| Query::of_texts(machine, runtime, request, &texts, dialect))
        });
        texts.extend(loaded);
        match outcome {
            Ok(query) => Ok(Query { texts, ..query }),
            Err(fault) => Err(restored(fault, &texts)),
        }
    }

    fn of_texts(
        machine: &mut Machine,
        runtime: &Runtime,
        request: &Request,
        texts: &[Translation],
        dialect: Option<&'static Dialect>,
    ) -> Result<Query> {
        request.prepare(machine, runtime, texts)?;
        let mut gathered = Gathering { dialect, ..Gathering::default() };
        let mut dialects = Vec::new();
        if let Request::Rules(files) = request {
            let mut sets: Vec<Rc<RuleSet>> = Vec::new();
            let mut are_built_in = Vec::new();
            for (file, text) in files.iter().zip(texts) {
                if let Some(own) = file.dialect
                    && dialect.is_none_or(|dialect| dialect.name != own.name)
                {
                    dialects.push(vec![own]);
                    continue;
                }
                for set in file.sets(machine, runtime, text)? {
                    if !sets.iter().any(|known| Rc::ptr_eq(known, &set)) {
                        are_built_in.push(file.is_built_in || Origin(set.origin.get()) == Origin::SYSTEM);
                        sets.push(set);
                    }
                }
            }
            if dialect.is_none() {
                runtime.rule_sets.warn_of_hidden_rules(machine, &sets);
            }
            for (set, is_built_in) in sets.iter().zip(are_built_in) {
                dialects.push(declared_dialects(&machine.heap, set)?);
                gathered.add_set(&mut machine.heap, set, is_built_in)?;
            }
        } else {
            let template = texts.get(1).map(|text| &text.source);
            gathered.add_single(&mut machine.heap, &texts[0].source, template)?;
        }
        machine.heap.keep_distinct_lists();

        let product = if matches!(request, Request::Test(_)) { Product::Step } else { Product::LocateFrom };
        let CompiledRules { function, steering, .. } =
            compile_rules(machine, &runtime.compiler, &gathered.sets, product)?;
        Ok(Query {
            function,
            vector_lists: runtime.compiler.vector_lists(&mut machine.heap).clone(),
            texts: Vec::new(),
            rules: gathered.rules,
            sieve: gathered.sieve,
            steering,
            enter_sieve: gathered.enter_sieve,
            is_of_rules: matches!(request, Request::Rules(_)),
            dialects,
        })
    }

    pub fn rule(&self, number: usize) -> &Rule {
        &self.rules[number]
    }

    fn call(&self, machine: &mut Machine, function: &Handle, arguments: &[Value]) -> Result<Value> {
        machine.call(function.get(), arguments).map_err(|fault| restored(fault, &self.texts))
    }

    /// Whether the pattern of a `Request::Test` matches. This is a safe point, as are the next three.
    pub fn matches(&self, machine: &mut Machine, forms: &Forms, expr: Id) -> Result<bool> {
        Ok(self.call(machine, &self.function, &[forms.value(expr)])? != Value::UNBOUND)
    }

    /// The first match of any other request, among the rules from `first_rule` on.
    pub fn find(
        &self,
        machine: &mut Machine,
        forms: &mut Forms,
        matched: Id,
        first_rule: usize,
    ) -> Result<Option<Found>> {
        let Some(located) = self.locate(machine, forms.value(matched), first_rule)? else {
            return Ok(None);
        };
        let rule = &self.rules[located.rule];
        let template = rule.template.as_ref().map_or(Value::NIL, Handle::get);
        let cells = if rule.is_computing { computed_cells(&machine.heap, template) } else { Vec::new() };
        Ok(Some(Found {
            matched,
            rule: located.rule,
            captures: captures(machine, &self.vector_lists, forms, matched, located.alist)?,
            template: template.car(),
            heads: Rc::clone(&rule.heads),
            computed: cells.into_iter().zip(located.computed.iter()).collect(),
        }))
    }

    /// The first rule that matches a value which is not in the file.
    pub fn rule_for(&self, machine: &mut Machine, value: Value) -> Result<Option<usize>> {
        let located = self.locate(machine, value, 0)?;
        Ok(located.map(|located| located.rule))
    }

    /// The places that are open in `list`, if a pattern of `enter` matches it.
    pub fn places(&self, machine: &mut Machine, forms: &mut Forms, list: Id) -> Result<Option<Places>> {
        let Some(entrance) = self.steering.entrance() else { return Ok(None) };
        if forms[list].is_source && !self.enter_sieve.passes(forms.tree, forms[list].node) {
            return Ok(None);
        }
        self.vector_lists.forget(&mut machine.heap);
        let alist = self.call(machine, &entrance.function, &[forms.value(list)])?;
        if alist.is_nil() {
            return Ok(None);
        }
        let captures = captures(machine, &self.vector_lists, forms, list, alist)?;
        Ok(Some(Places::of(forms, list, captures.iter().map(|(_, capture)| capture).collect())))
    }

    fn locate(&self, machine: &mut Machine, term: Value, first_rule: usize) -> Result<Option<Located>> {
        self.vector_lists.forget(&mut machine.heap);
        let answer = self.call(machine, &self.function, &[term, Value::int(first_rule as i64)])?;
        let Some(rule) = answer.car().as_int() else { return Ok(None) };
        Ok(Some(Located {
            rule: rule as usize,
            alist: answer.cdr().car(),
            computed: answer.cdr().cdr().car(),
        }))
    }
}

fn restored(mut fault: Fault, texts: &[Translation]) -> Fault {
    for text in texts {
        text.restore(&mut fault);
    }
    fault
}
