//! One set, or several joined, with what has been compiled of it.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::rc::Rc;

use super::defined::{DefinedRule, DefinedSet};
use crate::compile::{CompiledRules, Compiler, Product, RuleSet, compile_rules};
use crate::heap::{Heap, Root, Value};
use crate::syntax::{Cause, Fault, Result};
use crate::vm::Machine;

/// How many rules a fault names when a limit stops the rewriting.
const LAST_RULES_NAMED: usize = 5;

#[derive(Clone)]
pub struct Rules(Rc<Joined>);

struct Joined {
    compiler: Rc<Compiler>,
    members: Vec<Rc<DefinedSet>>,
    products: RefCell<Vec<(Product, Rc<CompiledRules>)>>,
}

impl Rules {
    pub(super) fn join(compiler: Rc<Compiler>, members: Vec<Rc<DefinedSet>>) -> Rules {
        Rules(Rc::new(Joined { compiler, members, products: RefCell::default() }))
    }

    pub(super) fn compiler(&self) -> &Compiler {
        &self.0.compiler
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
        let sets: Vec<Rc<RuleSet>> = self.members().iter().map(|member| Rc::clone(&member.source)).collect();
        let compiled = Rc::new(compile_rules(machine, self.compiler(), &sets, product)?);
        self.keep(product, Rc::clone(&compiled));
        Ok(compiled)
    }

    pub(super) fn keep(&self, product: Product, compiled: Rc<CompiledRules>) {
        self.0.products.borrow_mut().push((product, compiled));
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
    pub(super) fn running<T>(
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
