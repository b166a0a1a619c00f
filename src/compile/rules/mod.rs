//! Rule sets, compiled to one decision tree and bytecode.
//!
//! `compile` sorts the `clauses` into a `text`, parses the `declarations` and the rules, has `index` and
//! `effects` study those, and writes the `Product` that was asked
//! for: `innermost` has the functions that normalise a term, and `step` those that take one step.

mod clauses;
mod compile;
mod declarations;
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
mod text;

pub use clauses::{ConditionParts, Declaration, RuleParts, SetClause};
pub use compile::{CompiledRules, RuleFacts, Selection, compile_rules, compile_selection, compile_steering};
pub use product::{Product, Verdict};
pub use set::{RuleCounters, RuleSet};
