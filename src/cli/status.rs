//! How the process ends.

use std::process::ExitCode;

use super::diagnostic::report;
use super::signals;
use crate::channels::confirm_output;
use crate::syntax::{Cause, Result};

pub(super) const SUCCESS: u8 = 0;
pub(super) const FAILURE: u8 = 2;

/// Reports a fault, and gives the status. It does not return if a signal is to end the process: that
/// is how a shell knows to stop its loop after Ctrl-C.
pub(super) fn conclude(outcome: Result<u8>) -> ExitCode {
    let outcome = confirmed(outcome);
    let mut cause = None;
    if let Err(fault) = &outcome {
        cause = Some(fault.cause);
        if fault.cause != Cause::ClosedPipe {
            report(fault);
        }
    }
    if cause == Some(Cause::Interrupted) || signals::was_interrupted() {
        signals::end_as_interrupted();
    }
    if cause == Some(Cause::ClosedPipe) {
        signals::end_as_unread();
    }
    ExitCode::from(outcome.unwrap_or(FAILURE))
}

/// The status that the command or its program has chosen, if all the output has arrived.
fn confirmed(outcome: Result<u8>) -> Result<u8> {
    let status = match outcome {
        Err(fault) if let Cause::End(status) = fault.cause => as_byte(status),
        outcome => outcome?,
    };
    confirm_output()?;
    Ok(status)
}

/// The system keeps the low byte of a status, which must not turn a failure into a success.
fn as_byte(status: i32) -> u8 {
    match status as u8 {
        0 if status != 0 => u8::MAX,
        byte => byte,
    }
}
