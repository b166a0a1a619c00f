//! The built-in predicates that read and write. A stream is one of the machine's channels.

use std::path::Path;

use super::Solver;
use crate::heap::Value;
use crate::logic::pervasives::Pervasive;
use crate::logic::source::{end_of_statement, read_term};
use crate::logic::term::{Builder, Normal, is_flexible, spine};
use crate::syntax::{Fault, Result, Source};
use crate::vm::Text;

impl Solver<'_> {
    pub(super) fn input_or_output(&mut self, builtin: Pervasive, arguments: &[Value]) -> Result<bool> {
        use Pervasive::*;
        match (builtin, arguments) {
            (OpenIn | OpenString | OpenOut | OpenAppend, &[name, stream]) => {
                let (name, max_bytes) = (self.string(builtin, name)?, self.store.heap.budget.max_bytes());
                self.store.heap.spend(name.len() >> 8)?;
                let number = match builtin {
                    OpenString => self.store.channels.open_text(name.to_string(), max_bytes)?,
                    OpenIn => self.store.channels.open_for_reading(Path::new(&*name), max_bytes)?,
                    _ => self.store.channels.open_for_writing(Path::new(&*name), builtin == OpenAppend)?,
                };
                // The file may be a pipe that an interrupt has cut short.
                self.store.heap.poll()?;
                self.answer_stream(number, stream)
            }
            (CloseIn | CloseOut, &[stream]) => match self.channel(builtin, stream)? {
                Some(number) => self.store.channels.close(number).map(|()| true),
                None => self.store.channels.flush().map(|()| true),
            },
            (Flush, _) => self.store.channels.flush().map(|()| true),
            (Print | Output, &[ref stream @ .., text]) => {
                let text = self.string(builtin, text)?;
                self.write(builtin, stream.first().copied().unwrap_or(StdOut.value()), &text)
            }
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
                let end =
                    |unread: &str| unread.char_indices().map(|(at, _)| at).chain([unread.len()]).nth(count);
                let read = self.read(builtin, stream, end, true)?;
                self.answer(&read, text)
            }
            (InputLine, &[stream, text]) => {
                let read = self.read(builtin, stream, |unread| unread.find('\n').map(|at| at + 1), true)?;
                self.answer(&read, text)
            }
            (Lookahead | Eof, &[stream, ref text @ ..]) => {
                let next =
                    self.read(builtin, stream, |unread| unread.chars().next().map(char::len_utf8), false)?;
                text.first().map_or(Ok(next.is_empty()), |&text| self.answer(&next, text))
            }
            (Read | ReadTerm, &[ty, ref stream @ .., term]) => {
                let stream = stream.first().copied().unwrap_or(StdIn.value());
                let text = self.read(builtin, stream, end_of_statement, true)?;
                let rest_of_line = |unread: &str| {
                    let line = unread.split_inclusive('\n').next().unwrap_or_default();
                    Some(if builtin == Read || line.trim().is_empty() { line.len() } else { 0 })
                };
                self.read(builtin, stream, rest_of_line, true)?;
                Ok(!text.trim().is_empty() && self.parse(&text, ty, term)?)
            }
            (StringToTerm, &[ty, text, term]) => {
                let text = self.string(builtin, text)?;
                self.parse(&text[..end_of_statement(&text).unwrap_or(text.len())], ty, term)
            }
            _ => self.ask_system(builtin, arguments),
        }
    }

    fn known(&mut self, builtin: Pervasive, term: Value, what: &str) -> Result<Value> {
        let term = self.store.head_normal(term)?;
        if is_flexible(term) {
            return Err(Fault::runtime(format!(
                "`{}` needs {what}, but was given an unknown",
                builtin.name()
            )));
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
        match (Pervasive::of_value(spine(&stream).0), spine(&stream).1) {
            (Some(Pervasive::Stream), [number]) => Ok(Some(number.deref().int_value() as u64)),
            (Some(Pervasive::StdIn | Pervasive::StdOut | Pervasive::StdErr), _) => Ok(None),
            _ => Err(Fault::runtime(format!(
                "`{}` is not a stream that was opened",
                self.store.excerpt(stream)
            ))),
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
        end: impl Fn(&str) -> Option<usize>,
        consumes: bool,
    ) -> Result<String> {
        let channel = self.channel(builtin, stream)?;
        loop {
            let input = self.store.channels.input(channel)?;
            let found = end(input.unread());
            if found.is_some() || !input.fill()? {
                let text = input.unread()[..found.unwrap_or(input.unread().len())].to_owned();
                input.consume(if consumes { text.len() } else { 0 });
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

    /// Text that is no term of the type is reported, and the goal fails, so a program can ask again.
    fn parse(&mut self, text: &str, ty: Value, term: Value) -> Result<bool> {
        let formula = match read_term(
            &mut self.store.machine.heap,
            self.store.program,
            &Source::new("<input>", text),
        ) {
            Ok(formula) => formula,
            Err(fault) if fault.is_catchable() => {
                self.store.channels.warn(&fault.to_string());
                return Ok(false);
            }
            Err(limit) => return Err(limit),
        };
        let level = self.store.level;
        let equation = Builder::new(&mut self.store, &formula.types, level).term(&formula.term)?;
        Ok(self.store.unify(equation.field(1), ty)? && self.store.unify(equation.field(2), term)?)
    }
}
