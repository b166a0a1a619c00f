//! Patterns and templates as trees, and what can be known of them before they run.
//!
//! `parse` makes the trees of `tree` and `template`, and notes in `variables` when each variable is bound
//! and read. The other files answer one question each about a tree:
//!
//! - `glance`: what does it demand at first sight?
//! - `prefix`: where would its elements stand in a sorted list?
//! - `lengths`: how far does a segment reach?
//! - `retries`: which failures would only repeat themselves?
//! - `outline`: could it match a term that has not been built?
//! - `reach`: how deep does it look?
//! - `subsumption`: does another pattern hide it?
//! - `slips`: can its author have meant it?

mod glance;
mod host;
mod lengths;
mod orderless;
mod outline;
mod parse;
mod prefix;
mod reach;
mod regex;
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
pub use orderless::{Canonical, Orderless};
pub use outline::{Outline, may_match};
pub use parse::{Parser, RESERVED_OPERATORS};
pub use prefix::{Clue, is_all_of, prefix};
pub use reach::{nesting, reach};
pub use regex::Regex;
pub use retries::{ItemPlan, plan_items};
pub use sigil::{Sigil, sigil};
pub use slips::{NEGATION_ADVICE, Proofreader, Slip};
pub use subsumption::subsumes;
pub use template::{Identity, Part, Template, TemplateShape};
pub use tree::{Bag, Clause, Condition, Item, Leftovers, Order, Pattern, Repeat, Run, Sequence, Shape, Turn};
pub use variables::{Clock, Normality, Var, Variables};
