//! Input and output: the standard streams, the files that a program has opened, and which are current.
//!
//! No failed write goes unreported. One that the program catches, or that happens where it cannot be
//! raised, is kept until [`Channels::conclude`], where every operation ends.

mod input;
mod output;
mod table;

pub use output::{confirm_output, write_errors, write_output};
pub use table::Channels;
