//! Goes through a form on a stack of its own.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::frame::{Change, Frame};
use super::state::{Aim, Detail, Finding, Pass, Step};
use crate::files::contexts::{Context, Enclosures};
use crate::files::edit::{
    Forms, Id, Item, Obstacle, Origin, Surroundings, is_spliced_branches, parts_labels,
};
use crate::files::ignores::Ignores;
use crate::files::job::{Failure, File};
use crate::files::query::Access;
use crate::files::read::Span;
use crate::syntax::{Cause, Fault, Result};

/// Rules that loop would otherwise only stop when memory is full.
const MOST_REWRITES: usize = 1_000_000;
const MOST_REWRITES_PER_NODE: usize = 10;

/// The passes over the forms of one file.
pub struct Passes<'c, 'a> {
    /// The expressions of the last form.
    pub forms: Forms<'a>,
    contexts: &'c [Context],
    ignores: Ignores,
    candidates: Vec<usize>,
    spare_frames: Vec<Frame>,
}

/// What replaces a top-level form.
pub struct Rewritten {
    pub items: Vec<Item>,
    /// The number of replacements that led to it.
    pub count: usize,
}

impl<'c, 'a> Passes<'c, 'a> {
    pub fn new(file: &File<'a>, contexts: &'c [Context]) -> Self {
        let ignores = if file.query().is_of_rules { Ignores::of(file.tree) } else { Ignores::default() };
        Passes {
            forms: Forms::new(file.tree),
            contexts,
            ignores,
            candidates: Vec::new(),
            spare_frames: Vec::new(),
        }
    }

    /// What replaces the node `root`, unless it stays as it is.
    pub fn rewrite(&mut self, file: &mut File, root: usize) -> Result<Option<Rewritten>, Failure> {
        self.run(file, root, Aim::Replace, |pass, expr| pass.rewrite(expr))
    }

    /// The places in the node `root` where rules match, in source order.
    pub fn inspect(&mut self, file: &mut File, root: usize, detail: Detail) -> Result<Vec<Finding>, Failure> {
        self.run(file, root, Aim::Report(detail), |pass, expr| {
            pass.walk(expr)?;
            pass.findings.sort_by_key(|finding| finding.node);
            Ok(std::mem::take(&mut pass.findings))
        })
    }

    fn run<T: Default>(
        &mut self,
        file: &mut File,
        root: usize,
        aim: Aim,
        work: impl FnOnce(&mut Pass, Id) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let tree = file.tree;
        let query = file.query();
        let nodes = root..tree.after(root);
        self.candidates.clear();
        self.candidates.extend(nodes.clone().filter(|&node| query.sieve.passes(tree, node)));
        if self.candidates.is_empty() {
            return Ok(T::default());
        }
        // A change inside may make any enclosing list match, so the whole form is loaded.
        file.with_roots(|file| {
            let expr = self.forms.load(&mut file.machine.heap, root).map_err(Failure::at(root))?;
            let mut pass = Pass {
                barred: self.barred(file, root)?,
                root: expr,
                labels: None,
                file,
                forms: &mut self.forms,
                query,
                aim,
                ignores: &self.ignores,
                candidates: &self.candidates,
                spare_frames: &mut self.spare_frames,
                steps: Vec::new(),
                most_steps: MOST_REWRITES + MOST_REWRITES_PER_NODE * nodes.len(),
                findings: Vec::new(),
            };
            work(&mut pass, expr)
        })
    }

    /// Contexts are those of the text as it stands, as they are for a search.
    fn barred(&self, file: &mut File, root: usize) -> Result<FxHashSet<usize>, Failure> {
        let mut barred = FxHashSet::default();
        if self.contexts.is_empty() {
            return Ok(barred);
        }
        let mut enclosures = Enclosures::new(self.contexts);
        for node in root..file.tree.after(root) {
            if !enclosures.admit(node) {
                barred.insert(node);
            }
            enclosures.pass(file, &self.forms, node).map_err(Failure::at(node))?;
        }
        Ok(barred)
    }
}

impl Pass<'_, '_, '_> {
    fn rewrite(&mut self, root: Id) -> Result<Option<Rewritten>, Failure> {
        let Some(change) = self.walk(root)? else { return Ok(None) };
        if let Some(obstacle) = self.misfit_at_top(root, &change.items) {
            self.undo(&change, root, obstacle);
        }
        let count = self.steps.iter().filter(|step| !step.is_undone).count();
        Ok((count > 0).then_some(Rewritten { items: change.items, count }))
    }

    /// What forbids `items` to be top-level forms in place of `root`.
    fn misfit_at_top(&mut self, root: Id, items: &[Item]) -> Option<Obstacle> {
        let new: Vec<Id> = items.iter().map(|item| item.expr).collect();
        if new.iter().any(|&expr| expr != root && is_spliced_branches(self.forms, expr)) {
            return Some(Obstacle::SplicedBranchesAtTop);
        }
        parts_labels(self.forms, &new).then_some(Obstacle::PartedLabel)
    }

    fn walk(&mut self, root: Id) -> Result<Option<Change>, Failure> {
        let root = Item { gap: Span::default(), expr: root, origin: Origin::New };
        let mut outer = Vec::new();
        let mut frame = Frame::default();
        frame.start(None, &[root], Surroundings::default(), 0);
        loop {
            if let Some(item) = frame.next(self.steps.len()) {
                let inner = self.arrive(&mut frame, item).map_err(|fault| self.failure(item.expr, fault))?;
                if let Some(inner) = inner {
                    outer.push(std::mem::replace(&mut frame, inner));
                }
            } else if let (Some(list), Some(enclosing)) = (frame.list, outer.pop()) {
                let inner = std::mem::replace(&mut frame, enclosing);
                self.leave(&mut frame, list, &inner).map_err(|fault| self.failure(list.expr, fault))?;
                self.spare_frames.push(inner);
            } else {
                return Ok(frame.changes.pop());
            }
        }
    }

    /// Deals with an item of `frame`, or gives the frame for its elements if they come first.
    fn arrive(&mut self, frame: &mut Frame, item: Item) -> Result<Option<Frame>> {
        if self.is_settled(item.expr) || frame.access() == Access::Closed {
            frame.current.push(self.forms, item);
            return Ok(None);
        }
        if self.forms.items(item.expr).is_empty() {
            self.step(frame, item)?;
            return Ok(None);
        }
        let mut inner = self.spare_frames.pop().unwrap_or_default();
        inner.start(
            Some(item),
            self.forms.items(item.expr),
            frame.around_current(self.forms),
            self.steps.len(),
        );
        inner.places = match frame.access() {
            Access::Passage => frame.places.clone(),
            _ => self.query.places(self.file.machine, self.forms, item.expr)?.map(Rc::new),
        };
        Ok(Some(inner))
    }

    /// Whether there is surely nothing to do in `expr`.
    fn is_settled(&self, expr: Id) -> bool {
        if self.forms[expr].is_source && !self.query.steering.has_laws() {
            let node = self.forms[expr].node;
            let next = self.candidates.partition_point(|&candidate| candidate < node);
            if self.candidates.get(next).is_none_or(|&candidate| candidate >= self.file.tree.after(node)) {
                return true;
            }
        }
        self.forms[expr].is_final || self.forms.is_dot(expr)
    }

    /// Deals with a list of `frame` whose elements are done.
    fn leave(&mut self, frame: &mut Frame, list: Item, inner: &Frame) -> Result<()> {
        let mut expr = self.rebuild(list.expr, inner)?;
        if frame.access() == Access::Passage {
            frame.current.push(self.forms, Item { expr, ..list });
            return Ok(());
        }
        if self.query.steering.has_laws() {
            expr = self.canonical(expr)?;
        }
        // Other places may have opened.
        if expr != list.expr && self.query.steering.entrance().is_some() {
            frame.waiting.push(Item { expr, ..list });
            return Ok(());
        }
        self.step(frame, Item { expr, ..list })
    }

    /// Tries the rules on an item whose elements are done, and puts what comes of it in `frame`.
    fn step(&mut self, frame: &mut Frame, item: Item) -> Result<()> {
        let replacement = match self.aim {
            Aim::Replace => self.replacement(frame, item.expr)?,
            Aim::Report(detail) => {
                self.inspect(frame, item.expr, detail)?;
                None
            }
        };
        let Some((rule, mut items)) = replacement else {
            // A shared expression may be met again, but must be warned about only once.
            self.forms.make_final(item.expr);
            frame.current.push(self.forms, item);
            return Ok(());
        };
        if frame.is_at_joined_list(self.forms) {
            let message = "replaced, though after a dot the reader sees only the rest of a list";
            self.file.warn(self.forms[item.expr].node, message);
        }
        self.steps.push(Step { rule, node: self.forms[item.expr].node, is_undone: false });
        match items.first_mut() {
            Some(first) => *first = Item { expr: first.expr, ..item },
            None => frame.current.deleted.push(item),
        }
        if self.query.is_of_rules {
            frame.waiting.extend(items.iter().rev());
        } else {
            frame.current.items.extend(items);
        }
        self.forms.has_room_for(&self.file.machine.heap, 0)?;
        if self.steps.len() > self.most_steps {
            let message = format!("the rules have not ended after {} steps", self.most_steps);
            return Err(Fault::new(Cause::Steps, message));
        }
        Ok(())
    }
}
