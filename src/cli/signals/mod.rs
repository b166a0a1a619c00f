//! Signals. Each does what it does to any other command, once the work in hand is safe. A signal that
//! the parent ignores stays ignored.

mod endings;

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "elsewhere.rs")]
mod system;

mod exit;

mod interrupt;

pub(super) use endings::Endings;
pub(super) use exit::{defer_endings, end_as_interrupted, end_as_unread};
pub(super) use interrupt::{
    INTERRUPT, await_input, begin_dialogue, catch_interrupts, forget_interrupt, was_interrupted,
};
pub(super) use system::{Held, turn_limits_into_errors, watch_endings};
