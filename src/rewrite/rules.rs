//! One set, or several joined, with what has been compiled of it.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::rc::Rc;

use super::defined::{DefinedRule, DefinedSet};
use super::lone_pattern::compile_test;
use super::settled::Settled;
use crate::compile::{
    CompiledRules, Compiler, Origin, Product, RuleSet, Selection, Steering, compile_selection,
    compile_steering,
};
use crate::heap::{Heap, Root, Value};
use crate::syntax::{Cause, Fault, Result};
use crate::vm::Machine;

/// How many rules a fault names when a limit stops the rewriting.
const LAST_RULES_NAMED: usize = 5;

#[derive(Clone)]
pub struct Rules(Rc<Joined>);

struct Joined {
    shared: Shared,
    members: Vec<Rc<DefinedSet>>,
    restriction: Restriction,
    products: RefCell<Vec<(Product, Rc<CompiledRules>)>>,
}

/// What all the rules of a machine have in common.
#[derive(Clone)]
pub(super) struct Shared {
    pub compiler: Rc<Compiler>,
    pub settled: Rc<Settled>,
}

/// How a strategy uses a set, if not as `rewrite` does. See `Selection`.
#[derive(Default)]
pub(super) struct Restriction {
    pub declaring: Option<Vec<Rc<RuleSet>>>,
    pub only: Option<Vec<usize>>,
}

impl Rules {
    pub(super) fn join(shared: Shared, members: Vec<Rc<DefinedSet>>, restriction: Restriction) -> Rules {
        Rules(Rc::new(Joined { shared, members, restriction, products: RefCell::default() }))
    }

    pub(super) fn compiler(&self) -> &Compiler {
        &self.0.shared.compiler
    }

    pub(super) fn settled(&self) -> &Settled {
        &self.0.shared.settled
    }

    pub(super) fn members(&self) -> &[Rc<DefinedSet>] {
        &self.0.members
    }

    /// All the rules, in the order of their numbers.
    pub(super) fn iter(&self) -> impl Iterator<Item = DefinedRule<'_>> {
        self.members().iter().flat_map(|member| member.rules())
    }

    /// This is a safe point.
    pub(super) fn compiled(&self, machine: &mut Machine, product: Product) -> Result<Rc<CompiledRules>> {
        for (kept, compiled) in self.0.products.borrow().iter() {
            if *kept == product {
                return Ok(Rc::clone(compiled));
            }
        }
        let sets = self.sources();
        let Restriction { declaring, only } = &self.0.restriction;
        let selection = Selection { sets: &sets, declaring: declaring.as_deref(), only: only.as_deref() };
        let compiled = Rc::new(compile_selection(machine, self.compiler(), selection, product)?);
        self.keep(product, Rc::clone(&compiled));
        Ok(compiled)
    }

    pub(super) fn keep(&self, product: Product, compiled: Rc<CompiledRules>) {
        self.0.products.borrow_mut().push((product, compiled));
    }

    /// The declarations that they follow. This is a safe point.
    pub(super) fn steering(&self, machine: &mut Machine) -> Result<Rc<Steering>> {
        if let Some((_, compiled)) = self.0.products.borrow().first() {
            return Ok(Rc::clone(&compiled.steering));
        }
        let sets = self.sources();
        let declaring = self.0.restriction.declaring.as_ref().unwrap_or(&sets);
        Ok(Rc::new(compile_steering(machine, self.compiler(), declaring, declaring)?))
    }

    /// A `Product::Step` that rewrites the canonical terms which a pattern matches. This is a safe point.
    pub fn test(&self, machine: &mut Machine, pattern: Value) -> Result<CompiledRules> {
        compile_test(machine, self.compiler(), &self.sources(), pattern, Origin::UNKNOWN)
    }

    /// What each rule goes by: its name, or else its number in its own set.
    pub fn keys(&self) -> Vec<Value> {
        self.iter().map(DefinedRule::key).collect()
    }

    fn sources(&self) -> Vec<Rc<RuleSet>> {
        self.members().iter().map(|member| Rc::clone(&member.source)).collect()
    }

    pub(super) fn has_declarations(&self) -> bool {
        self.members().iter().any(|member| member.has_declarations)
    }

    pub(super) fn tries_every_rule(&self) -> bool {
        self.0.restriction.only.is_none()
    }

    pub(super) fn is_in_doubt(&self, heap: &Heap) -> bool {
        self.0.products.borrow().iter().any(|(_, compiled)| compiled.is_in_doubt(heap))
    }

    pub(super) fn warn_of_hidden_rules(&self, machine: &mut Machine) {
        for member in self.members() {
            member.warn_of_hidden_rules(machine);
        }
    }

    pub(super) fn is_traced(&self) -> bool {
        self.members().iter().any(|member| member.is_traced.get())
    }

    /// Prints a step that the rule of that number has taken, if its set is traced.
    pub(super) fn show_step(
        &self,
        machine: &mut Machine,
        rule: usize,
        redex: Value,
        result: Value,
    ) -> Result<()> {
        let Some(rule) = self.iter().nth(rule) else { return Ok(()) };
        if !rule.set.is_traced.get() {
            return Ok(());
        }
        let line = rule.trace_line(&machine.heap, redex, result);
        self.compiler().count_effect(&mut machine.heap);
        machine.write(&line)
    }

    /// Runs `body` on a term. If a limit stops it, the fault names the rules that fired last.
    pub fn running<T>(
        &self,
        machine: &mut Machine,
        term: Value,
        body: impl FnOnce(&mut Machine, Root) -> Result<T>,
    ) -> Result<T> {
        let start = machine.clock();
        let result = machine.with_roots(|machine| {
            let term = machine.heap.roots.push(term);
            body(machine, term)
        });
        result.map_err(|fault| self.name_last_rules(&machine.heap, fault, start))
    }

    fn name_last_rules(&self, heap: &Heap, fault: Fault, since: u64) -> Fault {
        const OPENING: &str = "the last rules to fire, latest first: ";
        let is_limit = matches!(fault.cause, Cause::Steps | Cause::Memory | Cause::Interrupted);
        let inner_run_has_named_its_own = fault.notes.iter().any(|note| note.starts_with(OPENING));
        if !is_limit || inner_run_has_named_its_own {
            return fault;
        }
        let mut fired: Vec<DefinedRule> = self.iter().filter(|rule| rule.last_firing() > since).collect();
        if fired.is_empty() {
            return fault;
        }
        fired.sort_unstable_by_key(|rule| Reverse(rule.last_firing()));
        fired.truncate(LAST_RULES_NAMED);
        let labels: Vec<String> = fired.iter().map(|rule| rule.label(heap)).collect();
        fault.note(format!("{OPENING}{}", labels.join(", ")))
    }
}
