//! From forms to the tree of `ast`: macros are expanded, variables resolved, derived forms lowered.
//!
//! `analyzer` holds the state of one compilation, and `expr` takes a form apart. `special` is the table
//! of special forms, which `binding`, `control`, `escape`, `definition`, `local_function`, `matching`
//! and `quasiquote` lower.

mod analyzer;
mod binding;
mod control;
mod definition;
mod escape;
mod expr;
mod grammar;
mod helpers;
mod local_function;
mod macros;
mod matching;
mod quasiquote;
mod scope;
mod special;
mod uses;
mod variables;

pub(super) use analyzer::{Analyzer, with_analyzer};
pub(super) use macros::Macro;
pub use macros::expand_once;
pub(super) use special::{SPECIAL_FORMS, parts_of, special_form};
