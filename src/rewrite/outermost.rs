//! Leftmost-outermost rewriting that goes on from where it is after a step, and not from the root.
//!
//! Only an ancestor can have become a redex, and only one that could see the change. Take the rules
//! `(same :x :x) => yes`, `(f b) => c` and `a => b`, whose patterns reach one level down:
//!
//! ```text
//! (same (g (f a)) (g c))   The first rule compares whole subterms and refuses: the root is a watcher.
//! (same (g (f b)) (g c))   The root is tried again, then (f b), which is within reach. (g …) is not.
//! (same (g c) (g c))       The root is tried again, and gives yes.
//! ```

use super::stepper::Stepper;
use crate::compile::Verdict;
use crate::heap::Value;
use crate::syntax::Result;

pub(super) struct Outermost<'o, 's> {
    stepper: &'o mut Stepper<'s>,
    /// The depths of the ancestors that a change at any depth might turn into redexes, in order.
    watchers: Vec<usize>,
}

/// An ancestor that a rule has rewritten.
struct Step {
    depth: usize,
    result: Value,
}

impl<'o, 's> Outermost<'o, 's> {
    pub fn new(stepper: &'o mut Stepper<'s>) -> Self {
        Outermost { stepper, watchers: Vec::new() }
    }

    pub fn normalise(&mut self) -> Result<()> {
        while self.rewrite_next_redex()? {
            if self.stepper.is_in_doubt() {
                self.climb_to(0);
                continue;
            }
            while let Some(step) = self.retry_ancestors()? {
                self.climb_to(step.depth);
                self.stepper.replace(step.result)?;
            }
        }
        Ok(())
    }

    /// Rewrites the first redex from the focus on, and tells whether there was one.
    #[inline]
    pub fn rewrite_next_redex(&mut self) -> Result<bool> {
        loop {
            if !self.stepper.is_known_normal() {
                let verdict = self.stepper.try_focus()?;
                if let Verdict::Rewritten(result) = verdict {
                    self.stepper.replace(result)?;
                    return Ok(true);
                }
                if self.stepper.focus().is_cons() {
                    if verdict == Verdict::RefusedDeep {
                        self.watchers.push(self.depth());
                    }
                    self.stepper.down()?;
                    continue;
                }
            }
            if !self.pass_normal_focus()? {
                return Ok(false);
            }
        }
    }

    /// Moves to what follows the focus, if anything does. Each list that is left on the way is normal.
    fn pass_normal_focus(&mut self) -> Result<bool> {
        while !self.stepper.right()? {
            let Some(visits) = self.up() else { return Ok(false) };
            self.stepper.note_normal(visits);
        }
        Ok(true)
    }

    /// Finds the outermost ancestor that the last step has made a redex.
    fn retry_ancestors(&mut self) -> Result<Option<Step>> {
        let first_within_reach = self.depth().saturating_sub(self.stepper.compiled().reach);
        let distant_watchers = self.watchers.partition_point(|&depth| depth < first_within_reach);
        for index in 0..distant_watchers {
            let depth = self.watchers[index];
            if let Verdict::Rewritten(result) = self.retry(depth)? {
                return Ok(Some(Step { depth, result }));
            }
        }
        for depth in first_within_reach..self.depth() {
            match self.retry(depth)? {
                Verdict::Rewritten(result) => return Ok(Some(Step { depth, result })),
                Verdict::RefusedDeep => self.add_watcher(depth),
                Verdict::Refused => {}
            }
        }
        Ok(None)
    }

    #[inline]
    fn retry(&mut self, depth: usize) -> Result<Verdict> {
        let verdict = self.stepper.try_at(depth)?;
        if verdict == Verdict::RefusedDeep && self.stepper.compiled().shows_subterms_to_lisp {
            self.stepper.zipper.disown_from(depth);
        }
        Ok(verdict)
    }

    fn add_watcher(&mut self, depth: usize) {
        if let Err(position) = self.watchers.binary_search(&depth) {
            self.watchers.insert(position, depth);
        }
    }

    fn depth(&self) -> usize {
        self.stepper.zipper.depth()
    }

    fn up(&mut self) -> Option<usize> {
        let visits = self.stepper.up()?;
        if self.watchers.last() == Some(&self.depth()) {
            self.watchers.pop();
        }
        Some(visits)
    }

    fn climb_to(&mut self, depth: usize) {
        while self.depth() > depth {
            self.up();
        }
    }
}
