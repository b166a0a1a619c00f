//! The built-ins that are newer than the first release, whose names programs may have taken already.
//!
//! To redefine an older built-in compiles its callers again, which cannot reach a closure, and expands
//! their macros a second time. A newcomer needs none of that. No code counts on what it means: each use asks,
//! as it runs, whether the name is still the built-in's, and if not is a call like any other.

use crate::heap::Value;
use crate::syntax::Result;
use crate::vm::{Helper, Machine};

/// Each new public function or special form belongs here. A new macro should be a special form.
pub const NEWCOMERS: &[&str] = &["compare", "defstrategy", "transform"];

/// It takes a name and its twin.
pub static IS_BUILT_IN: Helper = Helper { name: "IS_BUILT_IN", function: is_built_in };

fn is_built_in(machine: &mut Machine, name: Value, twin: Value) -> Result<Value> {
    let definition = |name: Value| name.as_symbol().map(|name| machine.heap.symbols.function(name));
    Ok((definition(name) == definition(twin)).into())
}
