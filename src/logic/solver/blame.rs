//! Says which predicate is running: to a profile, and in the error of a limit.

use super::code::{Code, INTERPRETER};
use super::frame;
use super::instruction::ProcedureId;
use super::state::Solver;
use crate::syntax::{Cause, Fault};

const NOTE: &str = "in the predicate ";

impl Solver<'_> {
    /// It is called where a procedure is entered, before a poll.
    pub(super) fn sample_if_due(&mut self, code: &Code, id: ProcedureId) {
        let budget = &mut self.store.machine.heap.budget;
        if budget.is_poll_due()
            && let Some(samples) = &mut budget.samples
        {
            samples.take(format!("predicate {}", self.store.program[code.procedures[id].predicate].name));
        }
    }

    /// Gives a limit's error the name of a procedure, and the place of its first clause.
    #[cold]
    pub(super) fn blame(&self, code: &Code, id: ProcedureId, fault: Fault) -> Fault {
        let is_limit = matches!(fault.cause, Cause::Steps | Cause::Memory | Cause::Interrupted);
        if !is_limit || id == INTERPRETER || fault.notes.iter().any(|note| note.starts_with(NOTE)) {
            return fault;
        }
        let predicate = &self.store.program[code.procedures[id].predicate];
        let first = predicate.clauses.first().map(|stored| stored.unpack());
        let place = first.and_then(|clause| Some(clause.span?.place(clause.source.as_ref()?)));
        let note = match &place {
            Some(place) => format!("{NOTE}{}, {place}", predicate.name),
            None => format!("{NOTE}{}", predicate.name),
        };
        fault.at(place).note(note)
    }

    /// The same, for a limit that was met elsewhere than at a call: it names the procedure that goes on next.
    #[cold]
    pub(super) fn blame_continuation(&self, code: &Code, fault: Fault) -> Fault {
        let Some((header, _)) = frame::split(&self.continuation) else { return fault };
        let mut nearest = None;
        for (id, procedure) in code.procedures.iter().enumerate() {
            let early = procedure.directory.iter().flat_map(|directory| directory.compiled.values().copied());
            let starts = procedure.clauses.iter().map(|clause| clause.start).chain(early);
            let start = starts.filter(|&start| start <= header.resumption.pc).max();
            nearest = nearest.max(start.map(|start| (start, id)));
        }
        match nearest {
            Some((_, id)) => self.blame(code, id, fault),
            None => fault,
        }
    }
}
