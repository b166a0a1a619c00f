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

    /// `None` if the stream is not the terminal of this process.
    pub fn is_in_foreground(stream: &impl AsFd) -> Option<bool> {
        tcgetpgrp(stream).ok().map(|group| group == getpgrp())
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
            // The line editor has pasted text marked for as long as it reads key by key.
            let is_editing = !self.0.local_flags.contains(LocalFlags::ICANON);
            let marking = if is_editing { "\x1b[?2004h" } else { "\x1b[?2004l" };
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
