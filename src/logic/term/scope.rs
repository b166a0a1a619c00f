//! What an unknown may hold, and the ways to make other unknowns fit in it (Miller 1991).
//!
//! Under `pi x\ pi y\`, with `F` and `H` made outside both and `G` between them, `F x = f G (H x y)` has
//! a solution once `G` is *raised* to `G' x`, with `G'` as far out as `F`, and `H` is *pruned* to
//! `x\ y\ H' x`. Then `F` is `x\ f (G' x) (H' x)`. To raise an unknown over nothing is to *lower* it.
//!
//! `scan` is the quick check, and `restrict` decides what that cannot. A part of a term is *guarded* if
//! it lies in an environment or among the arguments of an unknown, since a reduction may yet discard it.

use super::layout::{LOCAL_LEVEL, Level, SUSPENDED, State, atom_level};
use super::store::Store;
use crate::heap::{Limit, Value};

/// What a term is to become the value of.
#[derive(Clone, Copy)]
pub(super) struct Target<'p> {
    /// The unknown to be bound; or `SUSPENDED`, for a term that is known to fit.
    pub unknown: Value,
    pub level: Level,
    pub parameters: &'p [Value],
}

impl Target<'_> {
    #[inline]
    pub fn sees(self, atom: Value) -> bool {
        let level = atom_level(atom);
        // The parameters are often all the `pi` constants above the unknown, in order.
        level <= self.level
            || self.parameters.get((level - self.level - 1) as usize) == Some(&atom)
            || self.parameters.contains(&atom)
    }

    #[inline(always)]
    pub fn is_suspension(self) -> bool {
        self.unknown == SUSPENDED
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Ruling {
    Fits,
    /// It depends on what some unknown does with its arguments.
    Unsure,
    Clash,
}

impl Ruling {
    /// For something that the target may not hold.
    pub fn on_intruder(is_guarded: bool) -> Ruling {
        if is_guarded { Ruling::Unsure } else { Ruling::Clash }
    }
}

impl Store<'_> {
    /// Makes sure that `unknown` can bring the target no constant that it may not hold. `false` if that
    /// could lose solutions. Those that put a local constant only where it is discarded are let go.
    #[inline]
    pub(super) fn bring_down(
        &mut self,
        target: Target,
        unknown: Value,
        is_guarded: bool,
    ) -> Result<bool, Limit> {
        match State::of(unknown) {
            Some(state) if state.level() > target.level => {
                if is_guarded && state.level() != LOCAL_LEVEL && !target.is_suspension() {
                    return Ok(false);
                }
                self.heap.spend(0)?;
                self.raise(target, unknown, state);
                Ok(true)
            }
            _ => Ok(true),
        }
    }

    /// Brings an unknown to the target's level. The parameters that it could hold become arguments.
    fn raise(&mut self, target: Target, unknown: Value, state: State) {
        let is_visible = |parameter: &Value| atom_level(*parameter) <= state.level();
        if !state.is_awaited() && !target.parameters.iter().any(is_visible) {
            let lowered = State::new(target.level).embedded().with_number(state.number());
            return self.heap.bind(unknown, lowered.word());
        }
        let visible: Vec<_> = target.parameters.iter().copied().filter(is_visible).collect();
        let ty = self.raised_type(&visible, unknown);
        let raised = self.fresh(target.level, ty);
        let applied = self.apply(raised, &visible);
        if target.is_suspension() {
            // No pair comes nearer to a solution by this, and the solver may be in no state to wake one.
            self.hand_over_waiting(unknown, raised);
            self.heap.bind(unknown, applied);
            self.has_raised = true;
        } else {
            self.bind(unknown, state, applied);
        }
    }

    /// Makes an unknown ignore the parameters that are not kept. Gives the unknown that takes the others.
    pub(super) fn prune(
        &mut self,
        unknown: Value,
        parameters: &[Value],
        kept: &[bool],
    ) -> Result<Value, Limit> {
        let Some(state) = State::of(unknown) else { return Ok(unknown) };
        if !kept.contains(&false) {
            return Ok(unknown);
        }
        let ty = self.pruned_type(unknown, kept)?;
        let pruned = self.fresh(state.level(), ty);
        let mut arguments = Vec::new();
        for (&parameter, &is_kept) in parameters.iter().zip(kept) {
            if is_kept {
                arguments.push(parameter);
            }
        }
        let body = self.apply(pruned, &arguments);
        let value = self.abstract_over(parameters, body, state.level())?;
        self.bind(unknown, state, value);
        Ok(pruned)
    }
}
