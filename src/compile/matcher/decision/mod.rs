//! The decision tree that the clauses of a `match-case` or of a rule set share.
//!
//! It tests each clause's *skeleton*: the conses and constants at fixed paths. What is left of a
//! clause (variables, segments, tests) runs at a leaf, and on failure the next candidate is tried.

mod cases;
mod match_case;
mod recurrences;
mod skeleton;
mod subterms;
mod tree;

pub use cases::{Mark, Options, Row, write_cases};
