//! The matcher is a compiler. The two continuations of Durieux and Saint-James (1988) shape its code:
//! success falls through to the next instruction, and failure jumps to a label.
//!
//! Each job has its type, and writes the code that
//!
//! - `Matcher`: matches a pattern;
//! - `Explainer`: records how far a failed match got;
//! - `Locator`: tells where each variable was found;
//! - `Builder`: builds a template as it stands;
//! - `Normaliser`: builds the normal form of a template under some rules.
//!
//! What they share is the emitter, and the `Bindings` that say which registers hold each variable. A
//! `ClauseWriter` keeps those from a clause's pattern to its result, and lends them to one job at a time.
//! On top, `decision` joins several clauses, `entry` makes a whole function of one, and `part` a function of
//! each part of one.

mod binding;
mod bindings;
mod building;
mod clause;
mod decision;
mod entry;
mod explainer;
pub mod helpers;
mod lisp;
mod locator;
mod matching;
mod normalising;
mod part;
mod paths;
mod registers;

pub use clause::ClauseWriter;
pub use decision::{Mark, Options, Row, write_cases};
pub use entry::{Mode, compile_instantiator, compile_matcher, explainer};
pub use explainer::{Note, Refusal};
pub use locator::Locator;
pub use normalising::{Caution, Fickleness, Goal, Reducer, Route, Router, Steered, canonical_instance};
pub use part::{Action, ClausePart, Input};
pub use registers::{Halves, parameters};
