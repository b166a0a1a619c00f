//! Shows a person that long work goes on: one line on the standard error, erased afterwards.
//!
//! A thread draws the line, and only on a screen that nothing else has used for two seconds. Whoever
//! writes to the terminal, or waits for it, calls [`yield_screen`] before and after.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(250);
const QUIET_TICKS: u32 = 8;

struct Screen {
    /// The width of the line that is showing.
    drawn: usize,
    /// Whether the line of the cursor holds a prompt, or output that is not finished.
    is_taken: bool,
    quiet_ticks: u32,
    /// How far the work has come, if it tells.
    work: String,
}

fn screen() -> MutexGuard<'static, Screen> {
    static SCREEN: Mutex<Screen> =
        Mutex::new(Screen { drawn: 0, is_taken: false, quiet_ticks: 0, work: String::new() });
    SCREEN.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Screen {
    fn erase(&mut self) {
        // The terminal may have echoed it after the line.
        const CTRL_C: &str = "^C";
        if self.drawn > 0 && is_in_foreground() {
            let blanks = " ".repeat(self.drawn + CTRL_C.len());
            let _ = write!(std::io::stderr(), "\r{blanks}\r");
        }
        self.drawn = 0;
        self.quiet_ticks = 0;
    }

    fn tick(&mut self, elapsed: Duration) {
        self.quiet_ticks += 1;
        if self.quiet_ticks >= QUIET_TICKS && !self.is_taken && is_in_foreground() {
            let comma = if self.work.is_empty() { "" } else { ", " };
            let line = format!("working: {} s{comma}{} (Ctrl-C stops)", elapsed.as_secs(), self.work);
            self.drawn = self.drawn.max(line.len());
            let _ = write!(std::io::stderr(), "\r{line:width$}", width = self.drawn);
        }
    }
}

/// Erases the line, and keeps it away for as long as the screen is taken.
pub fn yield_screen(is_taken: bool) {
    let mut screen = screen();
    screen.erase();
    screen.is_taken = is_taken;
}

/// Gives the line a few words on how far the work has come.
pub fn describe_work(work: &str) {
    work.clone_into(&mut screen().work);
}

/// The line may show until this is dropped.
pub struct Progress {
    stop: mpsc::Sender<()>,
    thread: Option<JoinHandle<()>>,
}

impl Progress {
    /// `None` where nobody watches, or where another process may write to the same terminal.
    pub fn start() -> Option<Progress> {
        if !std::io::stderr().is_terminal() || output_may_feed_a_process() {
            return None;
        }
        let (stop, stopped) = mpsc::channel();
        let start = Instant::now();
        let draw = move || {
            while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                screen().tick(start.elapsed());
            }
            screen().erase();
        };
        let thread = std::thread::Builder::new().spawn(draw).ok()?;
        Some(Progress { stop, thread: Some(thread) })
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        let _ = self.stop.send(());
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

fn output_may_feed_a_process() -> bool {
    !std::io::stdout().is_terminal() && !std::fs::metadata("/dev/stdout").is_ok_and(|output| output.is_file())
}

/// A job in the background would write over the shell's prompt.
fn is_in_foreground() -> bool {
    super::control::is_in_foreground(&std::io::stderr()) == Some(true)
}
