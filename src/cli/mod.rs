//! The `filtrage` command.

// Each group imports only from those before it.
mod diagnostic;
mod signals;

mod limits;
mod prompt;
mod status;

mod arguments;
mod editor;
mod session;
mod solve;

mod job;
mod profile;
mod repl;
mod toplevel;

mod grep;
mod lint;
mod query;
mod rewrite;
mod script;

mod dispatch;

pub use dispatch::main;
