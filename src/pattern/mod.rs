//! Patterns and templates as trees, and what can be known of them before they run.
//!
//! `parse` makes the trees of `tree` and `template`, and notes in `variables` when each variable is bound
//! and read. The other files answer one question each about a tree:
//!
//! - `glance`: what does it demand at first sight?
//! - `lengths`: how far does a segment reach?
//! - `retries`: which failures would only repeat themselves?
//! - `outline`: could it match a term that has not been built?
//! - `reach`: how deep does it look?
//! - `subsumption`: does another pattern hide it?
//! - `slips`: can its author have meant it?

mod glance;
mod host;
mod lengths;
mod outline;
mod parse;
mod reach;
mod retries;
mod sigil;
mod slips;
mod subsumption;
mod template;
mod tree;
mod variables;

pub use glance::{Glance, glance};
pub use host::{Embedded, Host};
pub use lengths::Extent;
pub use outline::{Outline, may_match};
pub use parse::{OPERATORS, Parser};
pub use reach::{nesting, reach};
pub use retries::{ItemPlan, plan_items};
pub use sigil::{Sigil, sigil};
pub use slips::{NEGATION_ADVICE, Proofreader, Slip};
pub use subsumption::subsumes;
pub use template::{Identity, Part, Template, TemplateShape};
pub use tree::{Clause, Condition, Item, Leftovers, Pattern, Repeat, Run, Sequence, Shape};
pub use variables::{Normality, Var, Variables};
