//! The pairs that wait. Each hangs from the unknowns that stand in its way, and binding any of those
//! makes it pending again.

use rustc_hash::FxHashSet;

use super::layout::{State, ground_level, is_flexible, parts, resolve};
use super::store::Store;
use crate::heap::{Kind, Limit, Value};

/// The fields of a delayed pair.
const IS_WOKEN: usize = 0;
const LEFT: usize = 1;
const RIGHT: usize = 2;

/// The fewest pairs that are delayed between two sweeps of the list of them all.
const MIN_SWEEP_INTERVAL: usize = 64;

fn is_asleep(pair: &Value) -> bool {
    pair.field(IS_WOKEN).is_nil()
}

/// The pairs that wait for an unknown, newest first. Its second word is a cons only if there are some.
fn waiting(unknown: Value) -> impl Iterator<Item = Value> {
    let pairs = unknown.unknown_words().map_or(Value::NIL, |(_, attribute)| attribute.cdr());
    pairs.iter().filter(is_asleep)
}

impl Store<'_> {
    /// Sets a pair aside until one of the unknowns that stand in its way is bound.
    pub(super) fn delay(&mut self, flexible: Value, other: Value) -> Result<(), Limit> {
        let flexible = self.embed(flexible);
        let other = self.embed(other);
        let pair = self.heap.object(Kind::Tuple, &[Value::NIL, flexible, other]);
        let mut work = vec![flexible];
        if is_flexible(other) || self.is_pattern(flexible, &mut Vec::new())? {
            work.push(other);
        }
        let mut seen = FxHashSet::default();
        while let Some(term) = work.pop().map(resolve) {
            self.heap.spend(1)?;
            if !term.is_movable() || ground_level(term).is_some() || !seen.insert(term) {
                continue;
            }
            self.await_binding(term, pair);
            if let Some((element, tail)) = term.pair() {
                work.extend([element, tail]);
            }
            work.extend(parts(&term));
        }
        self.list_as_delayed(pair);
        Ok(())
    }

    fn list_as_delayed(&mut self, pair: Value) {
        self.sweep_in -= 1;
        if self.sweep_in == 0 {
            let asleep: Vec<_> = self.delayed.iter().filter(is_asleep).collect();
            self.delayed = self.heap.list(&asleep);
            self.sweep_in = MIN_SWEEP_INTERVAL + asleep.len();
        }
        let earlier = self.delayed;
        self.delayed = self.heap.cons(pair, earlier);
    }

    /// Does nothing unless `unknown` is one, and has no value.
    fn await_binding(&mut self, unknown: Value, pair: Value) {
        let Some(state) = State::of(unknown) else { return };
        let Some((_, attribute)) = unknown.unknown_words() else { return };
        let ty = if state.is_awaited() { attribute.car() } else { attribute };
        let mut others = if state.is_awaited() { attribute.cdr() } else { Value::NIL };
        while others.is_cons() && !is_asleep(&others.car()) {
            others = others.cdr();
        }
        let attribute = self.heap.list_onto(&[ty, pair], others);
        self.heap.assign_attribute(unknown, attribute);
        if !state.is_awaited() {
            self.heap.bind(unknown, state.awaited().word());
        }
    }

    pub(super) fn hand_over_waiting(&mut self, from: Value, to: Value) {
        let pairs: Vec<_> = waiting(from).collect();
        for pair in pairs.into_iter().rev() {
            self.await_binding(to, pair);
        }
    }

    /// The pairs wake in the order in which they were delayed.
    #[cold]
    pub(super) fn wake(&mut self, unknown: Value) {
        let first = self.pending.len();
        for pair in waiting(unknown) {
            self.heap.assign(pair, IS_WOKEN, Value::T);
            self.postpone(pair.field(LEFT), pair.field(RIGHT));
        }
        self.pending[first..].reverse();
    }

    /// The pairs that are still delayed, oldest first.
    pub fn delayed_pairs(&self) -> Vec<(Value, Value)> {
        let asleep = self.delayed.iter().filter(is_asleep);
        let mut pairs: Vec<_> = asleep.map(|pair| (pair.field(LEFT), pair.field(RIGHT))).collect();
        pairs.reverse();
        pairs
    }
}
