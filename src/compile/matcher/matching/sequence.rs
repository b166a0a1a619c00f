//! The code that matches the elements of a list, from left to right.

use super::matcher::Matcher;
use super::progress::{ItemState, Progress};
use super::subject::Subject;
use crate::compile::matcher::explainer::Refusal;
use crate::compile::matcher::registers::Halves;
use crate::heap::{Small, Value};
use crate::pattern::{Extent, Item, ItemPlan, Pattern, Run, Sequence, Shape, plan_items};
use crate::syntax::Form;
use crate::vm::{Instr, Reg};

impl<'a> Matcher<'_, '_, 'a> {
    pub(super) fn sequence(&mut self, sequence: Sequence<'a>, form: Form<'a>, list: Subject) {
        let (taken, rest) = self.elements_from_tree(sequence, list);
        if list.path.is_some() && taken == sequence.items.len() {
            self.tail(sequence, rest);
            return;
        }
        if let Some(explainer) = &mut self.explainer {
            explainer.enter_list(form, list.value);
        }

        let progress = self.all_items(sequence, taken, rest.value);
        self.end_of_list(&progress, form);

        if let Some(explainer) = &mut self.explainer {
            explainer.leave_list();
        }
    }

    /// Matches the items from the one at `first` on, with the elements from the cell `start` on.
    pub(super) fn all_items(&mut self, sequence: Sequence<'a>, first: usize, start: Reg) -> Progress<'a> {
        let states = self.item_states(sequence);
        let mut progress = Progress::new(sequence, states, first, start);
        while let Some(item) = progress.remaining().first() {
            let compiled = self.items(&mut progress, item);
            progress.index += compiled;
        }
        progress
    }

    /// Matches the leading elements, if a decision tree has taken those out. Gives their number, and the
    /// rest of the list.
    fn elements_from_tree(&mut self, sequence: Sequence<'a>, list: Subject) -> (usize, Subject) {
        let Some(paths) = self.paths else { return (0, list) };
        let Some(mut rest) = list.path else { return (0, list) };
        let mut taken = 0;
        for pattern in sequence.leading() {
            let fork = paths.fork(rest);
            self.pattern(pattern, Subject::at(paths, fork.car));
            rest = fork.cdr;
            taken += 1;
        }
        (taken, Subject::at(paths, rest))
    }

    fn item_states(&mut self, sequence: Sequence) -> Vec<ItemState> {
        let plans = plan_items(sequence, self.bindings.variables);
        let mut states = Vec::with_capacity(plans.len());
        for (item, plan) in sequence.items.iter().zip(plans) {
            states.push(self.item_state(item, plan));
        }
        states
    }

    /// Sets up the registers that last from one visit of an item to the next.
    fn item_state(&mut self, item: &Item, plan: ItemPlan) -> ItemState {
        let ends_alike = matches!(plan.extent, Extent::AllBut(_)) && !matches!(item.run, Run::Repeat(_));
        let mut state = ItemState { plan, failures: None, cached_end: None, exhausted: None };
        if state.plan.remembers_failures && self.may_remember() {
            state.failures = Some(self.choices.new_failure_set(&mut self.emitter.asm));
        }
        if state.plan.is_revisited && ends_alike {
            state.cached_end = Some(self.emitter.asm.constant(Value::UNBOUND));
        }
        state
    }

    /// Matches the next item, and perhaps some after it. Gives their number.
    fn items(&mut self, progress: &mut Progress<'a>, next: &Item<'a>) -> usize {
        if !matches!(next.run, Run::Test(_)) {
            progress.last_cell = None;
        }
        let start = progress.cursor;
        match next.run {
            Run::One(_) => return self.elements(progress),
            Run::Test(test) => {
                self.note(Refusal::Test, next.form, start);
                self.guard(test, None);
            }
            Run::Known(variable) => {
                self.note(Refusal::Run, next.form, start);
                progress.cursor = self.known_segment(variable, start);
            }
            Run::Segment { variable, .. } => {
                self.note(Refusal::Run, next.form, start);
                self.segment(progress, variable);
            }
            Run::Repeat(repeat) => {
                progress.cursor = self.repetition(repeat, start, progress.state().failures)
            }
            Run::Bag(bag) => {
                self.note(Refusal::Run, next.form, start);
                self.bag(progress, bag);
            }
        }
        1
    }

    /// Matches the single elements that come next, and gives their number. The list's own shape is tested
    /// first, where neighbouring instructions fuse. An explanation must go from left to right instead.
    fn elements(&mut self, progress: &mut Progress<'a>) -> usize {
        let may_reorder = !self.is_explained();
        let mut patterns: Vec<&Pattern> = progress.remaining().iter().map_while(Item::single).collect();
        if !may_reorder {
            patterns.truncate(1);
        }
        let fail = self.fail();

        let mut postponed: Vec<(&Pattern<'a>, Subject)> = Vec::new();
        for (index, &pattern) in patterns.iter().enumerate() {
            if let Some(fetched) = progress.fetched.take() {
                if !fetched.is_matched {
                    postponed.push((pattern, fetched.subject));
                }
                continue;
            }
            let cell = progress.cursor;
            self.note(Refusal::Missing, pattern.form, cell);
            let halves = Halves::of(&mut self.emitter.asm, cell, fail);
            match pattern.shape {
                Shape::Constant(head) if index == 0 && may_reorder => {
                    self.emitter.asm.branch_on_constant(halves.car, head.get(), false, fail);
                }
                _ => postponed.push((pattern, Subject::held_by(halves.car, cell))),
            }
            progress.cursor = halves.cdr;
            progress.last_cell = Some(cell);
        }

        let are_last = patterns.len() == progress.remaining().len();
        if are_last && progress.sequence.is_closed() && may_reorder {
            self.emit(Instr::IfIsNot { src: progress.cursor, value: Small::NIL, to: fail });
            progress.has_ended = true;
        }
        for (pattern, subject) in postponed {
            self.pattern(pattern, subject);
        }
        patterns.len()
    }

    fn end_of_list(&mut self, progress: &Progress<'a>, form: Form) {
        if progress.has_ended {
            return;
        }
        if progress.sequence.is_closed() {
            self.note(Refusal::Surplus, form, progress.cursor);
            self.emit(Instr::IfIsNot { src: progress.cursor, value: Small::NIL, to: self.fail() });
        } else {
            let rest = Subject { value: progress.cursor, holder: progress.last_cell, path: None };
            self.tail(progress.sequence, rest);
        }
    }

    /// Matches what follows the last item. The holder of `rest` is the last cell, if that is known.
    fn tail(&mut self, sequence: Sequence<'a>, rest: Subject) {
        let location = match rest.holder {
            Some(cell) if !sequence.is_closed() => self.bindings.locator.locate_tail(self.emitter, cell),
            _ => None,
        };
        self.pattern(sequence.tail, Subject { holder: location, ..rest });
    }
}
