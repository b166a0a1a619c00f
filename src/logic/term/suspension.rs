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

use super::scope::{Target, Verdict};
use super::{LOCAL_LEVEL, Level, State, Store, atom_level, resolve, spine};
use crate::heap::{Kind, Limit, Marks, Value};
use crate::logic::deep;
use crate::logic::pervasives::Pervasive;

/// The head of a suspension. Its arguments are the body, then the constants.
pub(super) const SUSPENDED: Value = Pervasive::Suspended.value();

/// About what making one abstraction inside another takes on the native stack.
const NATIVE_FRAMES: usize = 512;

/// If the arguments of a flexible term of the running goal are exactly the `pi` constants from the
/// level of its head up to some other, that level. The term is then as good as an unknown of it.
pub fn level_as_unknown(flexible: Value) -> Option<Level> {
    let (head, arguments) = spine(&flexible);
    let floor = State::of(head)?.level();
    let next = |level: Level, &argument| (atom_level(resolve(argument)) == level + 1).then_some(level + 1);
    arguments.iter().try_fold(floor, next).filter(|_| floor >= LOCAL_LEVEL)
}

/// The body of a suspension that is applied to its own constants.
#[inline]
pub(super) fn reopened(redex: Value, arguments: &[Value]) -> Option<Value> {
    let [_, SUSPENDED, body, constants @ ..] = redex.fields() else { return None };
    constants.iter().copied().eq(arguments.iter().map(|&argument| resolve(argument))).then_some(*body)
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
        let fits =
            !is_suspect || self.scan(Target { unknown, level, parameters: &[] }, body)? == Verdict::Fits;
        let Some(state) = State::of(unknown).filter(|_| fits) else { return self.unify(flexible, body) };
        let (suspension, fields) = self.heap.blank(Kind::Redex, Marks::default(), 3 + arguments.len());
        fields[..3].copy_from_slice(&[Value::UNBOUND, SUSPENDED, body]);
        fields[3..].iter_mut().zip(arguments).for_each(|(field, &argument)| *field = resolve(argument));
        self.bind(unknown, state, suspension);
        Ok(true)
    }

    /// The abstraction that a suspension stands for.
    #[inline(never)]
    pub(super) fn resume(&mut self, suspension: Value) -> Result<Value, Limit> {
        let (body, parameters) = (suspension.field(2), &suspension.fields()[3..]);
        let level = atom_level(parameters[0]) - 1;
        self.heap.budget.outside_bytes += NATIVE_FRAMES;
        let scanned = deep(|| self.scan(Target { unknown: SUSPENDED, level, parameters }, body));
        self.heap.budget.outside_bytes -= NATIVE_FRAMES;
        scanned?;
        self.abstract_over(parameters, body, level)
    }
}
