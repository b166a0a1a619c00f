//! From patterns and templates as data to their trees.
//!
//! `parser` has the state, and each other file one part of the grammar.

mod bag;
mod clause;
mod element;
mod operator;
mod parser;
mod sequence;
mod template;

pub use operator::RESERVED_OPERATORS;
pub use parser::Parser;
