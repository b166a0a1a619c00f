//! The states that have been found so far, and the rules that lead to more.

use super::store::{NewStates, State, Store};
use crate::compile::CompiledRules;
use crate::heap::{Handle, Heap, Limit, Value};
use crate::rewrite::{Rules, Successors};
use crate::syntax::{Cause, Fault, Result};
use crate::vm::Machine;

/// How many states are expanded between two reports of progress.
const REPORT_PERIOD: usize = 64;

/// A rule, by its place in the joined sets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Rule(u32);

impl Rule {
    /// What leads to the start, and from a state with no successor to itself.
    pub const NONE: Rule = Rule(u32::MAX);
}

/// An entry of a path: a state, and the rule that gave it.
#[derive(Clone, Copy)]
pub struct Step {
    pub rule: Rule,
    pub state: State,
}

impl Step {
    pub const START: Step = Step { rule: Rule::NONE, state: State::START };
}

/// A pattern, compiled to be asked of states.
pub struct Test(CompiledRules);

pub struct Space<'s> {
    pub(super) machine: &'s mut Machine,
    rules: &'s Rules,
    successors: Successors,
    keys: Vec<Value>,
    store: Store,
    /// The rule of each term that is staged in the store.
    staged_rules: Vec<Rule>,
    account: Account,
    expansions: usize,
    /// How far from the start the exploration has come.
    pub(super) depth: usize,
}

/// What has been counted against the limit on memory.
#[derive(Default)]
struct Account {
    store_bytes: usize,
    explorer_bytes: usize,
}

fn recount(heap: &mut Heap, counted: &mut usize, bytes: usize) {
    heap.budget.outside_bytes = heap.budget.outside_bytes - *counted + bytes;
    *counted = bytes;
}

/// Runs `body` on a space that has only its start. If a limit stops it, the fault says how far it had come.
/// This is a safe point.
pub fn explore<T>(
    machine: &mut Machine,
    rules: &Rules,
    start: Value,
    body: impl FnOnce(&mut Space) -> Result<T>,
) -> Result<T> {
    rules.running(machine, start, |machine, start| {
        let successors = Successors::new(machine, rules)?;
        let start = successors.canonical(machine, start.get())?;
        let mut store = Store::new(&mut machine.heap);
        store.stage(&mut machine.heap, start)?;
        store.settle(NewStates::Added, |_, _| ())?;
        let keys = rules.keys();
        let account = Account::default();
        let mut space = Space {
            machine,
            rules,
            successors,
            keys,
            store,
            staged_rules: Vec::new(),
            account,
            expansions: 0,
            depth: 0,
        };
        let result = body(&mut space);
        result.map_err(|fault| note_on_limit(fault, format!("the search had reached {}", space.progress())))
    })
}

/// Adds a note to a fault, if that is a limit or an interrupt. Searches may nest, so the notes have a bound.
pub fn note_on_limit(fault: Fault, note: String) -> Fault {
    const MOST_NOTES: usize = 3;
    let is_limit = matches!(fault.cause, Cause::Steps | Cause::Memory | Cause::Interrupted);
    if is_limit && fault.notes.len() < MOST_NOTES { fault.note(note) } else { fault }
}

impl Space<'_> {
    pub(super) fn len(&self) -> usize {
        self.store.len()
    }

    fn progress(&self) -> String {
        let plural = if self.len() == 1 { "" } else { "s" };
        format!("{} state{plural}, depth {}", self.len(), self.depth)
    }

    /// Counts what the caller's own tables now take against the limit on memory.
    pub(super) fn hold(&mut self, bytes: usize) -> Result<(), Limit> {
        recount(&mut self.machine.heap, &mut self.account.explorer_bytes, bytes);
        self.machine.heap.has_room_for(0)
    }

    /// Appends the steps from a state, in order, and tells whether it has a successor. This is a safe point.
    pub(super) fn expand(
        &mut self,
        state: State,
        new_states: NewStates,
        steps: &mut Vec<Step>,
    ) -> Result<bool> {
        self.expansions += 1;
        if self.expansions.is_multiple_of(REPORT_PERIOD) {
            (self.machine.channels.on_progress)(&self.progress());
        }
        self.machine.heap.safe_point()?;
        let term = self.term(state)?;
        self.staged_rules.clear();
        self.successors.for_each(self.machine, term, |machine, rule, successor| {
            let heap = &mut machine.heap;
            self.store.stage(heap, successor)?;
            self.staged_rules.push(Rule(rule as u32));
            recount(heap, &mut self.account.store_bytes, self.store.bytes());
            heap.has_room_for(0)?;
            Ok(heap.safe_point()?)
        })?;
        self.store
            .settle(new_states, |index, state| steps.push(Step { rule: self.staged_rules[index], state }))?;
        Ok(!self.staged_rules.is_empty())
    }

    /// This is a safe point.
    pub(super) fn compile(&mut self, pattern: &Handle) -> Result<Test> {
        Ok(Test(self.rules.test(self.machine, pattern.get())?))
    }

    /// This is a safe point.
    pub(super) fn passes(&mut self, state: State, Test(test): &Test) -> Result<bool> {
        self.machine.heap.safe_point()?;
        let term = self.term(state)?;
        Ok(test.may_rewrite(term) && self.machine.call(test.function.get(), &[term])? != Value::UNBOUND)
    }

    pub(super) fn term(&mut self, state: State) -> Result<Value, Limit> {
        self.store.term(&mut self.machine.heap, state)
    }

    /// What a path calls a rule.
    pub(super) fn key(&self, rule: Rule) -> Value {
        if rule == Rule::NONE { Value::NIL } else { self.keys[rule.0 as usize] }
    }

    /// The list of a `(rule state)` for each step. Nothing moves.
    pub(super) fn path(&mut self, steps: &[Step]) -> Result<Value> {
        let mut last_first = Value::NIL;
        for step in steps {
            let entry = [self.key(step.rule), self.term(step.state)?];
            let entry = self.machine.heap.list(&entry);
            last_first = self.machine.heap.cons(entry, last_first);
        }
        Ok(self.machine.heap.reverse_in_place(last_first, Value::NIL, true))
    }
}

impl Drop for Space<'_> {
    fn drop(&mut self) {
        self.machine.heap.budget.outside_bytes -= self.account.store_bytes + self.account.explorer_bytes;
        if self.expansions >= REPORT_PERIOD {
            (self.machine.channels.on_progress)("");
        }
    }
}
