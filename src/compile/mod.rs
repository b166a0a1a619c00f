//! From Lisp forms, patterns and rule sets to bytecode.
//!
//! `analyze` expands macros and resolves variables, which may run Lisp and so move data. `emit` and
//! `matcher` then write instructions, and reach no safe point. What lasts from one compilation to the
//! next is in a [`Compiler`].

// Each group imports only from those before it.
mod builtin;
mod cache;
mod inline;
mod le_lisp;
mod newcomers;
mod origin;
mod prelude;
mod traces;
mod usage;
mod vector_lists;
mod writers;

mod ast;
mod namespaces;
mod system;

mod compiler;

mod emit;
mod steering;

mod analyze;

mod exports;
mod matcher;
mod top_level;

mod define;

mod load;

mod on_demand;
pub mod productions;
mod rules;

mod hooks;
mod install;
mod primitives;

pub use analyze::expand_once;
pub use builtin::{Builtin, bound, builtin};
pub use compiler::Compiler;
pub use define::define_function;
pub use install::{Installer, install_le_lisp, le_lisp_usages};
pub use load::evaluate_source;
pub use matcher::{Mode, Note, Refusal, explainer};
pub use namespaces::{Namespaces, Role, unmarked};
pub use on_demand::{instantiator, matcher};
pub use origin::Origin;
pub use prelude::{PreludeFile, Sort, documented};
pub use primitives::BUILTINS;
pub use rules::{
    CompiledRules, ConditionParts, Declaration, Product, RuleCounters, RuleFacts, RuleParts, RuleSet,
    Selection, SetClause, Verdict, compile_rules, compile_selection, compile_steering,
};
pub use steering::{Access, Entrance, Laws, Steering, sort};
pub use system::System;
pub use top_level::{evaluate, evaluate_among};
pub use usage::name_in;
pub use vector_lists::VectorLists;
