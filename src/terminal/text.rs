//! What may be written to a terminal.

use std::io::IsTerminal;

/// Colour is for terminals that have it, and `NO_COLOR` turns it off.
pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Whether a character could move the cursor, change the terminal's state or reorder the line.
pub fn is_command(letter: char) -> bool {
    let sets_direction = matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    sets_direction || (letter.is_control() && !matches!(letter, '\n' | '\t'))
}
