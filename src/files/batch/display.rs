//! Shows the text of files without letting it command the terminal.

use std::io::{IsTerminal, Write};

use crate::files::read::continues_a_character;
use crate::terminal::{is_command, wants_colour};

/// What a piece of the output is, which decides its colour.
#[derive(Clone, Copy)]
pub enum Style {
    Path,
    Position,
    Match,
    Added,
    Removed,
    Hunk,
}

impl Style {
    fn ansi_parameter(self) -> u8 {
        match self {
            Style::Match => 1,
            Style::Removed => 31,
            Style::Position | Style::Added => 32,
            Style::Path => 35,
            Style::Hunk => 36,
        }
    }
}

/// What an output stream can take.
#[derive(Clone, Copy)]
pub struct Screen {
    is_terminal: bool,
    has_colour: bool,
}

impl Screen {
    /// The characters of a match that a terminal shows.
    const LONGEST: usize = 200;

    pub fn of(stream: &impl IsTerminal) -> Screen {
        Screen { is_terminal: stream.is_terminal(), has_colour: wants_colour(stream) }
    }

    /// Appends text that must reach a pipe byte for byte. Only a terminal is guarded from it.
    pub fn exact(self, out: &mut Vec<u8>, text: &[u8]) {
        if self.is_terminal { self.text(out, text) } else { out.extend_from_slice(text) }
    }

    /// Appends `text` with its control characters spelled out, since even a pipe may end on a terminal.
    /// The spelling is JSON's, which therefore stays valid.
    pub fn text(self, out: &mut Vec<u8>, text: &[u8]) {
        for chunk in text.utf8_chunks() {
            spell_out_commands(out, chunk.valid());
            if self.is_terminal {
                out.extend(chunk.invalid().escape_ascii());
            } else {
                out.extend(chunk.invalid());
            }
        }
    }

    /// The same, in colour.
    pub fn styled(self, out: &mut Vec<u8>, style: Style, text: &[u8]) {
        if !self.has_colour {
            return self.text(out, text);
        }
        let _ = write!(out, "\x1b[{}m", style.ansi_parameter());
        self.text(out, text);
        out.extend_from_slice(b"\x1b[0m");
    }

    /// Appends a diff, each line in the colour of its sign.
    pub fn diff(self, out: &mut Vec<u8>, diff: &[u8]) {
        if !self.is_terminal {
            return self.exact(out, diff);
        }
        for line in diff.split_inclusive(|&byte| byte == b'\n') {
            match line[0] {
                b'-' => self.styled(out, Style::Removed, line),
                b'+' => self.styled(out, Style::Added, line),
                b'@' => self.styled(out, Style::Hunk, line),
                _ => self.text(out, line),
            }
        }
    }

    /// A match on one line, cut short on a terminal.
    pub fn excerpt(self, text: &[u8]) -> Vec<u8> {
        Screen::one_line(text, if self.is_terminal { Screen::LONGEST } else { usize::MAX })
    }

    /// `text` with one space for each run of white space that holds a line break, in `longest` characters.
    pub fn one_line(text: &[u8], longest: usize) -> Vec<u8> {
        let mut line = Vec::new();
        let mut letters = 0;
        for run in text.chunk_by(|one, next| one.is_ascii_whitespace() == next.is_ascii_whitespace()) {
            let breaks = run[0].is_ascii_whitespace() && run.iter().any(|byte| matches!(byte, b'\n' | b'\r'));
            let shown = if breaks { b" " } else { run };
            for &byte in shown {
                if !continues_a_character(byte) {
                    letters += 1;
                }
                if letters > longest {
                    return [&line, "…".as_bytes()].concat();
                }
                line.push(byte);
            }
        }
        line
    }
}

fn spell_out_commands(out: &mut Vec<u8>, text: &str) {
    let mut copied = 0;
    for (at, command) in text.match_indices(is_command) {
        if text[at..].starts_with("\r\n") {
            continue;
        }
        out.extend_from_slice(&text.as_bytes()[copied..at]);
        for unit in command.encode_utf16() {
            let _ = write!(out, "\\u{unit:04x}");
        }
        copied = at + command.len();
    }
    out.extend_from_slice(&text.as_bytes()[copied..]);
}
