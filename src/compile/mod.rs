//! From Lisp forms, patterns and rule sets to bytecode.
//!
//! `analyze` expands macros and resolves variables, which may run Lisp and so move data. `emit` and
//! `matcher` then write instructions, and reach no safe point. What lasts from one compilation to the
//! next is in a [`Compiler`].

// Each group imports only from those before it.
mod builtin;
mod cache;
mod inline;
mod newcomers;
mod origin;
mod prelude;
mod usage;
mod vector_lists;

mod ast;
mod system;

mod compiler;

mod emit;
mod steering;

mod analyze;

mod load;
mod matcher;

mod on_demand;
pub mod productions;
mod rules;

mod define;
mod hooks;
mod install;

pub use analyze::expand_once;
pub use builtin::{Builtin, bound, builtin};
pub use compiler::Compiler;
pub use define::{BUILTINS, define_function};
pub use install::Installer;
pub use load::{evaluate, evaluate_source};
pub use matcher::{Mode, Note, Refusal, explainer};
pub use on_demand::{instantiator, matcher};
pub use origin::Origin;
pub use prelude::{PreludeFile, Sort, documented};
pub use rules::{
    CompiledRules, ConditionParts, Declaration, Product, RuleCounters, RuleFacts, RuleParts, RuleSet,
    Selection, SetClause, Verdict, compile_rules, compile_selection, compile_steering,
};
pub use steering::{Access, Entrance, Laws, Steering, sort};
pub use system::System;
pub use usage::name_in;
pub use vector_lists::VectorLists;
