//! What the commands share when a person is watching: colour, safe text and the progress line.

mod control;
mod progress;

use std::io::IsTerminal;

pub use control::{Settings, controlling, drop_pending_input, is_in_foreground};
pub use progress::{Progress, yield_screen};

/// Colour is for terminals that have it, and `NO_COLOR` turns it off.
pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Whether a character could move the cursor, change the terminal's state or reorder the line.
pub fn is_command(letter: char) -> bool {
    (letter.is_control() && !matches!(letter, '\n' | '\t'))
        || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
