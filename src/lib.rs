//! A small Lisp that hosts one matching engine: segment patterns, rewrite rules, actors, λProlog
//! and two calculi, on one collected heap.
//!
//! Start with an [`Engine`].
//!
//! ```
//! let mut engine = filtrage::Engine::new();
//! let memory = engine.eval("(match '(!x :y !x) '(a b c a b))")?;
//! assert_eq!(engine.print(&memory)?, "((x a b) (y . c))");
//! # Ok::<(), filtrage::Error>(())
//! ```

#![warn(missing_docs)]
// The lower layers hold a few things that only the command uses, or only machine code.
#![cfg_attr(not(all(feature = "cli", feature = "native")), allow(dead_code, unused_imports))]

// Each layer imports only from those before it.
mod heap;

mod syntax;

mod channels;

mod pattern;
mod vm;

#[cfg(feature = "native")]
mod native;

mod compile;

mod calculi;
mod facts;
mod logic;
mod rewrite;

mod states;

mod builtins;

mod engine;
#[cfg(feature = "cli")]
mod terminal;

#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod files;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as run_command;
pub use engine::{
    Answer, Answers, Bindings, Diagnostic, Engine, Error, Facts, FromValue, HostFunction, Interrupter,
    IntoValue, Matches, Pattern, Position, Symbol, Value,
};
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub use files::compile_in_dialect;
pub use rewrite::Strategy;

/// The Rust examples of the manual, for `cargo test` to run.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;
