//! Rewrites one top-level form, innermost first, on a stack of its own.
//!
//! A replacement is checked where it is made, and again when the bracket around it is complete: only
//! then is it known whether a set holds an element twice, or a row of an array is too short. A change
//! that the bracket cannot take is undone.

use std::ops::Range;

use super::edit::{
    Forms, Id, Item, Labels, Obstacle, Purpose, Readings, Shell, Surroundings, breach, has_room,
    is_spliced_branches, misplacement, parts_labels,
};
use super::job::{Failure, File};
use super::query::Instance;
use super::read::Span;
use crate::syntax::{Cause, Fault, Result};

/// Rules that loop would otherwise only stop when memory is full.
const MOST_REWRITES: usize = 1_000_000;
const MOST_REWRITES_PER_NODE: usize = 10;
/// How many of the last rules an error names.
const RECALLED: usize = 8;
/// Finding the changes that a bracket cannot take may look at so many elements, plus a few times its own.
const MOST_ELEMENTS_TRIED: usize = 4_000_000;
const LEAST_TRIALS: usize = 64;

/// The rewriting of one form.
pub struct Pass<'p, 'f, 'a> {
    file: &'p mut File<'f>,
    forms: &'p mut Forms<'a>,
    /// Whether results are rewritten in their turn.
    repeats: bool,
    labels: Labels,
    steps: Vec<Step>,
    most_steps: usize,
}

/// What replaces a top-level form.
pub struct Rewritten {
    pub items: Vec<Item>,
    /// The number of replacements that led to it.
    pub count: usize,
}

/// One replacement.
struct Step {
    rule: usize,
    node: usize,
    is_undone: bool,
}

/// What one element of a list has become.
#[derive(Default)]
struct Change {
    index: usize,
    items: Vec<Item>,
    /// What stood before the last items, if they have been deleted.
    orphan_gap: Span,
    /// The replacements that led to it.
    steps: Range<usize>,
}

/// A list whose elements are being rewritten. The outermost stands for the file, and has no expression.
struct Frame {
    list: Option<Item>,
    /// Those of the list itself.
    around: Surroundings,
    originals: Vec<Item>,
    /// Those of the elements that are done.
    changes: Vec<Change>,
    /// That of the element in hand, so far.
    current: Change,
    /// What is still to be tried of that element, in reverse order.
    waiting: Vec<Item>,
}

impl Frame {
    fn new(list: Option<Item>, originals: Vec<Item>, around: Surroundings, first_step: usize) -> Frame {
        let waiting = originals[..1].to_vec();
        let current = Change { steps: first_step..first_step, ..Change::default() };
        Frame { list, around, originals, changes: Vec::new(), current, waiting }
    }

    /// The surroundings of the element in hand.
    fn around_current(&self, forms: &Forms) -> Surroundings {
        match self.list {
            Some(list) => self.around.inside(forms, list.expr, self.current.index),
            None => self.around,
        }
    }

    /// The next item to try, when so many replacements have been made in all.
    fn next(&mut self, steps: usize) -> Option<Item> {
        if let Some(item) = self.waiting.pop() {
            return Some(item);
        }
        let index = self.current.index + 1;
        let is_same = matches!(self.current.items[..], [only] if only.expr == self.originals[index - 1].expr);
        if is_same {
            self.current.items.clear();
            self.current.orphan_gap = Span::default();
        } else {
            self.current.steps.end = steps;
            self.changes.push(std::mem::take(&mut self.current));
        }
        self.current.index = index;
        self.current.steps = steps..steps;
        self.originals.get(index).copied()
    }
}

impl<'p, 'f, 'a> Pass<'p, 'f, 'a> {
    /// What replaces the node `root`, unless it stays as it is.
    pub fn run(
        file: &'p mut File<'f>,
        forms: &'p mut Forms<'a>,
        root: usize,
        repeats: bool,
    ) -> Result<Option<Rewritten>, Failure> {
        let expr = forms.load(&mut file.machine.heap, root).map_err(Failure::at(root))?;
        let most_steps = MOST_REWRITES + MOST_REWRITES_PER_NODE * (file.tree.after(root) - root);
        let labels = Labels::of(forms, expr);
        let mut pass = Pass { file, forms, repeats, labels, steps: Vec::new(), most_steps };
        let Some(change) = pass.rewrite(expr)? else { return Ok(None) };
        if let Some(obstacle) = pass.misfit_at_top(expr, &change.items) {
            pass.undo(&change, expr, obstacle);
            return Ok(None);
        }
        let count = pass.steps.iter().filter(|step| !step.is_undone).count();
        Ok(Some(Rewritten { items: change.items, count }))
    }

    /// What forbids `items` to be top-level forms in place of `root`.
    fn misfit_at_top(&mut self, root: Id, items: &[Item]) -> Option<Obstacle> {
        let new: Vec<Id> = items.iter().map(|item| item.expr).collect();
        if new.iter().any(|&expr| expr != root && is_spliced_branches(self.forms, expr)) {
            return Some(Obstacle::SplicedBranchesAtTop);
        }
        parts_labels(self.forms, &new).then_some(Obstacle::PartedLabel)
    }

    fn rewrite(&mut self, root: Id) -> Result<Option<Change>, Failure> {
        let root = Item { gap: Span::default(), expr: root, moved: false };
        let mut outer = Vec::new();
        let mut frame = Frame::new(None, vec![root], Surroundings::default(), 0);
        loop {
            let item = if let Some(mut item) = frame.next(self.steps.len()) {
                let orphan_gap = std::mem::take(&mut frame.current.orphan_gap);
                item.gap = self.forms.join_gaps(orphan_gap, item.gap);
                if self.forms[item.expr].is_final || self.forms.is_dot(item.expr) {
                    frame.current.items.push(item);
                    continue;
                }
                let elements = self.forms.items(item.expr);
                if !elements.is_empty() {
                    let around = frame.around_current(self.forms);
                    let inner = Frame::new(Some(item), elements.to_vec(), around, self.steps.len());
                    outer.push(std::mem::replace(&mut frame, inner));
                    continue;
                }
                item
            } else {
                let (Some(list), Some(enclosing)) = (frame.list, outer.pop()) else {
                    return Ok(frame.changes.pop());
                };
                let inner = std::mem::replace(&mut frame, enclosing);
                let expr = self.rebuild(list.expr, &inner).map_err(|fault| self.failure(list.expr, fault))?;
                Item { expr, ..list }
            };
            self.step(&mut frame, item).map_err(|fault| self.failure(item.expr, fault))?;
        }
    }

    /// The list with those of its changes that it can take.
    fn rebuild(&mut self, list: Id, frame: &Frame) -> Result<Id> {
        if frame.changes.is_empty() {
            return Ok(list);
        }
        let mut rebuilt = list;
        let mut taken: Vec<&Change> = Vec::new();
        let mut trials = LEAST_TRIALS + MOST_ELEMENTS_TRIED / frame.originals.len();
        // A run of changes that does not fit is halved, until those at fault stand alone.
        let mut runs = vec![&frame.changes[..]];
        while let Some(run) = runs.pop() {
            let mut obstacle = Obstacle::TooManyToCheck;
            if trials > 0 {
                trials -= 1;
                let trial = self.assemble(list, &frame.originals, taken.iter().copied().chain(run))?;
                let Some(found) = self.new_breach(list, trial)? else {
                    rebuilt = trial;
                    taken.extend(run);
                    continue;
                };
                obstacle = found;
                if run.len() > 1 {
                    let (first, second) = run.split_at(run.len() / 2);
                    runs.extend([second, first]);
                    continue;
                }
            }
            for change in run {
                self.undo(change, frame.originals[change.index].expr, obstacle);
            }
        }
        Ok(rebuilt)
    }

    /// `list` with some of its elements changed.
    fn assemble<'c>(
        &mut self,
        list: Id,
        originals: &[Item],
        changes: impl Iterator<Item = &'c Change>,
    ) -> Result<Id> {
        let mut changes = changes.peekable();
        let mut items = Vec::with_capacity(originals.len());
        let mut orphan_gap = Span::default();
        for (index, original) in originals.iter().enumerate() {
            let change = changes.next_if(|change| change.index == index);
            for &item in change.map_or(std::slice::from_ref(original), |change| &change.items) {
                let gap = self.forms.join_gaps(std::mem::take(&mut orphan_gap), item.gap);
                items.push(Item { gap, ..item });
            }
            if let Some(change) = change {
                orphan_gap = self.forms.join_gaps(orphan_gap, change.orphan_gap);
            }
        }
        let old = self.forms[list].shell;
        let last_gap = self.forms.join_gaps(orphan_gap, old.last_gap);
        self.forms.make(&mut self.file.machine.heap, Shell { last_gap, ..old }, &items)
    }

    /// The rule that the list `new` breaks, and `old` did not.
    fn new_breach(&mut self, old: Id, new: Id) -> Result<Option<Obstacle>> {
        if self.forms.is_function(old) {
            let before = self.forms.inner_traits(old).arguments;
            if !self.forms.inner_traits(new).arguments.cover(before) {
                return Ok(Some(Obstacle::ChangedArguments));
            }
        }
        let heap = &mut self.file.machine.heap;
        match breach(heap, self.forms, new)? {
            Some(obstacle) if breach(heap, self.forms, old)? != Some(obstacle) => Ok(Some(obstacle)),
            _ => Ok(None),
        }
    }

    /// Leaves `original` as it was, with a warning for each match in it.
    fn undo(&mut self, change: &Change, original: Id, obstacle: Obstacle) {
        self.forms.make_final(original);
        let mut nodes = Vec::new();
        for step in self.steps[change.steps.clone()].iter_mut().filter(|step| !step.is_undone) {
            step.is_undone = true;
            nodes.push(step.node);
        }
        nodes.sort_unstable();
        nodes.dedup();
        for node in nodes {
            self.file.leave_alone(node, obstacle);
        }
    }

    /// Tries the rules on an item whose elements are done, and puts what comes of it in `frame`.
    fn step(&mut self, frame: &mut Frame, item: Item) -> Result<()> {
        let Some((rule, mut items)) = self.replacement(frame, item.expr)? else {
            // A shared expression may be met again, but must be warned about only once.
            self.forms.make_final(item.expr);
            frame.current.items.push(item);
            return Ok(());
        };
        self.steps.push(Step { rule, node: self.forms[item.expr].node, is_undone: false });
        match items.first_mut() {
            Some(first) => first.gap = item.gap,
            None => frame.current.orphan_gap = item.gap,
        }
        if self.repeats {
            frame.waiting.extend(items.iter().rev());
        } else {
            frame.current.items.extend(items);
        }
        self.file.machine.heap.has_room_for(self.forms.bytes())?;
        if self.steps.len() > self.most_steps {
            let message = format!("the rules have not ended after {} steps", self.most_steps);
            return Err(Fault::new(Cause::Steps, message));
        }
        Ok(())
    }

    /// The rule that applies to `expr`, and what it gives.
    fn replacement(&mut self, frame: &Frame, expr: Id) -> Result<Option<(usize, Vec<Item>)>> {
        let query = &self.file.queries[0];
        let node = self.forms[expr].node;
        if self.forms[expr].is_source && !query.sieve.passes(self.file.tree, node) {
            return Ok(None);
        }
        let Some(found) = query.find(self.file.machine, self.forms, expr)? else {
            if self.matches_some_reading(expr)? {
                self.file.leave_alone(node, Obstacle::HiddenByConditional);
            }
            return Ok(None);
        };
        let heap = &mut self.file.machine.heap;
        let first_made = self.forms.next_id();
        let Instance { items, mut obstacle } = Instance::of(heap, self.forms, &found, Purpose::Replace)?;
        if matches!(items[..], [only] if heap.equal(self.forms.value(only.expr), self.forms.value(expr))?) {
            return Ok(None);
        }
        if obstacle.is_none() {
            obstacle = self.misfit(frame, expr, &items, first_made)?;
        }
        if let Some(obstacle) = obstacle {
            self.file.leave_alone(node, obstacle);
            return Ok(None);
        }
        Ok(Some((found.rule, items)))
    }

    /// Whether a rule applies to what some Lisp reads of `expr`.
    fn matches_some_reading(&mut self, expr: Id) -> Result<bool> {
        let readings = Readings::of(&mut self.file.machine.heap, self.forms, expr)?;
        for reading in 0..readings.count() {
            let value = readings.value(&mut self.file.machine.heap, self.forms, reading)?;
            match self.file.queries[0].applies_to(self.file.machine, value) {
                Ok(true) => return Ok(true),
                Ok(false) => {}
                // A test that fails on a list which the file does not spell out must not fail the file.
                Err(fault) if fault.cause == Cause::Runtime => {}
                Err(fault) => return Err(fault),
            }
        }
        Ok(false)
    }

    /// What forbids `items` to stand where `expr` does.
    fn misfit(
        &mut self,
        frame: &Frame,
        expr: Id,
        items: &[Item],
        first_made: Id,
    ) -> Result<Option<Obstacle>> {
        if let Some(list) = frame.list
            && let Err(obstacle) = has_room(self.forms, list.expr, frame.current.index, items.len())
        {
            return Ok(Some(obstacle));
        }
        let new: Vec<Id> = items.iter().map(|item| item.expr).collect();
        let around = frame.around_current(self.forms);
        let obstacle = misplacement(&mut self.file.machine.heap, self.forms, expr, &new, first_made, around)?;
        Ok(obstacle.or_else(|| self.labels.admit(self.forms, expr, &new)))
    }

    /// Places a fault, and names the rules that fired last if a limit has stopped them.
    fn failure(&self, expr: Id, mut fault: Fault) -> Failure {
        let is_limit = matches!(fault.cause, Cause::Steps | Cause::Memory);
        if self.repeats && is_limit && !self.steps.is_empty() {
            let last = &self.steps[self.steps.len().saturating_sub(RECALLED)..];
            let mut labels: Vec<&str> =
                last.iter().map(|step| self.file.queries[0].label(step.rule)).collect();
            labels.dedup();
            fault = fault.note(format!("the rules that fired last: {}", labels.join(", ")));
        }
        Failure { node: Some(self.forms[expr].node), fault }
    }
}
