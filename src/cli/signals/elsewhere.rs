//! Stands in for `unix.rs` on a system that has only Ctrl-C.

use super::endings::Endings;

pub const SIGPIPE: i32 = 13;

pub struct Held;

impl Held {
    pub fn new(_: Endings) -> Held {
        Held
    }
}

pub fn watch_endings(_: Endings, _: impl Fn(&dyn Fn())) -> bool {
    false
}

pub fn turn_limits_into_errors(_: u8) {}

pub fn glance_at_input() -> bool {
    true
}
