//! The text that a program reads: all of a file or a string, or what has arrived of a stream.

use std::io::{self, BufRead, IsTerminal, Read};
use std::sync::Arc;

use crate::heap::Limit;
use crate::syntax::{Balance, Decoder, Fault, Result, Source};

/// Text that has arrived and has not all been read.
pub struct Input {
    text: String,
    consumed: usize,
    /// How many lines have been read.
    lines: usize,
    /// And how many characters of the next.
    columns: usize,
    origin: Origin,
}

/// Where more text can come from.
enum Origin {
    Nowhere,
    Standard(Standard),
    Connection { stream: Box<dyn Read>, decoder: Decoder },
}

/// How the standard input is waited for.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    /// [`Channels::on_terminal_use`](super::Channels::on_terminal_use).
    pub on_terminal_use: fn(bool),
    /// [`Channels::await_input`](super::Channels::await_input).
    pub await_input: fn() -> Result<()>,
}

impl Default for Waiting {
    fn default() -> Waiting {
        Waiting { on_terminal_use: |_| (), await_input: || Ok(()) }
    }
}

/// The standard input. It is taken a line at a time, which leaves the next line to a host that reads it too.
#[derive(Default)]
struct Standard {
    decoder: Decoder,
    /// The beginning of a line. It is kept back, since a token could be cut in two.
    unfinished: String,
    /// Whether the buffer of [`io::stdin`] holds more, so that there is nothing to wait for.
    has_buffered: bool,
    /// How much text may wait unread.
    max_bytes: usize,
    waiting: Waiting,
}

impl Input {
    fn new(text: String, origin: Origin) -> Input {
        Input { text, consumed: 0, lines: 0, columns: 0, origin }
    }

    pub(super) fn of_text(text: String) -> Input {
        Input::new(text, Origin::Nowhere)
    }

    pub(super) fn standard(max_bytes: usize) -> Input {
        let standard = Standard { max_bytes, ..Standard::default() };
        Input::new(String::new(), Origin::Standard(standard))
    }

    pub(super) fn of_connection(stream: impl Read + 'static) -> Input {
        let connection = Origin::Connection { stream: Box::new(stream), decoder: Decoder::verbatim() };
        Input::new(String::new(), connection)
    }

    pub(super) fn wait_by(&mut self, waiting: Waiting) {
        if let Origin::Standard(standard) = &mut self.origin {
            standard.waiting = waiting;
        }
    }

    pub fn unread(&self) -> &str {
        &self.text[self.consumed..]
    }

    pub fn consume(&mut self, bytes: usize) {
        let passed = &self.text[self.consumed..][..bytes];
        self.lines += passed.matches('\n').count();
        self.columns = match passed.rsplit_once('\n') {
            Some((_, last_line)) => last_line.chars().count(),
            None => self.columns + passed.chars().count(),
        };
        self.consumed += bytes;
    }

    /// The line and the column of the unread text, from 0.
    pub fn position(&self) -> (usize, usize) {
        (self.lines, self.columns)
    }

    /// Takes the text of the next datum, or else whatever is left at the end of the input.
    pub fn take_datum(&mut self, name: &str) -> Result<Arc<Source>> {
        let mut balance = Balance::default();
        let end = loop {
            match balance.datum_end(self.unread()) {
                Some(end) => break end,
                None if self.fill()? => {}
                None => break self.unread().len(),
            }
        };
        let text = self.unread()[..end].into();
        let source = Source { name: name.into(), path: None, text, lines_before: self.lines };
        self.consume(end);
        Ok(Arc::new(source))
    }

    /// The next character, which stays unread. `None` is the end of the input.
    pub fn peek_character(&mut self) -> Result<Option<char>> {
        while self.unread().is_empty() && self.fill()? {}
        Ok(self.unread().chars().next())
    }

    pub fn take_character(&mut self) -> Result<Option<char>> {
        let Some(character) = self.peek_character()? else { return Ok(None) };
        self.consume(character.len_utf8());
        Ok(Some(character))
    }

    /// Takes the next line, without its end. `None` is the end of the input.
    pub fn take_line(&mut self) -> Result<Option<String>> {
        while !self.unread().contains('\n') && self.fill()? {}
        let Some(line) = self.unread().split_inclusive('\n').next() else { return Ok(None) };
        let text = line.strip_suffix('\n').unwrap_or(line).to_owned();
        self.consume(line.len());
        Ok(Some(text))
    }

    /// Waits for another line, and tells whether one came. A connection gives whatever has arrived,
    /// which is nothing if its wait timed out, and tells whether it is still open.
    pub fn fill(&mut self) -> Result<bool> {
        if matches!(self.origin, Origin::Nowhere) {
            return Ok(false);
        }
        self.text.drain(..self.consumed);
        self.consumed = 0;
        let before = self.text.len();
        match &mut self.origin {
            Origin::Standard(standard) => standard.receive(&mut self.text)?,
            Origin::Connection { stream, decoder } => {
                let received = receive(stream, decoder, &mut self.text);
                let is_open = received.map_err(|error| Fault::io("read the connection", &error))?;
                if is_open {
                    return Ok(true);
                }
                self.origin = Origin::Nowhere;
            }
            Origin::Nowhere => {}
        }
        Ok(self.text.len() > before)
    }
}

/// Adds what has arrived on a connection to `text`, and tells whether it is still open.
fn receive(stream: &mut dyn Read, decoder: &mut Decoder, text: &mut String) -> io::Result<bool> {
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    const MOST_AT_ONCE: usize = 1 << 13;
    let mut bytes = [0; MOST_AT_ONCE];
    let count = match stream.read(&mut bytes) {
        Err(error) if matches!(error.kind(), Interrupted | TimedOut | WouldBlock) => return Ok(true),
        outcome => outcome?,
    };
    decoder.push(&bytes[..count], text)?;
    Ok(count > 0)
}

impl Standard {
    /// Adds whole lines to `text`, or whatever is left at the end of the input.
    fn receive(&mut self, text: &mut String) -> Result<()> {
        let is_typed = !self.has_buffered && io::stdin().is_terminal();
        if is_typed {
            (self.waiting.on_terminal_use)(true);
        }
        let room = self.max_bytes.saturating_sub(text.len());
        let length = self.await_lines(room)?;
        let lines = self.unfinished.drain(..length);
        if is_typed {
            (self.waiting.on_terminal_use)(!lines.as_str().ends_with('\n'));
        }
        text.push_str(lines.as_str());
        Ok(())
    }

    /// Gives how much of `unfinished` may be read.
    fn await_lines(&mut self, room: usize) -> Result<usize> {
        loop {
            if self.unfinished.len() >= room {
                let note = "the input holds a longer line or datum than that";
                return Err(Fault::from(Limit::Memory).note(note));
            }
            if !self.has_buffered {
                (self.waiting.await_input)()?;
            }
            let searched = self.unfinished.len();
            let goes_on = self.read_piece().map_err(|error| Fault::io("read the input", &error))?;
            if !goes_on {
                return Ok(self.unfinished.len());
            }
            if let Some(newline) = self.unfinished[searched..].rfind('\n') {
                return Ok(searched + newline + 1);
            }
        }
    }

    /// Reads up to a line end at most, and tells whether the input goes on.
    fn read_piece(&mut self) -> io::Result<bool> {
        let mut stdin = io::stdin().lock();
        let buffered = match stdin.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(true),
            outcome => outcome?,
        };
        let length = match buffered.iter().position(|&byte| byte == b'\n') {
            // In UTF-16, the line end has a second byte.
            Some(newline) if buffered.get(newline + 1) == Some(&0) => newline + 2,
            Some(newline) => newline + 1,
            None => buffered.len(),
        };
        self.has_buffered = length < buffered.len();
        let decoded = self.decoder.push(&buffered[..length], &mut self.unfinished);
        stdin.consume(length);
        decoded?;
        Ok(length > 0)
    }
}
