//! Ctrl-C raises a flag, in the handler itself: the same key may have killed the writer of our input, and
//! the end of that input must not be seen first. The engine stops, cleanups run, buffers are written, and
//! then the process ends by the signal.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use cpu_time::ProcessTime;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::endings::Endings;
use super::exit::end_as_interrupted;
use super::system::{self, Held};
use crate::heap::Limit;
use crate::syntax::Result;

/// Raised by Ctrl-C, and lowered by whoever acts on it.
pub static INTERRUPT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// Raised by Ctrl-C, and never lowered.
static EVER_INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// While this is raised, Ctrl-C ends the process at once.
static IS_DEAF: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// Whether a person is at a prompt, with definitions to lose.
static HAS_PROMPT: AtomicBool = AtomicBool::new(false);

const GLANCE: Duration = Duration::from_millis(50);
/// After so many glances, an interrupt that is still raised has not been heard.
const GLANCES_TO_HEAR: u32 = 10;
/// A process that has worked less than this in all those glances is waiting for something.
const IDLE_WORK: Duration = Duration::from_millis(5);

/// Lets Ctrl-C stop the running computation.
pub fn catch_interrupts() {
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
pub fn begin_dialogue() {
    HAS_PROMPT.store(true, Ordering::Relaxed);
}

pub fn forget_interrupt() {
    INTERRUPT.store(false, Ordering::Relaxed);
    IS_DEAF.store(false, Ordering::Relaxed);
}

/// Whether Ctrl-C has asked the process to end, whatever the program made of it.
pub fn was_interrupted() -> bool {
    EVER_INTERRUPTED.load(Ordering::Relaxed) && !HAS_PROMPT.load(Ordering::Relaxed)
}

/// Waits until the standard input can be read, unless Ctrl-C comes first.
pub fn await_input() -> Result<()> {
    // Input that is ready may be the end that the same key has caused, so the flag is looked at last.
    let mut is_ready = false;
    while !INTERRUPT.load(Ordering::Relaxed) {
        if is_ready {
            return Ok(());
        }
        is_ready = system::glance_at_input();
    }
    Err(Limit::Interrupted.into())
}
