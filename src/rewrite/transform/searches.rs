//! `innermost` and `outermost`, with any strategy as their step.
//!
//! Both skip what they know to be normal, until something fickle has had a say in a failure of the step.
//! After a step, `outermost` climbs only as far as the change can be seen, as in `rewrite::outermost`.

use super::interpreter::{Attempt, Frame, Interpreter, Next, Sequel, Task, Visit};
use super::program::Node;
use crate::compile::Laws;
use crate::heap::Value;
use crate::rewrite::known_normal::KnownNormal;
use crate::rewrite::normal_form;
use crate::rewrite::rules::Rules;
use crate::syntax::Result;

impl<'i> Interpreter<'i> {
    pub(super) fn start_innermost(&mut self, step: Task) -> Result<Next> {
        if let Some(rules) = self.rules_of(step)
            && rules.tries_every_rule()
            && !rules.is_traced()
            && self.history.is_none()
        {
            self.focus.set(normal_form::innermost(self.machine, rules, self.focus)?);
            return Ok(self.after_search_by(rules));
        }
        self.start_search();
        Ok(Next::Normalise(step))
    }

    pub(super) fn start_outermost(&mut self, step: Task) -> Result<Next> {
        if let Some(rules) = self.rules_of(step)
            && self.steering.is_empty()
        {
            self.focus.set(normal_form::outermost(self.machine, rules, self.focus.get(), self.history)?);
            return Ok(self.after_search_by(rules));
        }
        self.start_search();
        Ok(Next::Seek(step))
    }

    /// The rules, if a task is just a step by some.
    fn rules_of(&self, task: Task) -> Option<&'i Rules> {
        let Node::Step(number) = self.program.graph[task.node] else { return None };
        Some(&self.program.steps[number])
    }

    fn after_search_by(&mut self, rules: &Rules) -> Next {
        self.fickle_runs += usize::from(rules.is_in_doubt(&self.machine.heap));
        Next::Succeed
    }

    fn start_search(&mut self) {
        self.known_normal.push(KnownNormal::default());
        self.push(Sequel::EndOfSearch);
    }

    fn is_known_normal(&self) -> bool {
        self.known_normal.last().is_some_and(|known| known.contains(&self.machine.heap, self.focus.get()))
    }

    pub(super) fn note_normal(&mut self, visits_before: usize) {
        if let Some(known) = self.known_normal.last_mut() {
            known.offer(&self.machine.heap, self.focus.get(), self.visits - visits_before);
        }
    }

    fn attempt(&mut self, step: Task) -> Attempt {
        Attempt { step, saved: self.save(), fickle_runs_before: self.fickle_runs }
    }

    fn conclude(&mut self, attempt: Attempt, has_succeeded: bool) {
        self.release(attempt.saved, has_succeeded);
        if !has_succeeded
            && self.fickle_runs != attempt.fickle_runs_before
            && let Some(known) = self.known_normal.last_mut()
        {
            known.give_up();
        }
    }

    pub(super) fn normalise(&mut self, step: Task) -> Result<Next> {
        if !self.focus.get().is_cons() {
            return Ok(self.try_innermost_step(step, self.visits));
        }
        if self.is_known_normal() {
            return Ok(Next::Succeed);
        }
        self.push(Sequel::StepAfterPositions { step, visits_before: self.visits });
        self.visit_positions(step, Visit::Normalise)
    }

    pub(super) fn try_innermost_step(&mut self, step: Task, visits_before: usize) -> Next {
        let attempt = self.attempt(step);
        self.push(Sequel::InnermostStep { attempt, visits_before });
        Next::Run(step)
    }

    pub(super) fn after_innermost_step(
        &mut self,
        attempt: Attempt,
        visits_before: usize,
        has_succeeded: bool,
    ) -> Next {
        self.conclude(attempt, has_succeeded);
        if has_succeeded {
            return Next::Normalise(attempt.step);
        }
        if self.focus.get().is_cons() {
            self.note_normal(visits_before);
        }
        Next::Succeed
    }

    pub(super) fn seek(&mut self, step: Task) -> Next {
        if self.is_known_normal() {
            return Next::Succeed;
        }
        let attempt = self.attempt(step);
        self.push(Sequel::OutermostStep(attempt));
        Next::Run(step)
    }

    pub(super) fn after_outermost_step(&mut self, attempt: Attempt, has_succeeded: bool) -> Result<Next> {
        self.conclude(attempt, has_succeeded);
        if has_succeeded {
            self.climb_to_watchers()?;
            return Ok(Next::Seek(attempt.step));
        }
        let own_depth = self.path.len().saturating_add(self.reach_of_list(attempt.step));
        let watched_depth = own_depth.max(self.watched_depth().unwrap_or(0));
        self.visit_positions(attempt.step, Visit::Seek { watched_depth, visits_before: self.visits })
    }

    /// The step has just failed on the focus. How far below can a change alter that, its order or its positions?
    fn reach_of_list(&self, step: Task) -> usize {
        let list = self.focus.get();
        let by_step = if self.rules_of(step).is_some() { self.reach_of_refusal } else { usize::MAX };
        let by_order = if self.steering.laws(list.car()).is_orderless { reach_of_order(list) } else { 0 };
        by_step.max(by_order).max(self.steering.reach(list.car()))
    }

    /// There is none at the root of the search.
    fn watched_depth(&self) -> Option<usize> {
        match self.frames.last() {
            Some(&Frame { sequel: Sequel::Visit(_, Visit::Seek { watched_depth, .. }), .. }) => {
                Some(watched_depth)
            }
            _ => None,
        }
    }

    /// The focus has just been rewritten. Moves to the outermost list that this may concern.
    fn climb_to_watchers(&mut self) -> Result<()> {
        let is_in_doubt = self.known_normal.last().is_some_and(KnownNormal::has_given_up);
        let mut depth_of_change = self.path.len();
        while let Some(watched_depth) = self.watched_depth()
            && let Some(level) = self.path.last_mut()
        {
            let term = self.focus.get();
            let head = level.list().car();
            let may_be_new_head = level.is_at_first() && !(term.is_cons() && level.term().is_cons());
            let is_spliced = term.car() == head && self.steering.laws(head).is_flat;
            if !is_in_doubt && !may_be_new_head && !is_spliced && watched_depth < depth_of_change {
                break;
            }
            level.replace(&mut self.machine.heap, term)?;
            if self.steering.laws(head) != Laws::NONE || !self.steering.is_unguarded(head) {
                depth_of_change = self.path.len();
            }
            self.pop();
            self.close_level()?;
        }
        Ok(())
    }
}

/// How far below a sorted list a change may alter its order. Operands that differ in their heads are
/// compared no further.
fn reach_of_order(list: Value) -> usize {
    const HEADS_OF_OPERANDS: usize = 2;
    let mut neighbours = list.cdr().iter().zip(list.cdr().cdr().iter());
    let may_tie = |(a, b): (Value, Value)| a.is_cons() && (a.car() == b.car() || a.car().is_movable());
    if neighbours.any(may_tie) { usize::MAX } else { HEADS_OF_OPERANDS }
}
