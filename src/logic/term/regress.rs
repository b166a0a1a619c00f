//! The occurs check for the pairs that are searched.
//!
//! In `F s = c (… (F t) …)`, with only rigid heads on the way down to `F t`, the value of `F` must have
//! those heads. Then so has `F t`, which makes the way twice as long, and so on for ever: imitation
//! would never end. The only escape is that `F` takes one of the heads from an argument, as `x\ x`
//! does in `F (c a) = c (F a)`, and that is no escape if `s` and `t` are the same.

use super::{Store, ground_level, is_flexible, spine};
use crate::heap::{Kind, Limit, Value};
use crate::logic::pervasives::Pervasive;

/// A search takes a term apart one node at a time, so to walk all of it at each step would be quadratic.
/// Each step earns a few visits instead, and a search that does not end saves up for any walk.
#[derive(Default)]
pub(super) struct Allowance {
    saved: usize,
    /// What to save before the next long walk.
    goal: usize,
}

const VISITS_PER_STEP: usize = 32;

impl Store<'_> {
    /// Whether a flexible-rigid pair is seen to have no finite solution.
    pub(super) fn regresses(&mut self, flexible: Value, rigid: Value) -> Result<bool, Limit> {
        self.allowance.saved += VISITS_PER_STEP;
        let is_long = self.allowance.saved >= self.allowance.goal;
        let granted = if is_long { std::mem::take(&mut self.allowance.saved) } else { 0 };
        let mut visits = granted + VISITS_PER_STEP;
        let found = self.seek_regress(flexible, rigid, &mut visits)?;
        if is_long && visits == 0 {
            self.allowance.goal = 2 * granted;
        }
        Ok(found)
    }

    /// The head that an argument has whatever it is applied to; `None` if that could be any.
    fn head_offered_by(&mut self, argument: Value) -> Result<Option<Value>, Limit> {
        let mut own_binders = Vec::new();
        let mut body = self.head_normal(argument)?;
        while body.is(Kind::Lambda) {
            self.heap.spend(1)?;
            let (binders, inner) = self.open(body);
            own_binders.extend(binders);
            body = self.head_normal(inner)?;
        }
        let head = if body.is_cons() { Pervasive::Cons.value() } else { spine(&body).0 };
        let is_fixed = !is_flexible(body) && !own_binders.contains(&head);
        Ok(is_fixed.then_some(head))
    }

    fn seek_regress(&mut self, flexible: Value, rigid: Value, visits: &mut usize) -> Result<bool, Limit> {
        let (unknown, arguments) = spine(&flexible);
        let mut heads_on_offer = Vec::new();
        let mut offers_any_head = false;
        for &argument in arguments {
            match self.head_offered_by(argument)? {
                Some(head) => heads_on_offer.push(head),
                None => offers_any_head = true,
            }
        }

        // Each term, and whether an argument could give one of the heads above it.
        let mut work = vec![(rigid, false)];
        while *visits > 0
            && let Some((term, has_escape)) = work.pop()
        {
            *visits -= 1;
            self.heap.spend(0)?;
            let term = self.head_normal(term)?;
            if is_flexible(term) {
                if spine(&term).0 == unknown && (!has_escape || self.are_convertible(term, flexible)?) {
                    return Ok(true);
                }
            } else if term.is_cons() || ground_level(term).is_none() {
                if term.is(Kind::Lambda) {
                    work.push((self.open(term).1, has_escape));
                    continue;
                }
                let (head, _, parts) = self.visible_spine(&term);
                let has_escape = has_escape || offers_any_head || heads_on_offer.contains(&head);
                work.extend(parts.into_iter().rev().map(|part| (part, has_escape)));
            }
        }
        Ok(false)
    }
}
