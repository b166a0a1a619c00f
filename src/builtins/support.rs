//! Small helpers for the arguments and the answers of built-ins.

use crate::heap::Value;
use crate::syntax::Result;
use crate::vm::Args;

/// The first few arguments, to be named, with `()` for each that was left out. Unlike `args`, they are
/// good only until the next safe point.
#[inline(always)]
pub fn unpack<const COUNT: usize>(args: Args) -> [Value; COUNT] {
    std::array::from_fn(|index| args.get(index))
}

/// The first argument if `holds`, else `()`.
pub fn argument_if(holds: bool, args: Args) -> Result<Value> {
    Ok(if holds { args.get(0) } else { Value::NIL })
}
