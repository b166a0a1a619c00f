//! The signals that end a process.

/// Which of them are meant.
#[derive(Clone, Copy, PartialEq)]
pub enum Endings {
    All,
    AllButCtrlC,
}
