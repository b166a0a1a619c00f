//! Rewrites one top-level form, innermost first, on a stack of its own.

use super::edit::{Forms, Id, Item, Obstacle, Purpose};
use super::job::{Failure, File};
use super::query::Instance;
use super::read::{Kind, Span};
use crate::syntax::{Cause, Fault, Result};

/// The rewriting of one form.
pub struct Pass<'p, 'f, 'a> {
    pub file: &'p mut File<'f>,
    pub forms: &'p mut Forms<'a>,
    /// Whether results are rewritten in their turn.
    pub repeats: bool,
}

/// A list whose elements are being rewritten. The outermost stands for the file, and has no expression.
struct Frame {
    list: Option<Item>,
    /// In reverse order.
    waiting: Vec<Item>,
    done: Vec<Item>,
    /// What was before the elements that have just been deleted.
    orphan_gap: Span,
    has_changed: bool,
}

impl Frame {
    fn new(list: Option<Item>, items: &[Item]) -> Frame {
        let waiting = items.iter().rev().copied().collect();
        Frame {
            list,
            waiting,
            done: Vec::with_capacity(items.len()),
            orphan_gap: Span::default(),
            has_changed: false,
        }
    }
}

/// Rules that loop would otherwise only stop when memory is full.
const MOST_REWRITES: usize = 1_000_000;
const MOST_REWRITES_PER_NODE: usize = 10;
/// How many of the last rules an error names.
const RECALLED: usize = 8;

impl Pass<'_, '_, '_> {
    /// The items that replace the node `root`, unless it stays as it is.
    pub fn run(&mut self, root: usize) -> Result<Option<Vec<Item>>, Failure> {
        let expr =
            self.forms.load(&mut self.file.machine.heap, root).map_err(|fault| Failure(Some(root), fault))?;
        let most = MOST_REWRITES + MOST_REWRITES_PER_NODE * (self.file.tree.after(root) - root);
        let mut fired = Vec::new();
        let mut outer = Vec::new();
        let mut frame = Frame::new(None, &[Item { gap: Span::default(), expr, moved: false }]);
        loop {
            let item = match frame.waiting.pop() {
                Some(mut item) => {
                    item.gap = self.forms.join_gaps(std::mem::take(&mut frame.orphan_gap), item.gap);
                    if self.forms[item.expr].is_final || self.forms.is_dot(item.expr) {
                        frame.done.push(item);
                        continue;
                    }
                    if !self.forms.items(item.expr).is_empty() {
                        outer.push(std::mem::replace(
                            &mut frame,
                            Frame::new(Some(item), self.forms.items(item.expr)),
                        ));
                        continue;
                    }
                    item
                }
                None => {
                    let (Some(list), Some(around)) = (frame.list, outer.pop()) else {
                        return Ok(frame.has_changed.then_some(frame.done));
                    };
                    let inner = std::mem::replace(&mut frame, around);
                    frame.has_changed |= inner.has_changed;
                    Item { expr: self.rebuild(list.expr, &inner), ..list }
                }
            };
            let outcome = self.step(&mut frame, item, &mut fired).and_then(|()| match fired.len() > most {
                true => Err(Fault::new(Cause::Steps, format!("the rules have not ended after {most} steps"))),
                false => Ok(()),
            });
            outcome.map_err(|fault| Failure(Some(self.forms[item.expr].node), self.recall(fault, &fired)))?;
        }
    }

    /// The list with its rewritten elements.
    fn rebuild(&mut self, list: Id, frame: &Frame) -> Id {
        if !frame.has_changed {
            return list;
        }
        let old = self.forms[list].clone();
        let last_gap = self.forms.join_gaps(frame.orphan_gap, old.last_gap);
        self.forms.make(&mut self.file.machine.heap, old.kind, old.opener, &frame.done, last_gap, old.node)
    }

    /// Tries the rules on an item whose elements are done, and puts what comes of it in `frame`.
    fn step(&mut self, frame: &mut Frame, item: Item, fired: &mut Vec<usize>) -> Result<()> {
        let Some((rule, mut items)) = self.replacement(frame, item.expr)? else {
            // A shared expression may be met again, but must be warned about only once.
            self.forms.make_final(item.expr);
            frame.done.push(item);
            return Ok(());
        };
        fired.push(rule);
        self.file.report.count += 1;
        frame.has_changed = true;
        match items.first_mut() {
            Some(first) => first.gap = item.gap,
            None => frame.orphan_gap = item.gap,
        }
        if self.repeats {
            frame.waiting.extend(items.iter().rev());
        } else {
            frame.done.extend(items);
        }
        Ok(self.file.machine.heap.has_room_for(self.forms.bytes())?)
    }

    fn replacement(&mut self, frame: &Frame, expr: Id) -> Result<Option<(usize, Vec<Item>)>> {
        let (query, node) = (&self.file.queries[0], self.forms[expr].node);
        if self.forms[expr].is_source && !query.sieve.passes(self.file.tree, node) {
            return Ok(None);
        }
        let Some(found) = query.find(self.file.machine, self.forms, expr)? else { return Ok(None) };
        let heap = &mut self.file.machine.heap;
        let Instance { items, obstacle } = Instance::of(heap, self.forms, &found, Purpose::Replace)?;
        if matches!(items[..], [only] if heap.equal(self.forms.value(only.expr), self.forms.value(expr))?) {
            return Ok(None);
        }
        if let Some(obstacle) = obstacle.or((!self.has_room(frame, items.len())).then_some(Obstacle::Splice))
        {
            self.file.warn(node, format_args!("left alone: {obstacle}"));
            return Ok(None);
        }
        Ok(Some((found.rule, items)))
    }

    /// Whether `count` expressions may stand where the current one does.
    fn has_room(&self, frame: &Frame, count: usize) -> bool {
        let is_dot = |item: Option<&Item>| item.is_some_and(|item| self.forms.is_dot(item.expr));
        let is_operand = frame.list.is_some_and(|list| self.forms[list.expr].kind == Kind::Prefix);
        let leaves_dot_first = count == 0 && frame.done.is_empty() && is_dot(frame.waiting.last());
        count == 1 || !(is_operand || is_dot(frame.done.last()) || leaves_dot_first)
    }

    /// Names the rules that fired last, if a limit has stopped them.
    fn recall(&self, fault: Fault, fired: &[usize]) -> Fault {
        if !self.repeats || fired.is_empty() || !matches!(fault.cause, Cause::Steps | Cause::Memory) {
            return fault;
        }
        let last = &fired[fired.len().saturating_sub(RECALLED)..];
        let mut labels: Vec<&str> = last.iter().map(|&rule| self.file.queries[0].label(rule)).collect();
        labels.dedup();
        fault.note(format!("the rules that fired last: {}", labels.join(", ")))
    }
}
