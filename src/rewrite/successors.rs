//! Every result of one step.

use super::positions::{Level, canonical, mask_of, whole_with};
use super::rules::Rules;
use crate::compile::{CompiledRules, Product};
use crate::heap::{Root, Value};
use crate::syntax::Result;
use crate::vm::Machine;

/// The list of the terms that one step can give: by position, then rule, then match. This is a safe point.
pub fn every_step(machine: &mut Machine, rules: &Rules, term: Value) -> Result<Value> {
    rules.running(machine, term, |machine, focus| {
        let compiled = rules.compiled(machine, Product::AllSteps)?;
        focus.set(canonical(machine, &compiled.steering, focus.get())?);
        let found = machine.heap.roots.push(Value::NIL);
        let results = machine.heap.roots.push(Value::NIL);
        let mut walk = Preorder { machine, compiled: &compiled, focus, path: Vec::new(), found, results };
        loop {
            walk.step_at_focus()?;
            if !walk.advance()? {
                return Ok(machine.heap.reverse_in_place(found.get(), Value::NIL, true));
            }
        }
    })
}

struct Preorder<'p> {
    machine: &'p mut Machine,
    compiled: &'p CompiledRules,
    focus: Root,
    path: Vec<Level>,
    /// The whole terms so far, last first.
    found: Root,
    /// The results at the focus that have yet to be put in their place.
    results: Root,
}

impl Preorder<'_> {
    fn step_at_focus(&mut self) -> Result<()> {
        if !self.compiled.may_rewrite(self.focus.get()) {
            return Ok(());
        }
        let last_first = self.machine.call(self.compiled.function.get(), &[self.focus.get()])?;
        self.results.set(self.machine.heap.reverse_in_place(last_first, Value::NIL, true));
        while let Some((result, later)) = self.results.get().pair() {
            self.results.set(later);
            let whole = whole_with(self.machine, &self.compiled.steering, &self.path, result)?;
            let heap = &mut self.machine.heap;
            self.found.set(heap.cons(whole, self.found.get()));
            heap.has_room_for(0)?;
        }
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
        while let Some(mut level) = self.path.pop() {
            if level.advance() {
                self.focus.set(level.term());
                self.path.push(level);
                return Ok(true);
            }
            level.leave(&mut self.machine.heap);
        }
        Ok(false)
    }
}
