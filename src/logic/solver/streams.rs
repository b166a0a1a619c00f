//! The built-in predicates that read and write. A stream is one of the machine's channels.

use std::path::Path;

use super::state::Solver;
use crate::heap::Value;
use crate::logic::pervasives::Pervasive;
use crate::logic::source::{end_of_statement, read_term};
use crate::logic::term::{Builder, Normal, is_flexible, spine};
use crate::syntax::{Fault, Result, Source};
use crate::vm::Text;

/// How much of a path, or of the text of `open_string`, counts as one step.
const BYTES_OPENED_PER_STEP: usize = 256;

/// Whether what is read stays to be read again.
#[derive(PartialEq)]
enum Reading {
    Take,
    Peek,
}

fn end_of_characters(text: &str, count: usize) -> Option<usize> {
    let boundaries = text.char_indices().map(|(start, _)| start);
    boundaries.chain([text.len()]).nth(count)
}

fn end_of_line(text: &str) -> Option<usize> {
    Some(text.find('\n')? + 1)
}

impl Solver<'_> {
    pub(super) fn input_or_output(&mut self, builtin: Pervasive, arguments: &[Value]) -> Result<bool> {
        use Pervasive::*;
        match (builtin, arguments) {
            (OpenIn | OpenString | OpenOut | OpenAppend, &[name, stream]) => {
                let channel = self.open_channel(builtin, name)?;
                self.answer_stream(channel, stream)
            }
            (CloseIn | CloseOut, &[stream]) => {
                match self.channel(builtin, stream)? {
                    Some(number) => self.store.channels.close(number)?,
                    None => self.store.channels.flush()?,
                }
                Ok(true)
            }
            (Flush, _) => {
                self.store.channels.flush()?;
                Ok(true)
            }
            (Print, &[text]) => self.write_string(builtin, StdOut.value(), text),
            (Output, &[stream, text]) => self.write_string(builtin, stream, text),
            (PrintTerm, &[stream, term]) => {
                let text = Normal::default().text(&mut self.store, term)?;
                self.write(builtin, stream, &text)
            }
            (TermToString, &[term, text]) => {
                let printed = Normal::default().text(&mut self.store, term)?;
                self.answer(&printed, text)
            }
            (Input, &[stream, count, text]) => {
                let count = self.evaluate(count)?;
                let count = self.store.index(count)?;
                let read =
                    self.read(builtin, stream, Reading::Take, |unread| end_of_characters(unread, count))?;
                self.answer(&read, text)
            }
            (InputLine, &[stream, text]) => {
                let line = self.read(builtin, stream, Reading::Take, end_of_line)?;
                self.answer(&line, text)
            }
            (Lookahead, &[stream, text]) => {
                let next = self.peek(builtin, stream)?;
                self.answer(&next, text)
            }
            (Eof, &[stream]) => Ok(self.peek(builtin, stream)?.is_empty()),
            (Read, &[ty, term]) => self.read_statement(builtin, StdIn.value(), ty, term),
            (ReadTerm, &[ty, stream, term]) => self.read_statement(builtin, stream, ty, term),
            (StringToTerm, &[ty, text, term]) => {
                let text = self.string(builtin, text)?;
                let end = end_of_statement(&text).unwrap_or(text.len());
                self.parse(&text[..end], ty, term)
            }
            _ => self.ask_system(builtin, arguments),
        }
    }

    fn open_channel(&mut self, builtin: Pervasive, name: Value) -> Result<u64> {
        let name = self.string(builtin, name)?;
        self.store.heap.spend(name.len() / BYTES_OPENED_PER_STEP)?;
        let max_bytes = self.store.heap.budget.max_bytes();
        let path = Path::new(&*name);
        let channel = match builtin {
            Pervasive::OpenString => self.store.channels.open_text(name.to_string(), max_bytes)?,
            Pervasive::OpenIn => self.store.channels.open_for_reading(path, max_bytes)?,
            _ => self.store.channels.open_for_writing(path, builtin == Pervasive::OpenAppend)?,
        };
        // The file may be a pipe that an interrupt has cut short.
        self.store.heap.poll()?;
        Ok(channel)
    }

    fn known(&mut self, builtin: Pervasive, term: Value, what: &str) -> Result<Value> {
        let term = self.store.head_normal(term)?;
        if is_flexible(term) {
            let name = builtin.name();
            return Err(Fault::runtime(format!("`{name}` needs {what}, but was given an unknown")));
        }
        Ok(term)
    }

    pub(super) fn string(&mut self, builtin: Pervasive, term: Value) -> Result<Text> {
        let term = self.known(builtin, term, "a string")?;
        let value = self.evaluate(term)?;
        Text::of_string(value).ok_or_else(|| self.store.wrong("a string", value))
    }

    /// `None` for a standard stream.
    fn channel(&mut self, builtin: Pervasive, stream: Value) -> Result<Option<u64>> {
        let stream = self.known(builtin, stream, "a stream")?;
        let (head, arguments) = spine(&stream);
        match (Pervasive::of_value(head), arguments) {
            (Some(Pervasive::Stream), [number]) => Ok(Some(number.deref().int_value() as u64)),
            (Some(Pervasive::StdIn | Pervasive::StdOut | Pervasive::StdErr), _) => Ok(None),
            _ => {
                let stream = self.store.excerpt(stream);
                Err(Fault::runtime(format!("`{stream}` is not a stream that was opened")))
            }
        }
    }

    pub(super) fn answer_stream(&mut self, channel: u64, term: Value) -> Result<bool> {
        let stream = self.store.apply(Pervasive::Stream.value(), &[Value::count(channel as usize)]);
        Ok(self.store.unify(stream, term)?)
    }

    pub(super) fn answer(&mut self, text: &str, term: Value) -> Result<bool> {
        let text = self.store.string(text)?;
        Ok(self.store.unify(text, term)?)
    }

    fn write_string(&mut self, builtin: Pervasive, stream: Value, string: Value) -> Result<bool> {
        let text = self.string(builtin, string)?;
        self.write(builtin, stream, &text)
    }

    fn write(&mut self, builtin: Pervasive, stream: Value, text: &str) -> Result<bool> {
        match self.channel(builtin, stream)? {
            None if self.store.head_normal(stream)? == Pervasive::StdErr.value() => {
                self.store.channels.write_error(text)?
            }
            None => self.store.write(text)?,
            file => self.store.channels.write_to(file, text)?,
        }
        Ok(true)
    }

    /// The text up to where `end` says, or else to the end of the stream.
    fn read(
        &mut self,
        builtin: Pervasive,
        stream: Value,
        reading: Reading,
        end: impl Fn(&str) -> Option<usize>,
    ) -> Result<String> {
        let channel = self.channel(builtin, stream)?;
        loop {
            let input = self.store.channels.input(channel)?;
            let found = end(input.unread());
            if found.is_some() || !input.fill()? {
                let length = found.unwrap_or(input.unread().len());
                let text = input.unread()[..length].to_owned();
                if reading == Reading::Take {
                    input.consume(length);
                }
                if found.is_none() {
                    // An interrupt may be why the input has ended.
                    self.store.heap.poll()?;
                }
                return Ok(text);
            }
            let waiting = input.unread().len();
            self.store.heap.has_room_for(waiting)?;
            self.store.heap.poll()?;
        }
    }

    /// The next character; nothing at the end of the stream.
    fn peek(&mut self, builtin: Pervasive, stream: Value) -> Result<String> {
        self.read(builtin, stream, Reading::Peek, |unread| end_of_characters(unread, 1))
    }

    /// `read` drops the rest of the line after the full stop, and `readterm` only if it is blank.
    fn read_statement(&mut self, builtin: Pervasive, stream: Value, ty: Value, term: Value) -> Result<bool> {
        let text = self.read(builtin, stream, Reading::Take, end_of_statement)?;
        let end_of_dropped = |unread: &str| {
            let line = unread.split_inclusive('\n').next().unwrap_or_default();
            let is_dropped = builtin == Pervasive::Read || line.trim().is_empty();
            Some(if is_dropped { line.len() } else { 0 })
        };
        self.read(builtin, stream, Reading::Take, end_of_dropped)?;
        if text.trim().is_empty() {
            return Ok(false);
        }
        self.parse(&text, ty, term)
    }

    /// Text that is no term of the type is reported, and the goal fails, so a program can ask again.
    fn parse(&mut self, text: &str, ty: Value, term: Value) -> Result<bool> {
        let source = Source::new("<input>", text);
        let formula = match read_term(&mut self.store.machine.heap, self.store.program, &source) {
            Ok(formula) => formula,
            Err(fault) if fault.is_catchable() => {
                self.store.channels.warn(&fault.to_string());
                return Ok(false);
            }
            Err(limit) => return Err(limit),
        };
        let level = self.store.level;
        let equation = Builder::new(&mut self.store, &formula.types, level).term(&formula.term)?;
        let (_, &[type_read, term_read, _]) = spine(&equation) else {
            unreachable!("`read_term` gives an equation")
        };
        Ok(self.store.unify(type_read, ty)? && self.store.unify(term_read, term)?)
    }
}
