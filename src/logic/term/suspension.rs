//! Abstractions that are made only when they are needed.
//!
//! A clause that builds a term under `pi x\` solves `F x = c Y`, with `Y` still to be found. Binding
//! `F` at once would raise `Y` over `x`, and each unknown below it over all the constants above:
//! quadratic work, and a higher-order problem at every node. Instead `F` is bound to a *suspension*,
//! which stands for `λx. c Y` with `x` still a constant, and `Y` stays a first-order unknown.
//!
//! A suspension is a redex, so whatever looks into it reduces it first. The unknowns that are still
//! in it are raised then. That is the only way for a reduction to bind an unknown: it changes no
//! solution, and sets `Store::has_raised` for callers that had already looked at that unknown.

use super::layout::{LOCAL_LEVEL, Level, SUSPENDED, State, atom_level, redex, resolve, spine};
use super::scope::{Ruling, Target};
use super::store::Store;
use crate::heap::{Kind, Limit, Marks, Value, with_native_stack};

/// The fields of a suspension, after its head.
const BODY: usize = redex::ARGUMENTS;
const CONSTANTS: usize = BODY + 1;

/// About what making one abstraction inside another takes on the native stack.
const NATIVE_BYTES: usize = 1024;

/// If the arguments of a flexible term of the running goal are exactly the `pi` constants from the
/// level of its head up to some other, that level. The term is then as good as an unknown of it.
pub fn level_as_unknown(flexible: Value) -> Option<Level> {
    let (head, arguments) = spine(&flexible);
    let mut level = State::of(head)?.level();
    if level < LOCAL_LEVEL {
        return None;
    }
    for &argument in arguments {
        level += 1;
        if atom_level(resolve(argument)) != level {
            return None;
        }
    }
    Some(level)
}

/// The body of a suspension that is applied to its own constants.
#[inline]
pub(super) fn reopened(function: Value, arguments: &[Value]) -> Option<Value> {
    let [_reduct, SUSPENDED, body, constants @ ..] = function.fields() else { return None };
    let given = arguments.iter().copied().map(resolve);
    if constants.iter().copied().eq(given) { Some(*body) } else { None }
}

impl Store<'_> {
    /// Unifies a term that has a [`level_as_unknown`] with a rigid one. Unless `is_suspect`, the
    /// caller knows that the second fits that level and does not hold the head of the first.
    pub fn suspend(
        &mut self,
        flexible: Value,
        level: Level,
        body: Value,
        is_suspect: bool,
    ) -> Result<bool, Limit> {
        let (unknown, arguments) = spine(&flexible);
        if is_suspect && self.scan(Target { unknown, level, parameters: &[] }, body)? != Ruling::Fits {
            return self.unify(flexible, body);
        }
        // The scan may have raised it.
        let Some(state) = State::of(unknown) else { return self.unify(flexible, body) };
        let (suspension, fields) =
            self.heap.blank(Kind::Redex, Marks::default(), CONSTANTS + arguments.len());
        fields[..CONSTANTS].copy_from_slice(&[Value::UNBOUND, SUSPENDED, body]);
        for (field, &argument) in fields[CONSTANTS..].iter_mut().zip(arguments) {
            *field = resolve(argument);
        }
        self.bind(unknown, state, suspension);
        Ok(true)
    }

    /// The abstraction that a suspension stands for.
    #[inline(never)]
    pub(super) fn resume(&mut self, suspension: Value) -> Result<Value, Limit> {
        let body = suspension.field(BODY);
        let parameters = &suspension.fields()[CONSTANTS..];
        let level = atom_level(parameters[0]) - 1;
        let target = Target { unknown: SUSPENDED, level, parameters };
        self.heap.budget.outside_bytes += NATIVE_BYTES;
        let abstraction = with_native_stack(|| {
            if let Some(abstraction) = self.abstract_in_one_pass(target, body)? {
                return Ok(abstraction);
            }
            self.scan(target, body)?;
            self.abstract_over(parameters, body, level)
        });
        self.heap.budget.outside_bytes -= NATIVE_BYTES;
        abstraction
    }
}
