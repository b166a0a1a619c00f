//! Signals. Each does what it does to any other command, once the work in hand is safe.
//!
//! Ctrl-C raises a flag, in the handler itself: the same key may have killed the writer of our input, and
//! the end of that input must not be seen first. The engine stops, cleanups run, buffers are written, and
//! then the process ends by the signal. A signal that the parent ignores stays ignored.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use cpu_time::ProcessTime;
use signal_hook::consts::SIGINT;
use signal_hook::flag;
use signal_hook::low_level::emulate_default_handler;

use crate::heap::Limit;
use crate::syntax::Result;
use crate::terminal::yield_screen;

/// Raised by Ctrl-C, and lowered by whoever acts on it.
pub(super) static INTERRUPT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// Raised by Ctrl-C, and never lowered.
static EVER_INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// While this is raised, Ctrl-C ends the process at once.
static IS_DEAF: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static HAS_PROMPT: AtomicBool = AtomicBool::new(false);

const GLANCE: Duration = Duration::from_millis(50);
/// After so many glances, an interrupt that is still raised has not been heard.
const GLANCES_TO_HEAR: u32 = 10;
/// A process that has worked less than this in all those glances is waiting for something.
const IDLE_WORK: Duration = Duration::from_millis(5);

/// Lets Ctrl-C stop the running computation.
pub(super) fn catch_interrupts() {
    // The watching thread inherits this, and so takes no signal that is meant for another.
    let _held = Held::new(Endings::All);
    // This refusal is the one safe way to learn that the parent ignores the signal.
    if matches!(ctrlc::try_set_handler(watch_interrupt), Err(ctrlc::Error::MultipleHandlers)) {
        return;
    }
    // These fail only for a signal that cannot be caught.
    let _ = flag::register_conditional_default(SIGINT, Arc::clone(&IS_DEAF));
    let _ = flag::register(SIGINT, Arc::clone(&EVER_INTERRUPTED));
    let _ = flag::register(SIGINT, Arc::clone(&INTERRUPT));
}

/// Follows one Ctrl-C until it is heard. A program may be blocked, on a full pipe for instance, and is then
/// ended from here. If it is busy, or if that would lose the definitions of a session, a second one ends it.
fn watch_interrupt() {
    loop {
        let worked_before = work_done();
        for _ in 0..GLANCES_TO_HEAR {
            std::thread::sleep(GLANCE);
            if !INTERRUPT.load(Ordering::Relaxed) {
                IS_DEAF.store(false, Ordering::Relaxed);
                return;
            }
        }
        IS_DEAF.store(true, Ordering::Relaxed);
        let is_blocked = work_done().saturating_sub(worked_before) < IDLE_WORK;
        if is_blocked && !HAS_PROMPT.load(Ordering::Relaxed) {
            end_as_interrupted();
        }
    }
}

fn work_done() -> Duration {
    ProcessTime::try_now().map_or(Duration::ZERO, |now| now.as_duration())
}

/// From now on, Ctrl-C only takes a person back to the prompt.
pub(super) fn begin_dialogue() {
    HAS_PROMPT.store(true, Ordering::Relaxed);
}

pub(super) fn forget_interrupt() {
    INTERRUPT.store(false, Ordering::Relaxed);
    IS_DEAF.store(false, Ordering::Relaxed);
}

/// Whether Ctrl-C has asked the process to end, whatever the program made of it.
pub(super) fn was_interrupted() -> bool {
    EVER_INTERRUPTED.load(Ordering::Relaxed) && !HAS_PROMPT.load(Ordering::Relaxed)
}

/// Waits until the standard input can be read, unless Ctrl-C comes first.
pub(super) fn await_input() -> Result<()> {
    let mut is_ready = false;
    while !INTERRUPT.load(Ordering::Relaxed) {
        if is_ready {
            return Ok(());
        }
        is_ready = system::glance_at_input();
    }
    Err(Limit::Interrupted.into())
}

pub(super) fn end_as_interrupted() -> ! {
    end_by(SIGINT)
}

/// Ends the process as a write to a closed pipe ends other commands.
pub(super) fn end_as_unread() -> ! {
    end_by(system::SIGPIPE)
}

fn end_by(signal: i32) -> ! {
    // The first process of a container cannot be ended by a signal of its own.
    if cfg!(unix) && std::process::id() != 1 {
        let _ = emulate_default_handler(signal);
    }
    std::process::exit(128 + signal)
}

/// Until the result is dropped, a signal that ends the process waits for `until_safe` to let it act.
pub(super) fn defer_endings(until_safe: fn(&dyn Fn())) -> Option<Held> {
    let held = Held::new(Endings::All);
    let is_watched = system::watch_endings(Endings::All, move |act| {
        yield_screen(false);
        until_safe(act);
    });
    is_watched.then_some(held)
}

/// Which of the signals that end a process.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Endings {
    All,
    AllButCtrlC,
}

pub(super) use system::{Held, turn_limits_into_errors, watch_endings};

#[cfg(unix)]
mod system {
    use std::os::fd::AsFd;
    use std::sync::Arc;
    use std::sync::atomic::AtomicBool;

    use nix::poll::{PollFd, PollFlags, poll};
    use nix::sys::signal::{SigSet, SigmaskHow, Signal, raise};
    pub use signal_hook::consts::SIGPIPE;
    use signal_hook::consts::{SIGABRT, SIGXFSZ};
    use signal_hook::flag;

    use super::Endings;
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
            let _ =
                flag::register_conditional_shutdown(SIGABRT, status.into(), Arc::new(AtomicBool::new(true)));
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
}

#[cfg(not(unix))]
mod system {
    use super::Endings;

    pub const SIGPIPE: i32 = 13;

    pub struct Held;

    impl Held {
        pub fn new(_: Endings) -> Held {
            Held
        }
    }

    pub fn watch_endings(_: Endings, _: impl Fn(&dyn Fn())) -> bool {
        false
    }

    pub fn turn_limits_into_errors(_: u8) {}

    pub fn glance_at_input() -> bool {
        true
    }
}
