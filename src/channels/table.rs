//! The channels of one machine, by number, and its standard streams.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;

use super::input::{Input, Waiting};
use super::output::{BUFFERED, OutputFile, write_errors, write_output};
use crate::heap::Limit;
use crate::syntax::{Cause, Fault, Result, read_text};

enum Channel {
    /// `bytes` is its share of `Channels::held_bytes`.
    Reading {
        input: Input,
        bytes: usize,
    },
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
    /// Told how far long work has come, and an empty text when it is over.
    pub on_progress: fn(&str),
    /// Called before each read of the standard input that may block. It may do the waiting, and cut it short.
    pub await_input: fn() -> Result<()>,
    standard_input: Input,
    /// What waits to be written to the standard output.
    pending: String,
    /// Whether the standard output has a line that is not ended.
    is_mid_line: bool,
    to_terminal: bool,
    /// The first write to a standard stream that failed in this operation.
    loss: Option<Fault>,
    has_lost_output: bool,
    open: BTreeMap<u64, Channel>,
    /// How many have ever been opened, which numbers the next.
    opened: u64,
    /// The size of the texts that are open for reading.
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
            on_progress: |_| (),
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
        if self.allow_files {
            return Ok(());
        }
        Err(Fault::new(Cause::Io, format!("cannot use {}: file access is turned off", path.display())))
    }

    pub fn open_for_reading(&mut self, path: &Path, max_bytes: usize) -> Result<u64> {
        self.permit(path)?;
        let text = read_text(path, max_bytes)?;
        self.open_text(text, max_bytes)
    }

    /// The texts that are open may take `max_bytes` together.
    pub fn open_text(&mut self, text: String, max_bytes: usize) -> Result<u64> {
        let bytes = text.len() + 2 * size_of::<Channel>();
        if self.held_bytes + bytes > max_bytes {
            let note = "the text of each open stream counts until it is closed";
            return Err(Fault::from(Limit::Memory).note(note));
        }
        self.held_bytes += bytes;
        Ok(self.add(Channel::Reading { input: Input::of_text(text), bytes }))
    }

    pub fn open_for_writing(&mut self, path: &Path, append: bool) -> Result<u64> {
        self.permit(path)?;
        let file = OutputFile::open(path, append)?;
        Ok(self.add(Channel::Writing(file)))
    }

    /// Gives the channel to read and the one to write. Both carry UTF-8, and nothing waits in a buffer.
    pub fn open_connection(&mut self, from: impl Read + 'static, to: impl Write + 'static) -> (u64, u64) {
        let reading = self.add(Channel::Reading { input: Input::of_connection(from), bytes: 0 });
        let writing = self.add(Channel::Sending(Box::new(to)));
        (reading, writing)
    }

    fn add(&mut self, channel: Channel) -> u64 {
        self.opened += 1;
        self.open.insert(self.opened, channel);
        self.opened
    }

    pub fn close(&mut self, number: u64) -> Result<()> {
        if self.reading == Some(number) {
            self.reading = None;
        }
        if self.writing == Some(number) {
            self.writing = None;
        }
        let Some(channel) = self.open.remove(&number) else { return Err(not_open("", number)) };
        match channel {
            Channel::Reading { bytes, .. } => self.held_bytes -= bytes,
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
            Some(Channel::Reading { input, .. }) => Ok(input),
            _ => Err(not_open(" for reading", number)),
        }
    }

    pub fn current_input(&mut self) -> Result<&mut Input> {
        self.input(self.reading)
    }

    /// Makes a channel the current input, if it is open for that.
    pub fn select_input(&mut self, channel: Option<u64>) -> Result<()> {
        self.input(channel)?;
        self.reading = channel;
        Ok(())
    }

    /// Makes a channel the current output, if it is open for that.
    pub fn select_output(&mut self, channel: Option<u64>) -> Result<()> {
        self.write_to(channel, "")?;
        self.writing = channel;
        Ok(())
    }

    /// Writes to an output channel; `None` is the standard one.
    pub fn write_to(&mut self, channel: Option<u64>, text: &str) -> Result<()> {
        let Some(number) = channel else { return self.write_standard(text) };
        match self.open.get_mut(&number) {
            Some(Channel::Writing(file)) => file.write(text),
            Some(Channel::Sending(stream)) => {
                let sent = stream.write_all(text.as_bytes());
                sent.map_err(|error| Fault::io("write to the connection", &error))
            }
            _ => Err(not_open(" for writing", number)),
        }
    }

    fn write_standard(&mut self, text: &str) -> Result<()> {
        match &mut self.captured {
            Some(captured) => captured.push_str(text),
            None => self.pending.push_str(text),
        }
        if !text.is_empty() {
            self.is_mid_line = !text.ends_with('\n');
        }
        if self.to_terminal || self.pending.len() >= BUFFERED {
            self.flush_standard()?;
        }
        Ok(())
    }

    /// Writes a line of its own to the standard output, whatever the program has left there.
    pub fn write_own_line(&mut self, line: &str) -> Result<()> {
        let line_break = if self.is_mid_line { "\n" } else { "" };
        self.write_standard(&[line_break, line, "\n"].concat())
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
        flushed?;
        written
    }

    fn flush_standard(&mut self) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        if self.to_terminal {
            (self.on_terminal_use)(true);
        }
        let written = write_output(self.pending.as_bytes());
        if self.to_terminal {
            (self.on_terminal_use)(!self.pending.ends_with('\n'));
        }
        self.pending.clear();
        self.has_lost_output |= written.is_err();
        self.keep_loss(&written);
        written
    }

    fn keep_loss(&mut self, written: &Result<()>) {
        if let Err(fault) = written
            && self.loss.is_none()
        {
            self.loss = Some(fault.clone());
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
        let mut first_failure = None;
        for file in self.files() {
            if let Err(fault) = file.flush() {
                first_failure.get_or_insert(fault);
            }
        }
        let flushed = self.flush_standard();
        match first_failure {
            Some(fault) => Err(fault),
            None => flushed,
        }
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
