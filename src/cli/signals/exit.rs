//! Ending the process by a signal, now or once it is safe.

use signal_hook::consts::SIGINT;
use signal_hook::low_level::emulate_default_handler;

use super::endings::Endings;
use super::system::{self, Held};
use crate::terminal::yield_screen;

/// A shell reports a process that a signal has ended by this plus the signal's number.
const ENDED_BY_A_SIGNAL: i32 = 128;

pub fn end_as_interrupted() -> ! {
    end_by(SIGINT)
}

/// Ends the process as a write to a closed pipe ends other commands.
pub fn end_as_unread() -> ! {
    end_by(system::SIGPIPE)
}

fn end_by(signal: i32) -> ! {
    // The first process of a container cannot be ended by a signal of its own.
    if cfg!(unix) && std::process::id() != 1 {
        let _ = emulate_default_handler(signal);
    }
    std::process::exit(ENDED_BY_A_SIGNAL + signal)
}

/// Until the result is dropped, a signal that ends the process waits for `until_safe` to let it act.
pub fn defer_endings(until_safe: fn(&dyn Fn())) -> Option<Held> {
    let held = Held::new(Endings::All);
    let is_watched = system::watch_endings(Endings::All, move |act| {
        yield_screen(false);
        until_safe(act);
    });
    is_watched.then_some(held)
}
