//! What a `Count` instruction adds to.

use std::cell::Cell;

/// How often a point of the code was passed, and when last, by the machine's count of all such.
#[derive(Default, Debug)]
pub struct Counter {
    pub count: Cell<u64>,
    pub last: Cell<u64>,
}
