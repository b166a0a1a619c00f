//! Matching: the code that tests a datum against one pattern, and binds its variables.
//!
//! `matcher` has the state. The other files that extend it each compile one part of the grammar.

mod alternatives;
mod bag;
mod candidates;
mod choices;
mod element;
mod failures;
mod gathering;
mod matcher;
mod progress;
mod repetition;
mod segment;
mod sequence;
mod subject;

pub(super) use choices::Choices;
pub(super) use matcher::Matcher;
pub(super) use subject::Subject;
