//! What a program has defined: a strategy, or a rule set and what its author is told of its rules.

use std::cell::Cell;
use std::rc::Rc;

use crate::compile::{RuleCounters, RuleFacts, RuleSet};
use crate::heap::{Handle, Heap, Symbol, Value};
use crate::syntax::brief;
use crate::vm::Machine;

/// A `defstrategy` form.
pub(super) struct Definition {
    pub form: Handle,
    /// See `Origin`.
    pub origin: Handle,
}

pub(super) struct DefinedSet {
    pub name: Symbol,
    /// How many other sets there were when it was first defined.
    pub rank: usize,
    pub source: Rc<RuleSet>,
    /// It lasts through a new definition of the set.
    pub is_traced: Rc<Cell<bool>>,
    /// One for each rule.
    pub facts: Vec<RuleFacts>,
    /// Whether it declares anything that bears on rewriting.
    pub has_declarations: bool,
    pub has_warned: Cell<bool>,
}

impl DefinedSet {
    pub fn rules(&self) -> impl Iterator<Item = DefinedRule<'_>> {
        (0..self.facts.len()).map(|index| self.rule(index))
    }

    pub fn rule(&self, index: usize) -> DefinedRule<'_> {
        DefinedRule { set: self, index }
    }

    /// The indices of the rules that go by a name or a number.
    pub fn numbers_of(&self, key: Value) -> impl Iterator<Item = usize> {
        self.rules().filter(move |rule| rule.key() == key).map(|rule| rule.index)
    }

    /// It does so once. To hide a rule is a mistake only where the first rule wins.
    #[inline]
    pub fn warn_of_hidden_rules(&self, machine: &mut Machine) {
        if self.has_warned.replace(true) {
            return;
        }
        for rule in self.rules() {
            let Some(earlier) = rule.facts().hidden_by else { continue };
            let hidden = rule.label_and_place(&machine.heap);
            let hiding = self.rule(earlier).label_and_place(&machine.heap);
            let warning =
                format!("warning: {hidden} is never used: {hiding} always applies first, and hides it");
            machine.channels.warn(&warning);
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct DefinedRule<'d> {
    pub set: &'d DefinedSet,
    index: usize,
}

impl<'d> DefinedRule<'d> {
    fn facts(self) -> &'d RuleFacts {
        &self.set.facts[self.index]
    }

    fn counters(self) -> &'d RuleCounters {
        &self.set.source.counters[self.index]
    }

    /// Its name, or else its number from 1.
    pub fn key(self) -> Value {
        match self.facts().name {
            Some(name) => name.into(),
            None => Value::count(self.index + 1),
        }
    }

    /// What a message calls it.
    pub fn label(self, heap: &Heap) -> String {
        let rule = brief(heap, self.key());
        let set = brief(heap, self.set.name.into());
        format!("rule {rule} of {set}")
    }

    fn label_and_place(self, heap: &Heap) -> String {
        let label = self.label(heap);
        match &self.facts().place {
            Some(place) => format!("{label} ({place})"),
            None => label,
        }
    }

    pub fn trace_line(self, heap: &Heap, redex: Value, result: Value) -> String {
        let set = brief(heap, self.set.name.into());
        let rule = brief(heap, self.key());
        let redex = brief(heap, redex);
        let result = brief(heap, result);
        format!("{set}/{rule}: {redex} => {result}\n")
    }

    /// When it last fired, by the machine's clock.
    pub fn last_firing(self) -> u64 {
        self.counters().firings.last.get()
    }

    /// When it was last tried, or fired.
    #[cfg(feature = "cli")]
    pub fn last_use(self) -> u64 {
        self.last_firing().max(self.counters().tries.last.get())
    }

    /// `(rule tries firings)`
    pub fn profile(self, heap: &mut Heap) -> Value {
        let firings = self.counters().firings.count.get();
        // A rule that cannot fail once it is tried counts only its firings.
        let tries = self.counters().tries.count.get().max(firings);
        heap.list(&[self.key(), Value::int(tries as i64), Value::int(firings as i64)])
    }
}
