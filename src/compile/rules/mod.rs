//! Rule sets, compiled to one decision tree and bytecode.
//!
//! `compile` parses the rules, has `index` and `effects` study them, and writes the `Product` that was asked
//! for: `innermost` has the functions that normalise a term, and `step` those that take one step.

mod compile;
mod effects;
mod footprint;
mod index;
mod innermost;
mod plan;
mod predicates;
mod product;
mod rule;
mod set;
mod step;

pub use compile::{CompiledRules, RuleFacts, compile_rules};
pub use product::{Product, Verdict};
pub use set::{RuleCounters, RuleSet};
