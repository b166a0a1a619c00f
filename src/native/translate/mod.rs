//! Translates a function, and the small ones that it calls, to Cranelift's intermediate form.
//!
//! It is one pass, which carries along a *fact* about each register: that it holds an integer, say, or a
//! float that has not been put in the heap. A test that fails goes to an exit and never comes back, so
//! what it showed stays known. Where paths meet with floats in different states, the code that follows is
//! written once for each, as in basic block versioning (Chevalier-Boisvert and Feeley 2015).
//!
//! Take `(while (< x 9.0) (setq x (* x 2.0)))`. The loop is first reached with nothing known of `x`, so that
//! version of its head tests for a float, and loads the number. The product is left unboxed, so the jump back
//! gets a second version, which has neither the test nor the load, and jumps to itself. The float is put in the
//! heap only by an exit, or by whatever comes after the loop and needs a value.
//!
//! Each group of files imports only from those before it.

// The state of a translation, and the words in which the rest is written.
mod facts;
mod translator;

mod exits;
mod memory;
mod registers;

mod labels;

// The instructions.
mod calls;
mod data;
mod matching;
mod numbers;

mod function;

pub use function::translate;
pub use translator::{Parts, Request, Start};
