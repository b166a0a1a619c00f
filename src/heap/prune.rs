//! Before a minor collection: finds which changed old objects are dead.
//!
//! A minor collection keeps whatever an old object points to. A deep recursion leaves many old unknowns,
//! each of which is later bound to a result, read once and dropped, and all those results would be
//! copied. While little is alive, tracing it all costs less than that.

use super::bitmap::Bitmap;
use super::policy::MOST_TRACED;
use super::root_set::Scope;
use super::state::Heap;
use super::value::{Value, WORD};

/// Symbols and pinned objects hold about one value in so many bytes.
const FIXED_BYTES_PER_VALUE: usize = 8 * WORD;

impl Heap {
    /// The words of the old objects that anything might reach, unless there is too much to trace.
    pub(super) fn reachable_old_words(&mut self) -> Option<Bitmap> {
        let mut traced = self.estimate_of_roots();
        if traced > MOST_TRACED {
            return None;
        }
        let mut pending: Vec<Value> = Vec::with_capacity(traced);
        self.trace_roots(Scope::All, |value| {
            pending.push(value);
            value
        });

        let mut old = Bitmap::over(&self.old);
        let mut young = Bitmap::over(&self.young);
        while let Some(value) = pending.pop() {
            let seen = if self.is_young(value) { &mut young } else { &mut old };
            if !value.is_movable() || seen.has(value.address()) {
                continue;
            }
            let words = value.words();
            traced += words;
            if traced > MOST_TRACED {
                return None;
            }
            seen.set(value.address(), words);
            match value.pair().or(value.unknown_words()) {
                Some((first, second)) => pending.extend([first, second]),
                None => pending.extend(value.fields()),
            }
        }
        Some(old)
    }

    fn estimate_of_roots(&self) -> usize {
        let on_the_trail = self.trail.undos.len() + self.trail.saved.len();
        self.stack_bytes() / WORD + on_the_trail + self.fixed_bytes() / FIXED_BYTES_PER_VALUE
    }
}
