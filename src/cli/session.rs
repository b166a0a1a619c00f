//! Which faults the REPL and the λProlog toplevel outlive, and the status that they leave.

use super::diagnostic::report;
use super::status::{FAILURE, SUCCESS};
use crate::builtins::Runtime;
use crate::engine::Engine;
use crate::syntax::{Cause, Fault, Result};
use crate::vm::Machine;

/// A series of entries, each run on its own.
pub(super) struct Session {
    /// A person has seen each error, and wants to go on. Piped input is a job, which an error has failed.
    is_interactive: bool,
    has_failed: bool,
}

impl Session {
    pub fn new(is_interactive: bool) -> Session {
        Session { is_interactive, has_failed: false }
    }

    /// Runs one entry. A fault is reported, and its cause given; one that ends the session is passed on.
    pub fn run(
        &mut self,
        engine: &mut Engine,
        entry: impl FnOnce(&mut Machine, &Runtime) -> Result<()>,
    ) -> Result<Option<Cause>> {
        let mut has_asked_to_end = false;
        let outcome = engine.run(|machine, runtime| {
            let outcome = entry(machine, runtime);
            // A write that fails as the operation ends would hide this.
            has_asked_to_end = matches!(&outcome, Err(fault) if matches!(fault.cause, Cause::End(_)));
            outcome
        });
        let has_lost_output = engine.machine.channels.has_lost_output();
        self.has_failed |= has_lost_output;
        let Err(fault) = outcome else { return Ok(None) };
        if fault.cause == Cause::End(0) {
            return Err(Fault::new(Cause::End(self.status().into()), "the program has ended"));
        }
        let stops_a_job = has_lost_output || fault.cause == Cause::Interrupted;
        if has_asked_to_end || fault.cause == Cause::ClosedPipe || (stops_a_job && !self.is_interactive) {
            return Err(fault);
        }
        if fault.calls.is_none() {
            // No call led to it.
            engine.machine.backtrace.clear();
        }
        report(&fault);
        self.has_failed |= !self.is_interactive;
        Ok(Some(fault.cause))
    }

    pub fn status(&self) -> u8 {
        if self.has_failed { FAILURE } else { SUCCESS }
    }
}
