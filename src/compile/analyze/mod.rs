//! From forms to the tree of `ast`: macros are expanded, variables resolved, derived forms lowered.
//!
//! `analyzer` holds the state of one compilation, and `expr` takes a form apart. `special` is the table
//! of special forms, which the other files lower. `newcomer` and `private` see to what a name means in a program
//! that has taken it, or keeps it to itself.

mod analyzer;
mod binding;
mod capitals;
mod control;
mod debugging;
mod definition;
mod escape;
mod expr;
mod grammar;
mod helpers;
mod host;
mod jump;
mod local_function;
mod macros;
mod matching;
mod newcomer;
mod place;
mod private;
mod quasiquote;
mod scope;
mod special;
mod uses;
mod variables;

pub(super) use analyzer::{Analyzer, with_analyzer};
pub use macros::expand_once;
pub(super) use macros::{Macro, expand_as};
pub(super) use special::{LE_LISP_FORMS, SPECIAL_FORMS, SpecialForm, parts_of, special_form};
