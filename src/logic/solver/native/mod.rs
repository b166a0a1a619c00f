//! Compiles hot predicates to machine code, through the back end of `crate::native`.
//!
//! Machine code does what the dispatch loop would, step for step, on the same frames, choice points and trail.
//! A *unit* is one function for many predicates, so calls, returns and backtracking among them are jumps. It
//! is entered at a *label*: where a procedure starts, a call returns, or an alternative is tried. For anything
//! that it was not compiled for, it *exits*: it writes the registers back, and the interpreter goes on.
//!
//! **The invariant.** While machine code runs, nothing collects or changes the solver's code, and between two
//! of its instructions no pair is pending.
//!
//! Each file imports only from those before it.

// What is known of the instructions.
mod flow;
mod notes;
mod watch;

// Making machine code.
mod abi;
mod helpers;
mod translate;

// Deciding what to make, and running it.
mod tier;
mod units;

pub use tier::Tier;
