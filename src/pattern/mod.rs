//! Patterns and templates as trees, and what can be known of them before they run.
//!
//! The Lisp forms inside them belong to the compiler, which a tree refers to by number.

pub mod analysis;
pub mod coverage;
mod parse;
mod slips;
mod template;
mod tree;
mod variables;

pub use parse::{Host, NEGATION_ADVICE, OPERATORS, Parser, Sigil, sigil};
pub use slips::{Proofreader, Slip};
pub use template::{Part, Template, TemplateShape};
pub use tree::{Clause, Condition, Embedded, Item, Pattern, Run, Sequence, Shape};
pub use variables::{Clock, Normality, Var, Variables};
