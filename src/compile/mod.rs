//! From Lisp forms, patterns and rule sets to bytecode.
//!
//! `analyze` expands macros and resolves variables, which may run Lisp and so move data. `emit` and
//! `matcher` then write instructions, and reach no safe point.

mod analyze;
mod ast;
mod cache;
mod define;
mod emit;
mod inline;
mod load;
mod matcher;
mod rules;
mod system;

pub use analyze::expand_once;
pub use cache::{instantiator, matcher};
pub use define::{BUILTINS, Redefinitions, define_function};
pub use load::{Loading, evaluate, evaluate_source};
pub use matcher::{Mode, Note, Refusal, VectorLists, explainer};
pub use rules::{CompiledRules, Product, RuleFacts, RuleSet, compile_rules, count_effect};
pub use system::{Builtin, System, builtin, documented, name_in};

use crate::heap::Value;
use crate::syntax::Result;
use crate::vm::{Hooks, Machine};

pub const HOOKS: Hooks = Hooks { autoload: system::autoload, compile_lambda: cache::lambda };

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
pub fn compile(machine: &mut Machine, form: Value, origin: Origin) -> Result<Value> {
    analyze::with_analyzer(machine, &[origin], |analyzer| {
        let form = analyzer.form(form, None);
        let lambda = analyzer.top_level(form)?;
        for warning in &analyzer.warnings {
            analyzer.machine.channels.warn(warning);
        }
        analyzer.emit(|emitter| emitter.closure_of(lambda))
    })
}
