//! Goes through a space breadth first. That is the order of the states' numbers, so it needs no queue.

use super::space::{Space, Step};
use super::store::{NewStates, State};
use crate::syntax::Result;

pub struct BreadthFirst {
    greatest_depth: usize,
    /// Whether the states at that depth are asked for their successors too.
    looks_beyond: bool,
    next: usize,
    /// The first state that is deeper than the latest.
    level_end: usize,
    /// The steps from the latest state to those within the depth.
    pub steps: Vec<Step>,
}

pub struct Visit {
    pub state: State,
    pub is_final: bool,
}

impl BreadthFirst {
    pub fn new(greatest_depth: usize, looks_beyond: bool) -> BreadthFirst {
        BreadthFirst { greatest_depth, looks_beyond, next: 0, level_end: 1, steps: Vec::new() }
    }

    /// Expands the next state, if there is one. This is a safe point.
    pub fn visit(&mut self, space: &mut Space) -> Result<Option<Visit>> {
        if self.next == space.len() {
            return Ok(None);
        }
        if self.next == self.level_end {
            self.level_end = space.len();
            space.depth += 1;
        }
        let is_on_border = space.depth == self.greatest_depth;
        if is_on_border && !self.looks_beyond {
            return Ok(None);
        }
        let state = State(self.next as u32);
        self.next += 1;
        self.steps.clear();
        let new_states = if is_on_border { NewStates::Ignored } else { NewStates::Added };
        let has_successor = space.expand(state, new_states, &mut self.steps)?;
        Ok(Some(Visit { state, is_final: !has_successor }))
    }
}
