//! The strategies of rewriting. The rules themselves are compiled code (see `compile::rules`).
//!
//! A `Registry` has the sets and the strategies that a program has defined, and `Rules` are some sets,
//! joined. `transform` can run any strategy on a term, at the `positions` that the declarations give.
//! `normal_form` has two quicker ways: innermost as plain calls, and outermost with a `Stepper` that moves
//! a `Zipper`.

mod defined;
mod known_normal;
mod lone_pattern;
mod normal_form;
mod outermost;
mod positions;
mod primitives;
mod registry;
mod root_step;
mod rules;
mod settled;
mod stepper;
mod strategies;
mod strategy;
mod successors;
mod transform;
mod zipper;

pub use primitives::BUILTINS;
pub use registry::{Registry, define, profile, trace};
pub use rules::Rules;
pub use strategies::Strategies;
pub use strategy::{Strategy, rewrite, steps};
pub use successors::{Successors, every_step};
