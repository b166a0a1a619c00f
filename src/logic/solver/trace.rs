//! Tracing. A traced call leaves a continuation that reports its exits, and a choice point that
//! reports its failure.

use super::code::at;
use super::{FRAME_HEADER, Solver, unpack};
use crate::heap::Value;
use crate::logic::pervasives::Pervasive;
use crate::logic::term::{Normal, spine};
use crate::syntax::Result;

/// Whether a trace shows the goals of a built-in. Those that only arrange other goals, it does not.
pub(super) fn is_shown(builtin: Pervasive) -> bool {
    use Pervasive::*;
    !matches!(builtin, And | Ampersand | Or | Implies | If | Pi | Sigma | Solve | True | Cut)
}

impl Solver<'_> {
    /// Shows a call, and arranges for its exits and its failure to be shown.
    pub(super) fn trace(&mut self, goal: Value) -> Result<()> {
        let frames = std::iter::successors(Some(self.continuation), |frame| frame.fields().get(1).copied());
        let caller = frames
            .take_while(|frame| frame.is_true())
            .find(|frame| unpack(frame.field(0)).0 == at::RETURN_TO_EXITED);
        let depth = Value::int(caller.map_or(0, |frame| frame.field(FRAME_HEADER).int_value() + 1));
        let height = self.height();
        self.push_choice(at::ELSE_FAILED, &[depth, goal]);
        self.push_frame(at::RETURN_TO_EXITED, &[depth, goal, height]);
        self.show("call", depth, goal)
    }

    /// `height` is that of the choice stack before the call.
    pub(super) fn report_exit(&mut self, depth: Value, goal: Value, height: Value) -> Result<()> {
        // A clause may leave the search for an equation until it has seen the next ones.
        if !self.store.pending.is_empty() {
            return self.show("wait", depth, goal);
        }
        // A built-in that has no other solution has not failed if a later goal does.
        let height = height.int_value() as usize;
        let is_builtin = Pervasive::of_value(spine(&goal).0).is_some();
        if is_builtin && self.store.heap.choice_count() == height + 1 {
            self.cut(height);
        }
        self.show("exit", depth, goal)
    }

    pub(super) fn show(&mut self, port: &str, depth: Value, goal: Value) -> Result<()> {
        let goal = Normal::with_lasting_numbers().text(&mut self.store, goal)?;
        let indent = 2 * depth.int_value().min(30) as usize;
        self.store.channels.warn(&format!("{:indent$}{port} {goal}", ""));
        Ok(())
    }
}
