//! The regular expression of a `?regex`, as a value that compiled code can hold.

use std::rc::Rc;

use crate::heap::{Heap, Limit, Pinned, Value};

/// A guess at what a small compiled expression holds; the crate does not tell.
const TYPICAL_BYTES: usize = 16 << 10;
/// Searching so much text counts as one step.
const BYTES_SEARCHED_IN_A_STEP: usize = 64;

pub struct Regex(regex::Regex);

impl Pinned for Regex {
    fn trace(&self, _: &mut dyn FnMut(Value) -> Value) {}

    fn bytes(&self) -> usize {
        TYPICAL_BYTES
    }
}

impl Regex {
    /// The value for an expression, or else one line that says what is wrong with it.
    pub(super) fn compile(heap: &mut Heap, expression: &str) -> Result<Value, String> {
        match regex::Regex::new(expression) {
            Ok(compiled) => Ok(heap.pin(Rc::new(Regex(compiled)))),
            Err(error) => {
                // The lines before the last only quote the expression.
                let report = error.to_string();
                let reason = report.lines().last().unwrap_or_default();
                Err(reason.trim_start_matches("error: ").trim_end_matches('.').to_owned())
            }
        }
    }

    /// Whether it finds a match in a string, or in the name of a symbol.
    pub fn finds(&self, heap: &mut Heap, datum: Value) -> Result<bool, Limit> {
        pay_for_search(heap, datum)?;
        Ok(text_of(heap, &datum).is_some_and(|text| self.0.is_match(text)))
    }

    /// The list of the groups of that match, if there is one.
    pub fn groups(&self, heap: &mut Heap, datum: Value) -> Result<Option<Value>, Limit> {
        pay_for_search(heap, datum)?;
        let Some(text) = text_of(heap, &datum) else { return Ok(None) };
        let Some(captures) = self.0.captures(text) else { return Ok(None) };
        let ranges: Vec<_> = captures.iter().skip(1).map(|group| Some(group?.range())).collect();
        let text = text.to_owned();

        let mut groups = Vec::new();
        for range in ranges {
            let Some(range) = range else {
                groups.push(Value::NIL);
                continue;
            };
            heap.reserve(range.len())?;
            groups.push(heap.string(&text[range]));
        }
        Ok(Some(heap.list(&groups)))
    }
}

fn text_of<'t>(heap: &'t Heap, datum: &'t Value) -> Option<&'t str> {
    match datum.as_symbol() {
        Some(symbol) => Some(heap.symbols.name(symbol)),
        None => datum.as_str(),
    }
}

fn pay_for_search(heap: &mut Heap, datum: Value) -> Result<(), Limit> {
    let length = text_of(heap, &datum).map_or(0, str::len);
    heap.spend(length / BYTES_SEARCHED_IN_A_STEP)
}
