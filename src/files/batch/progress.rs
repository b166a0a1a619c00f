//! A line on the terminal that tells long work from a hang.

use std::io::{IsTerminal, Write, stderr};
use std::time::Duration;

/// The state of that line.
#[derive(Default)]
pub struct Progress {
    ticks: u32,
    is_shown: bool,
}

impl Progress {
    /// The time between two updates, and before the first.
    pub const PERIOD: Duration = Duration::from_millis(500);

    /// Draws the line, once more `PERIOD` has passed.
    pub fn show(&mut self, files: usize) {
        self.ticks += 1;
        if stderr().is_terminal() {
            let seconds = (Self::PERIOD * self.ticks).as_secs_f32();
            let _ = write!(stderr(), "\r{files} files done in {seconds:.1} s\x1b[K");
            self.is_shown = true;
        }
    }

    /// Makes room for other output.
    pub fn clear(&mut self) {
        if std::mem::take(&mut self.is_shown) {
            let _ = write!(stderr(), "\r\x1b[K");
        }
    }
}
