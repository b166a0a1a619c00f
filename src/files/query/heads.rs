//! Tells which lists a pattern may have taken apart, since a match only says what it captured.

use super::parts::{Sense, constant_symbol, operator, parts};
use super::translate::FUNCTION_LITERAL_TEST;
use crate::heap::{Heap, Value};

/// The operators that hide no list pattern of their own.
const PLAIN_OPERATORS: [&str; 15] = [
    "quote", "and", "or", "not", "?is", "?where", "?=", "?view", "?deep", "?greedy", "?*", "?+", "??",
    "?bag", "?regex",
];

/// How the lists of a pattern start.
#[derive(Default)]
pub struct Heads {
    symbols: Vec<String>,
    /// Whether one may start with anything else.
    is_open: bool,
    /// Whether one is a function literal.
    pub has_function: bool,
}

impl Heads {
    /// Those of the pattern that `cell` holds, whose constants are folded.
    pub fn of(heap: &Heap, cell: Value) -> Heads {
        let mut heads = Heads::default();
        for part in parts(heap, cell, Sense::Pattern) {
            let list = part.spot.get();
            if part.sense != Sense::Pattern || !list.is_cons() {
                continue;
            }
            let head = list.car();
            if let Some(name) = operator(heap, head) {
                let test = constant_symbol(heap, list.cdr().car());
                heads.has_function |= name == "?is" && test == Some(FUNCTION_LITERAL_TEST);
                heads.is_open |= !PLAIN_OPERATORS.contains(&name);
                continue;
            }
            match constant_symbol(heap, head) {
                Some(name) => heads.symbols.push(name.to_owned()),
                None => heads.is_open = true,
            }
        }
        heads
    }

    /// Whether one of them may be `head`.
    pub fn may_be(&self, heap: &Heap, head: Value) -> bool {
        let name = head.as_symbol().map(|symbol| heap.symbols.name(symbol));
        self.is_open || self.symbols.iter().any(|symbol| Some(&**symbol) == name)
    }
}
