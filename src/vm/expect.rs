//! Checks of a value's type, with the message that a wrong one gets. The machine adds the name of
//! the function that refused it.

use super::machine::Machine;
use super::text::Text;
use crate::heap::{Kind, Symbol, Value};
use crate::syntax::{Fault, Result, Style, brief, to_text};

const BYTES_READ_PER_STEP: usize = 1 << 10;

impl Machine {
    #[cold]
    pub fn wrong(&self, expected: &str, value: Value) -> Fault {
        Fault::runtime(format!("not {expected}: {}", brief(&self.heap, value)))
    }

    #[inline]
    pub fn small_integer(&self, value: Value) -> Result<i64> {
        if let Some(n) = value.as_int() {
            return Ok(n);
        }
        match value.plain_integer().as_int() {
            Some(n) => Ok(n),
            None if value.is_integer() => Err(self.wrong("in range", value)),
            None => Err(self.wrong("an integer", value)),
        }
    }

    /// An index or a size: never negative.
    #[inline]
    pub fn index(&self, value: Value) -> Result<usize> {
        usize::try_from(self.small_integer(value)?).map_err(|_| self.wrong("a natural number", value))
    }

    /// A number of repetitions: a negative one counts as 0.
    pub fn repetitions(&self, value: Value) -> Result<usize> {
        match value.plain_integer().bigint_as_float() {
            Some(huge) => Ok(if huge < 0.0 { 0 } else { usize::MAX }),
            None => Ok(self.small_integer(value)?.max(0) as usize),
        }
    }

    pub fn symbol(&self, value: Value) -> Result<Symbol> {
        value.as_symbol().ok_or_else(|| self.wrong("a symbol", value))
    }

    /// A symbol that may be given a value.
    pub fn variable(&self, value: Value) -> Result<Symbol> {
        value.as_variable().ok_or_else(|| self.wrong("a variable", value))
    }

    #[inline]
    pub fn list(&self, value: Value) -> Result<Value> {
        if value.is_list() { Ok(value) } else { Err(self.wrong("a list", value)) }
    }

    /// The elements of a list; a dotted tail is dropped.
    pub fn elements(&mut self, value: Value) -> Result<Vec<Value>> {
        let list = self.list(value)?;
        let (elements, _) = self.heap.elements(list)?;
        Ok(elements)
    }

    #[inline]
    pub fn of_kind(&self, kind: Kind, expected: &str, value: Value) -> Result<Value> {
        if value.is(kind) { Ok(value) } else { Err(self.wrong(expected, value)) }
    }

    /// The position in a vector that `index` stands for.
    pub fn vector_index(&self, vector: Value, index: Value) -> Result<usize> {
        let length = self.of_kind(Kind::Vector, "a vector", vector)?.size();
        self.position(index, length, vector)
    }

    pub fn position(&self, index: Value, length: usize, sequence: Value) -> Result<usize> {
        if let Ok(position) = usize::try_from(self.small_integer(index)?)
            && position < length
        {
            return Ok(position);
        }
        let index = brief(&self.heap, index);
        let sequence = brief(&self.heap, sequence);
        Err(Fault::runtime(format!("index {index} is out of range for {sequence}")))
    }

    pub fn character(&self, value: Value) -> Result<char> {
        let code = self.small_integer(value).ok().and_then(|code| u32::try_from(code).ok());
        code.and_then(char::from_u32).ok_or_else(|| self.wrong("a character code", value))
    }

    /// The text that a value stands for where a string is due.
    pub fn text(&mut self, value: Value) -> Result<Text> {
        if let Some(text) = Text::of_string(value) {
            self.heap.spend(text.len() / BYTES_READ_PER_STEP)?;
            Ok(text)
        } else if value.is_list() {
            let mut text = String::new();
            for code in self.elements(value)? {
                text.push(self.character(code)?);
            }
            Ok(text.into())
        } else if value.is_symbol() || value.is_number() {
            Ok(to_text(&mut self.heap, value, Style::Plain)?.into())
        } else {
            Err(self.wrong("a string", value))
        }
    }

    /// A new string, within the memory limit.
    pub fn string(&mut self, text: &str) -> Result<Value> {
        self.heap.reserve(text.len())?;
        Ok(self.heap.string(text))
    }
}
