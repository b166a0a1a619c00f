//! The strategies of rewriting. The rules themselves are compiled code (see `compile::rules`).
//!
//! A `Registry` has the sets that a program has defined, and `Rules` are some of them, joined. `strategy`
//! runs those on a term: innermost as plain calls, and otherwise with a `Stepper` that moves a `Zipper`.

mod defined;
mod known_normal;
mod outermost;
mod registry;
mod rules;
mod stepper;
mod strategy;
mod zipper;

pub use registry::{Registry, define, profile, trace};
pub use rules::Rules;
pub use strategy::{Strategy, every_step, rewrite, steps};
