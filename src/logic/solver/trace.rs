//! Tracing. A traced call leaves a continuation that reports its exits, and a choice point that
//! reports its failure.

use super::frame;
use super::prologue::at;
use super::state::Solver;
use crate::heap::Value;
use crate::logic::pervasives::Pervasive;
use crate::logic::term::{Normal, head_of};
use crate::syntax::Result;

/// A deeper call is indented no further.
const MAX_INDENTED_DEPTH: i64 = 30;

impl Solver<'_> {
    /// Shows a call, and arranges for its exits and its failure to be shown.
    pub(super) fn trace(&mut self, goal: Value) -> Result<()> {
        let depth = Value::int(self.depth_of_call());
        let height = self.height();
        self.push_choice(at::ELSE_FAILED, &[depth, goal]);
        self.push_frame(at::RETURN_TO_EXITED, &[depth, goal, height]);
        self.show("call", depth, goal)
    }

    /// One more than that of the nearest traced call that has not exited.
    fn depth_of_call(&self) -> i64 {
        let mut continuation = self.continuation;
        while let Some((header, variables)) = frame::split(&continuation) {
            if header.resumption.pc == at::RETURN_TO_EXITED
                && let [depth, ..] = variables
            {
                return depth.int_value() + 1;
            }
            continuation = header.parent;
        }
        0
    }

    /// `height` is that of the choice stack before the call.
    pub(super) fn report_exit(&mut self, depth: Value, goal: Value, height: Value) -> Result<()> {
        // A clause may leave the search for an equation until it has seen the next ones.
        if !self.store.pending.is_empty() {
            return self.show("wait", depth, goal);
        }
        // A built-in that has no other solution has not failed if a later goal does.
        let height = height.int_value() as usize;
        let is_builtin = Pervasive::of_value(head_of(goal)).is_some();
        if is_builtin && self.store.heap.choice_count() == height + 1 {
            self.cut(height);
        }
        self.show("exit", depth, goal)
    }

    pub(super) fn show(&mut self, port: &str, depth: Value, goal: Value) -> Result<()> {
        let goal = Normal::with_lasting_numbers().text(&mut self.store, goal)?;
        let indent = 2 * depth.int_value().min(MAX_INDENTED_DEPTH) as usize;
        self.store.channels.warn(&format!("{:indent$}{port} {goal}", ""));
        Ok(())
    }
}
