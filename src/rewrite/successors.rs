//! Every result of one step.

use std::rc::Rc;

use super::positions::{Level, canonical, mask_of, whole_with};
use super::rules::Rules;
use crate::compile::{CompiledRules, Product};
use crate::heap::{Root, Value};
use crate::syntax::Result;
use crate::vm::Machine;

/// The list of the terms that one step can give. This is a safe point.
pub fn every_step(machine: &mut Machine, rules: &Rules, term: Value) -> Result<Value> {
    rules.running(machine, term, |machine, term| {
        let successors = Successors::new(machine, rules)?;
        let term = successors.canonical(machine, term.get())?;
        let last_first = machine.heap.roots.push(Value::NIL);
        successors.for_each(machine, term, |machine, _, successor| {
            last_first.set(machine.heap.cons(successor, last_first.get()));
            Ok(machine.heap.has_room_for(0)?)
        })?;
        Ok(machine.heap.reverse_in_place(last_first.get(), Value::NIL, true))
    })
}

/// Some rules, compiled to take every step. Each method is a safe point.
pub struct Successors(Rc<CompiledRules>);

impl Successors {
    pub fn new(machine: &mut Machine, rules: &Rules) -> Result<Successors> {
        Ok(Successors(rules.compiled(machine, Product::AllSteps)?))
    }

    pub fn canonical(&self, machine: &mut Machine, term: Value) -> Result<Value> {
        canonical(machine, &self.0.steering, term)
    }

    /// Gives `visit` the rule's number and the whole result of each step from a canonical term: by position,
    /// then rule, then match.
    pub fn for_each(
        &self,
        machine: &mut Machine,
        term: Value,
        mut visit: impl FnMut(&mut Machine, usize, Value) -> Result<()>,
    ) -> Result<()> {
        machine.with_roots(|machine| {
            let focus = machine.heap.roots.push(term);
            let mut walk = Preorder { machine, compiled: &self.0, focus, path: Vec::new() };
            loop {
                walk.step_at_focus(&mut visit)?;
                if !walk.advance()? {
                    return Ok(());
                }
            }
        })
    }
}

struct Preorder<'p> {
    machine: &'p mut Machine,
    compiled: &'p CompiledRules,
    focus: Root,
    path: Vec<Level>,
}

impl Preorder<'_> {
    fn step_at_focus(
        &mut self,
        visit: &mut impl FnMut(&mut Machine, usize, Value) -> Result<()>,
    ) -> Result<()> {
        if !self.compiled.may_rewrite(self.focus.get()) {
            return Ok(());
        }
        let floor = self.machine.heap.roots.height();
        self.machine.call(self.compiled.function.get(), &[self.focus.get()])?;
        let mut next_step = floor;
        while let [rule, result, ..] = *self.machine.heap.roots.above(next_step) {
            let whole = whole_with(self.machine, &self.compiled.steering, &self.path, result)?;
            visit(self.machine, rule.int_value() as usize, whole)?;
            next_step = next_step.plus(2);
        }
        self.machine.heap.roots.truncate(floor);
        Ok(())
    }

    /// Moves to the position that starts next in the text, if there is one.
    fn advance(&mut self) -> Result<bool> {
        if self.focus.get().is_cons() {
            let mask = mask_of(self.machine, &self.compiled.steering, self.focus.get())?;
            let heap = &mut self.machine.heap;
            heap.spend(1)?;
            heap.has_room_for(size_of_val(self.path.as_slice()))?;
            if let Some(level) = Level::enter(heap, self.focus.get(), mask) {
                self.focus.set(level.term());
                self.path.push(level);
                return Ok(true);
            }
        }
        while let Some(level) = self.path.last_mut() {
            if level.advance() {
                self.focus.set(level.term());
                return Ok(true);
            }
            if let Some(finished) = self.path.pop() {
                finished.leave(&mut self.machine.heap);
            }
        }
        Ok(false)
    }
}
