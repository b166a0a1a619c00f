//! Rewriting one step at a time, with no declarations. `Outermost` says where to move and what to try; the
//! stepper asks the rules, and keeps the history.

use super::known_normal::KnownNormal;
use super::root_step::RootStep;
use super::rules::Rules;
use super::zipper::Zipper;
use crate::compile::{CompiledRules, Verdict};
use crate::heap::{Root, Value};
use crate::syntax::Result;
use crate::vm::Machine;

pub(super) struct Stepper<'s> {
    machine: &'s mut Machine,
    step: RootStep<'s>,
    pub zipper: Zipper,
    /// The whole terms so far, last first, if they are wanted.
    history: Option<Root>,
    known_normal: KnownNormal,
}

impl<'s> Stepper<'s> {
    /// This is a safe point.
    pub fn new(
        machine: &'s mut Machine,
        rules: &'s Rules,
        term: Root,
        history: Option<Root>,
    ) -> Result<Self> {
        let step = RootStep::new(machine, rules)?;
        let zipper = Zipper::new(&machine.heap, term);
        let known_normal = KnownNormal::default();
        Ok(Stepper { machine, step, zipper, history, known_normal })
    }

    pub fn compiled(&self) -> &CompiledRules {
        &self.step.compiled
    }

    pub fn focus(&self) -> Value {
        self.zipper.focus()
    }

    pub fn whole(&self) -> Value {
        self.zipper.whole(&self.machine.heap)
    }

    #[inline]
    pub fn down(&mut self) -> Result<()> {
        self.zipper.down(&mut self.machine.heap)
    }

    #[inline]
    pub fn right(&mut self) -> Result<bool> {
        self.zipper.right(&mut self.machine.heap)
    }

    #[inline]
    pub fn up(&mut self) -> Option<usize> {
        self.zipper.up(&mut self.machine.heap)
    }

    /// Tries the rules on the focus or on an ancestor, by its depth. A step shows in the trace, so the
    /// caller must take it.
    #[inline]
    pub fn try_at(&mut self, depth: usize) -> Result<Verdict> {
        let term = self.zipper.term_at(&self.machine.heap, depth);
        self.step.try_on(self.machine, term)
    }

    #[inline]
    pub fn try_focus(&mut self) -> Result<Verdict> {
        self.try_at(self.zipper.depth())
    }

    #[inline]
    pub fn replace(&mut self, result: Value) -> Result<()> {
        let heap = &mut self.machine.heap;
        self.zipper.replace(heap, result)?;
        if let Some(history) = self.history {
            let whole = self.zipper.whole(heap);
            history.set(heap.cons(whole, history.get()));
            self.zipper.disown_from(0);
        }
        Ok(())
    }

    #[inline]
    pub fn is_in_doubt(&self) -> bool {
        self.compiled().is_in_doubt(&self.machine.heap)
    }

    #[inline]
    pub fn is_known_normal(&self) -> bool {
        self.known_normal.contains(&self.machine.heap, self.focus()) && !self.is_in_doubt()
    }

    /// The focus is a list that took so many visits to find normal.
    pub fn note_normal(&mut self, visits: usize) {
        self.known_normal.offer(&self.machine.heap, self.zipper.focus(), visits);
    }
}
