//! The functions that programs see: those written in Rust, a file a topic, and the prelude.

mod actors;
mod arguments;
mod calculi;
mod io;
mod library;
mod lists;
mod logic;
mod matching;
mod numbers;
mod predicates;
mod reals;
mod rules;
mod runtime;
mod session;
mod strings;
mod symbols;
mod vectors;

pub use library::LIBRARIES;
pub use runtime::{Runtime, new_machine};
