//! The state of a program while it runs.
//!
//! A strategy changes the focus, which is always canonical. One that fails may leave anything there, so
//! whoever can go on after a failure keeps the term that it needs.

use super::program::{NodeId, Program};
use crate::compile::Steering;
use crate::heap::{Root, RootHeight};
use crate::rewrite::known_normal::KnownNormal;
use crate::rewrite::positions::Level;
use crate::rewrite::root_step::RootStep;
use crate::vm::Machine;

pub(super) struct Interpreter<'i> {
    pub machine: &'i mut Machine,
    pub program: &'i Program,
    pub steering: &'i Steering,
    /// One for each of the program's steps, from its first use.
    pub steps: Vec<Option<RootStep<'i>>>,
    pub focus: Root,
    /// The whole terms so far, last first, if they are wanted.
    pub history: Option<Root>,
    pub frames: Vec<Frame>,
    /// The arguments of the defined strategies that are running.
    pub arguments: Vec<Task>,
    /// The lists around the focus, from the outermost. Each has a `Sequel::Visit`.
    pub path: Vec<Level>,
    /// One for each search under way.
    pub known_normal: Vec<KnownNormal>,
    /// How many positions have been visited.
    pub visits: usize,
    /// How many times something has run that may do otherwise on the same term.
    pub fickle_runs: usize,
    /// How far below a term a change may undo the last refusal by some rules.
    pub reach_of_refusal: usize,
}

/// A node, and where the arguments of the definition around it start.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub node: NodeId,
    pub arguments: usize,
}

impl Task {
    /// Another node of the same definition.
    pub fn with(self, node: NodeId) -> Task {
        Task { node, ..self }
    }
}

/// What is to be done with the focus.
#[derive(Clone, Copy)]
pub(super) enum Next {
    Run(Task),
    /// Go on with `innermost`, which has this step.
    Normalise(Task),
    /// The same for `outermost`.
    Seek(Task),
    Succeed,
    Fail,
}

pub(super) struct Frame {
    pub sequel: Sequel,
    /// How many arguments there were when it was pushed.
    pub argument_count: usize,
}

/// What waits for the outcome of a strategy.
#[derive(Clone, Copy)]
pub(super) enum Sequel {
    Then(Task),
    Choice {
        saved: Saved,
        on_success: Task,
        on_failure: Task,
    },
    /// It runs this at the positions of the innermost level.
    Visit(Task, Visit),
    /// `innermost` has been through the positions of the focus.
    StepAfterPositions {
        step: Task,
        visits_before: usize,
    },
    InnermostStep {
        attempt: Attempt,
        visits_before: usize,
    },
    OutermostStep(Attempt),
    EndOfSearch,
}

#[derive(Clone, Copy)]
pub(super) enum Visit {
    All,
    One,
    /// `within`, at positions that the declarations may not open.
    Elsewhere,
    Normalise,
    Seek {
        /// A change no deeper than this may make a redex of this list, or of one around it.
        watched_depth: usize,
        visits_before: usize,
    },
}

/// The step of a search, while it runs.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    pub step: Task,
    pub saved: Saved,
    pub fickle_runs_before: usize,
}

/// The focus as it was, on the stack of roots.
#[derive(Clone, Copy)]
pub(super) struct Saved(RootHeight);

impl Interpreter<'_> {
    #[inline]
    pub fn push(&mut self, sequel: Sequel) {
        self.frames.push(Frame { sequel, argument_count: self.arguments.len() });
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Sequel> {
        let frame = self.frames.pop()?;
        self.arguments.truncate(frame.argument_count);
        Some(frame.sequel)
    }

    #[inline]
    pub fn save(&mut self) -> Saved {
        let roots = &mut self.machine.heap.roots;
        let height = roots.height();
        roots.push(self.focus.get());
        Saved(height)
    }

    /// Drops the saved term, which becomes the focus again after a failure.
    #[inline]
    pub fn release(&mut self, Saved(height): Saved, has_succeeded: bool) {
        let roots = &mut self.machine.heap.roots;
        if !has_succeeded {
            self.focus.set(roots.first_above(height).get());
        }
        roots.truncate(height);
    }

    /// What the stacks take outside the heap.
    pub fn bytes(&self) -> usize {
        size_of_val(self.frames.as_slice())
            + size_of_val(self.arguments.as_slice())
            + size_of_val(self.path.as_slice())
            + size_of_val(self.known_normal.as_slice())
    }
}
