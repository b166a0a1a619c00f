//! From Lisp forms, patterns and rule sets to bytecode.
//!
//! `analyze` expands macros and resolves variables, which may run Lisp and so move data. `emit` and
//! `matcher` then write instructions, and reach no safe point.

mod analyze;
mod ast;
mod builtin;
mod cache;
mod compiler;
mod define;
mod emit;
mod hooks;
mod inline;
mod install;
mod load;
mod matcher;
mod rules;
mod system;
mod vector_lists;

pub use analyze::expand_once;
pub use builtin::{Builtin, bound, builtin};
pub use cache::{instantiator, matcher};
pub use compiler::Compiler;
pub use define::{BUILTINS, define_function};
pub use install::Installer;
pub use load::{evaluate, evaluate_source};
pub use matcher::{Mode, Note, Refusal, explainer};
pub use rules::{CompiledRules, Product, RuleCounters, RuleFacts, RuleSet, Verdict, compile_rules};
pub use system::{System, documented, name_in};
pub use vector_lists::VectorLists;

use crate::heap::Value;
use crate::syntax::Result;
use crate::vm::Machine;

/// The most values that are put in consecutive registers. A longer list is built in pieces.
const LONGEST_ROW: usize = 200;

/// Where a form came from: pinned `Positions`, `()` if that is unknown, or `t` if it is ours.
/// It does not move, but something must keep it alive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Origin(pub Value);

impl Origin {
    pub const UNKNOWN: Origin = Origin(Value::NIL);
    /// The prelude or a built-in library, which see the built-ins as they were at the start.
    pub const SYSTEM: Origin = Origin(Value::T);
}

/// A function of no arguments that evaluates `form`. This is a safe point.
pub fn compile(machine: &mut Machine, compiler: &Compiler, form: Value, origin: Origin) -> Result<Value> {
    analyze::with_analyzer(machine, compiler, &[origin], |analyzer| {
        let form = analyzer.form(form, None);
        let lambda = analyzer.top_level(form)?;
        for warning in &analyzer.warnings {
            analyzer.machine.channels.warn(warning);
        }
        analyzer.emit(|emitter| emitter.closure_of(lambda))
    })
}
