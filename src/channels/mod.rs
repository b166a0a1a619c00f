//! Input and output: the standard streams, the files that a program has opened, and which are current.
//!
//! No failed write goes unreported. One that the program catches, or that happens where it cannot be
//! raised, is kept until [`Channels::conclude`], where every operation ends.

mod input;
mod output;

use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;

pub use output::{confirm_output, write_errors, write_output};

use crate::heap::Limit;
use crate::syntax::{Cause, Fault, Result};
use input::{Input, Waiting};
use output::{BUFFERED, OutputFile};

enum Channel {
    /// An input, and its share of `Channels::held_bytes`.
    Reading(Input, usize),
    Writing(OutputFile),
    Sending(Box<dyn Write>),
}

pub struct Channels {
    /// Whether programs may touch files at all.
    pub allow_files: bool,
    /// While this is set, the standard output and the warnings gather here instead.
    pub captured: Option<String>,
    /// The current channels; `None` for the standard ones.
    pub reading: Option<u64>,
    pub writing: Option<u64>,
    /// Told `true` when the program takes the terminal, and `false` when it leaves it at the start of a line.
    pub on_terminal_use: fn(bool),
    /// Called before each read of the standard input that may block. It may do the waiting, and cut it short.
    pub await_input: fn() -> Result<()>,
    standard_input: Input,
    pending: String,
    /// Whether the standard output has a line that is not ended.
    is_mid_line: bool,
    to_terminal: bool,
    /// The first write to a standard stream that failed in this operation.
    loss: Option<Fault>,
    has_lost_output: bool,
    open: BTreeMap<u64, Channel>,
    opened: u64,
    held_bytes: usize,
}

fn not_open(purpose: &str, number: u64) -> Fault {
    Fault::new(Cause::Io, format!("#<channel {number}> is not open{purpose}"))
}

impl Channels {
    /// Up to `max_bytes` of the standard input may wait unread.
    pub fn new(max_bytes: usize) -> Channels {
        let Waiting { on_terminal_use, await_input } = Waiting::default();
        Channels {
            allow_files: true,
            captured: None,
            reading: None,
            writing: None,
            on_terminal_use,
            await_input,
            standard_input: Input::standard(max_bytes),
            pending: String::new(),
            is_mid_line: false,
            to_terminal: io::stdout().is_terminal(),
            loss: None,
            has_lost_output: false,
            open: BTreeMap::new(),
            opened: 0,
            held_bytes: 0,
        }
    }

    /// Every use of a file by a program starts here.
    pub fn permit(&self, path: &Path) -> Result<()> {
        let refusal =
            || Fault::new(Cause::Io, format!("cannot use {}: file access is turned off", path.display()));
        if self.allow_files { Ok(()) } else { Err(refusal()) }
    }

    pub fn open_for_reading(&mut self, path: &Path, max_bytes: usize) -> Result<u64> {
        self.permit(path)?;
        let text = crate::syntax::read_text(path, max_bytes)?;
        self.open_text(text, max_bytes)
    }

    /// The texts that are open may take `max_bytes` together.
    pub fn open_text(&mut self, text: String, max_bytes: usize) -> Result<u64> {
        let bytes = text.len() + 2 * size_of::<Channel>();
        if self.held_bytes + bytes > max_bytes {
            return Err(
                Fault::from(Limit::Memory).note("the text of each open stream counts until it is closed")
            );
        }
        self.held_bytes += bytes;
        Ok(self.add(Channel::Reading(Input::of_text(text), bytes)))
    }

    pub fn open_for_writing(&mut self, path: &Path, append: bool) -> Result<u64> {
        self.permit(path)?;
        Ok(self.add(Channel::Writing(OutputFile::open(path, append)?)))
    }

    /// Gives the channel to read and the one to write. Both carry UTF-8, and nothing waits in a buffer.
    pub fn open_connection(&mut self, from: impl Read + 'static, to: impl Write + 'static) -> (u64, u64) {
        let reading = self.add(Channel::Reading(Input::of_connection(from), 0));
        let writing = self.add(Channel::Sending(Box::new(to)));
        (reading, writing)
    }

    fn add(&mut self, channel: Channel) -> u64 {
        self.opened += 1;
        self.open.insert(self.opened, channel);
        self.opened
    }

    pub fn close(&mut self, number: u64) -> Result<()> {
        self.reading.take_if(|current| *current == number);
        self.writing.take_if(|current| *current == number);
        match self.open.remove(&number).ok_or_else(|| not_open("", number))? {
            Channel::Reading(_, bytes) => self.held_bytes -= bytes,
            Channel::Writing(mut file) => file.settle()?,
            Channel::Sending(_) => {}
        }
        Ok(())
    }

    /// An input channel; `None` is the standard one.
    pub fn input(&mut self, channel: Option<u64>) -> Result<&mut Input> {
        let Some(number) = channel else {
            // A prompt should show before the wait for its answer.
            self.flush_standard()?;
            let waiting = Waiting { on_terminal_use: self.on_terminal_use, await_input: self.await_input };
            self.standard_input.wait_by(waiting);
            return Ok(&mut self.standard_input);
        };
        match self.open.get_mut(&number) {
            Some(Channel::Reading(input, _)) => Ok(input),
            _ => Err(not_open(" for reading", number)),
        }
    }

    /// Writes to an output channel; `None` is the standard one.
    pub fn write_to(&mut self, channel: Option<u64>, text: &str) -> Result<()> {
        let Some(number) = channel else { return self.write_standard(text) };
        match self.open.get_mut(&number) {
            Some(Channel::Writing(file)) => file.write(text),
            Some(Channel::Sending(stream)) => stream
                .write_all(text.as_bytes())
                .map_err(|error| Fault::io("write to the connection", &error)),
            _ => Err(not_open(" for writing", number)),
        }
    }

    fn write_standard(&mut self, text: &str) -> Result<()> {
        self.captured.as_mut().unwrap_or(&mut self.pending).push_str(text);
        self.is_mid_line = text.bytes().last().map_or(self.is_mid_line, |last| last != b'\n');
        if self.to_terminal || self.pending.len() >= BUFFERED { self.flush_standard() } else { Ok(()) }
    }

    /// Writes a line of its own to the standard output, whatever the program has left there.
    pub fn write_own_line(&mut self, line: &str) -> Result<()> {
        self.write_to(None, &[if self.is_mid_line { "\n" } else { "" }, line, "\n"].concat())
    }

    /// Writes a line to the standard error. If that fails, the operation does when it ends.
    pub fn warn(&mut self, line: &str) {
        let _kept_as_a_loss = self.write_error(&[line, "\n"].concat());
    }

    /// Writes to the standard error, after whatever output came before.
    pub fn write_error(&mut self, text: &str) -> Result<()> {
        let flushed = self.flush_standard();
        if let Some(captured) = &mut self.captured {
            captured.push_str(text);
            return flushed;
        }
        (self.on_terminal_use)(true);
        let written = write_errors(text.as_bytes());
        (self.on_terminal_use)(!text.ends_with('\n'));
        self.keep_loss(&written);
        flushed.and(written)
    }

    fn flush_standard(&mut self) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let tell = if self.to_terminal { self.on_terminal_use } else { |_| () };
        tell(true);
        let written = write_output(self.pending.as_bytes());
        tell(!self.pending.ends_with('\n'));
        self.pending.clear();
        self.has_lost_output |= written.is_err();
        self.keep_loss(&written);
        written
    }

    fn keep_loss(&mut self, written: &Result<()>) {
        if let Err(fault) = written {
            self.loss.get_or_insert_with(|| fault.clone());
        }
    }

    /// Whether a write to the standard output has ever failed.
    pub fn has_lost_output(&self) -> bool {
        self.has_lost_output
    }

    fn files(&mut self) -> impl Iterator<Item = &mut OutputFile> {
        self.open.values_mut().filter_map(|channel| match channel {
            Channel::Writing(file) => Some(file),
            _ => None,
        })
    }

    /// Writes out everything that waits in a buffer. One stream that fails keeps no other from its text.
    pub fn flush(&mut self) -> Result<()> {
        let mut outcome = Ok(());
        for file in self.files() {
            outcome = outcome.and(file.flush());
        }
        outcome.and(self.flush_standard())
    }

    /// Ends an operation: writes everything out, and adds each write that failed to its outcome.
    pub fn conclude<T>(&mut self, mut outcome: Result<T>) -> Result<T> {
        for file in self.files() {
            if let Err(loss) = file.settle() {
                outcome = Err(with_loss(outcome.err(), loss));
            }
        }
        let _kept_as_a_loss = self.flush_standard();
        match self.loss.take() {
            Some(loss) => Err(with_loss(outcome.err(), loss)),
            None => outcome,
        }
    }
}

/// What to report of an operation that ended with `fault`, or well, and in which a write failed.
fn with_loss(fault: Option<Fault>, loss: Fault) -> Fault {
    let Some(fault) = fault else { return loss };
    match fault.cause {
        Cause::End(0) | Cause::ClosedPipe => loss,
        _ if loss.cause == Cause::ClosedPipe || fault.message.ends_with(&loss.message) => fault,
        Cause::End(_) => loss,
        _ => fault.note(&loss.message),
    }
}
