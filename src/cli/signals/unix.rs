//! What signals need of the system, on Unix.

use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::signal::{SigSet, SigmaskHow, Signal, raise};
pub use signal_hook::consts::SIGPIPE;
use signal_hook::consts::{SIGABRT, SIGXFSZ};
use signal_hook::flag;

use super::endings::Endings;
use crate::heap::address_space_limit;
use crate::terminal::is_in_foreground;

impl Endings {
    fn signals(self) -> SigSet {
        use Signal::*;
        let mut signals =
            SigSet::from_iter([SIGHUP, SIGQUIT, SIGTERM, SIGALRM, SIGVTALRM, SIGUSR1, SIGUSR2, SIGXCPU]);
        if self == Endings::All {
            signals.add(SIGINT);
        }
        signals
    }
}

/// Keeps some signals from this thread, and from those that it starts, until it is dropped.
pub struct Held {
    before: Option<SigSet>,
}

impl Held {
    pub fn new(endings: Endings) -> Held {
        Held { before: endings.signals().thread_swap_mask(SigmaskHow::SIG_BLOCK).ok() }
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        if let Some(before) = self.before {
            let _ = before.thread_set_mask();
        }
    }
}

/// Starts a thread that takes a signal which all the others hold, and gives `around` the means to let
/// it act. No handler is set, so an ignored signal still does nothing. Tells whether the thread started.
pub fn watch_endings(endings: Endings, around: impl Fn(&dyn Fn()) + Send + 'static) -> bool {
    let _held = Held::new(endings);
    let watch = move || {
        while let Ok(signal) = endings.signals().wait() {
            around(&|| deliver(signal));
        }
    };
    std::thread::Builder::new().spawn(watch).is_ok()
}

fn deliver(signal: Signal) {
    let only = SigSet::from(signal);
    // None of these can fail for a signal that exists.
    let _ = raise(signal);
    let _ = only.thread_unblock();
    let _ = only.thread_block();
}

/// Makes a limit of the system an error with `status`, where it would be a crash with a core dump.
pub fn turn_limits_into_errors(status: u8) {
    // With any handler, a write past the limit on file size fails like one on a full disk.
    let _ = flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)));
    if address_space_limit().is_some() {
        // Rust says which allocation failed, and then aborts.
        let always = Arc::new(AtomicBool::new(true));
        let _ = flag::register_conditional_shutdown(SIGABRT, status.into(), always);
    }
}

/// Waits a short while at most, and tells whether to read. A signal cuts the wait short.
pub fn glance_at_input() -> bool {
    const MILLISECONDS: u8 = 200;
    let stdin = std::io::stdin();
    let mut streams = [PollFd::new(stdin.as_fd(), PollFlags::POLLIN)];
    match poll(&mut streams, MILLISECONDS) {
        // It takes a read to stop a background job that wants the terminal.
        Ok(0) => is_in_foreground(&stdin) == Some(false),
        Err(nix::Error::EINTR) => false,
        _ => true,
    }
}
