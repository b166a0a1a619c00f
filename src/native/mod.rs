//! Compiles hot bytecode to machine code, with Cranelift.
//!
//! Machine code runs the common case of each instruction, as the dispatch loop does, but keeps the
//! registers of Lisp in those of the processor, and its calls on the native stack. For anything else it
//! *exits*: each running function writes its frame as the interpreter would have left it, and returns.
//! The interpreter goes on from there, until it comes to a door: a call or a loop that has machine code.
//!
//! **The invariant.** While machine code runs, nothing collects, reads a frame, defines a function or calls
//! back into Lisp. All of that happens after an exit, when no machine code is on the native stack. So the
//! collector, errors and backtraces know nothing of it, and it can be thrown away at any other moment.
//!
//! Each group of files imports only from those before it.

// What is known of bytecode.
mod builtins;
mod flow;
mod profile;

// What machine code calls.
mod exit;
mod helpers;

// Making it.
mod abi;
mod backend;
mod edges;
mod stubs;
mod translate;
mod words;
mod worker;

// Deciding what to make, and running it.
pub mod guest;
mod price;
mod tier;
mod units;

#[cfg(test)]
mod tests;

pub use tier::install;
#[cfg(test)]
pub use tier::{Pace, install_at};
