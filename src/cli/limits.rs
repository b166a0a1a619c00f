//! The two limits, and the engines that the commands make within them.

use std::sync::Arc;

use super::signals::{self, INTERRUPT};
use crate::engine::Engine;
use crate::terminal;

/// The two limits and `--no-native`, which may stand before or after a subcommand.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub max_heap: usize,
    pub max_steps: Option<u64>,
    pub allows_native_code: bool,
}

impl Limits {
    pub fn engine(self) -> Engine {
        let mut engine = Engine::with_max_heap(self.max_heap);
        engine.set_max_steps(self.max_steps);
        engine.set_native_code(self.allows_native_code);
        engine.machine.heap.budget.share_interrupt(Arc::clone(&INTERRUPT));
        engine.machine.channels.on_terminal_use = terminal::yield_screen;
        engine
    }

    /// The one engine of a program or a session. Ctrl-C stops it, where it would end the process at once.
    pub fn interruptible_engine(self) -> Engine {
        // The heap comes first: a new thread takes address space too, if there is any to take.
        let mut engine = self.engine();
        engine.machine.channels.await_input = signals::await_input;
        engine.machine.channels.on_progress = terminal::describe_work;
        signals::catch_interrupts();
        engine
    }
}
