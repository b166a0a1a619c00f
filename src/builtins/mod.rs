//! The functions that programs see: those written in Rust, a file a topic, and the prelude.
//!
//! Each topic has a table, `BUILTINS`, whose type names the state that its functions need. `runtime`
//! makes that state and installs the tables.

// What several topics share.
mod arguments;
mod support;
mod text;
mod walk;
mod words;

mod actors;
mod bits;
mod calculi;
mod debugging;
mod facts;
mod files;
mod format;
mod help;
mod io;
mod json;
mod library;
mod lists;
mod logic;
mod matching;
mod numbers;
mod predicates;
#[cfg(feature = "cli")]
mod profile;
mod random;
mod reals;
mod records;
mod rules;
mod searching;
mod session;
mod sets;
mod states;
mod strings;
mod symbols;
mod tables;
mod tracing;
mod trees;
mod vectors;

mod runtime;

pub use library::LIBRARIES;
#[cfg(feature = "cli")]
pub use profile::{end_profile, start_profile};
pub use runtime::{Runtime, new_machine};
