//! The terminal as a device: whose turn it is, its settings, and what waits in it.

use std::fs::{File, OpenOptions};

pub use system::{Settings, drop_pending_input, is_in_foreground};

/// The terminal of this process, whatever has become of the standard streams.
pub fn controlling() -> Option<File> {
    OpenOptions::new().read(true).write(true).open("/dev/tty").ok()
}

#[cfg(unix)]
mod system {
    use std::io::{self, Write};
    use std::os::fd::AsFd;

    use nix::sys::termios::{FlushArg, LocalFlags, SetArg, Termios, tcflush, tcgetattr, tcsetattr};
    use nix::unistd::{getpgrp, tcgetpgrp};

    const MARK_PASTES: &str = "\x1b[?2004h";
    const DO_NOT_MARK_PASTES: &str = "\x1b[?2004l";

    /// `None` if the stream is not the terminal of this process.
    pub fn is_in_foreground(stream: &impl AsFd) -> Option<bool> {
        let foreground = tcgetpgrp(stream).ok()?;
        Some(foreground == getpgrp())
    }

    /// Drops what has been typed and not read.
    pub fn drop_pending_input() {
        let _ = tcflush(io::stdin(), FlushArg::TCIFLUSH);
    }

    /// The settings of the terminal of the standard input.
    pub struct Settings(Termios);

    impl Settings {
        pub fn current() -> Option<Settings> {
            tcgetattr(io::stdin()).ok().map(Settings)
        }

        /// Puts them back, if the terminal is still there and is not another job's.
        pub fn restore(&self) {
            if is_in_foreground(&io::stdin()) == Some(false) {
                return;
            }
            let _ = tcsetattr(io::stdin(), SetArg::TCSANOW, &self.0);
            // For as long as the line editor reads key by key, it has the terminal mark what is pasted.
            let is_editing = !self.0.local_flags.contains(LocalFlags::ICANON);
            let marking = if is_editing { MARK_PASTES } else { DO_NOT_MARK_PASTES };
            if let Some(mut terminal) = super::controlling() {
                let _ = terminal.write_all(marking.as_bytes());
            }
        }
    }
}

#[cfg(not(unix))]
mod system {
    pub fn is_in_foreground<T>(_: &T) -> Option<bool> {
        Some(true)
    }

    pub fn drop_pending_input() {}

    pub struct Settings;

    impl Settings {
        pub fn current() -> Option<Settings> {
            None
        }

        pub fn restore(&self) {}
    }
}
