//! The occurs check for the pairs that are searched.
//!
//! In `F s = c (… (F t) …)`, with only rigid heads on the way down to `F t`, the value of `F` must have
//! those heads. Then so has `F t`, which makes the way twice as long, and so on for ever: imitation
//! would never end. The only escape is that `F` takes one of the heads from an argument, as `x\ x`
//! does in `F (c a) = c (F a)`, and that is no escape if `s` and `t` are the same.

use super::layout::{ground_level, head_of, is_flexible, spine};
use super::store::Store;
use super::types::VisibleSpine;
use crate::heap::{Kind, Limit, Value};
use crate::logic::pervasives::Pervasive;

/// What each step of a search may spend on the check, and what it saves for a long one besides.
const VISITS_PER_STEP: usize = 32;

impl Store<'_> {
    /// Whether a flexible-rigid pair is seen to have no finite solution.
    pub(super) fn regresses(&mut self, flexible: Value, rigid: Value) -> Result<bool, Limit> {
        let mut visits = VISITS_PER_STEP;
        self.allowance.saved += VISITS_PER_STEP;
        if self.allowance.saved < self.allowance.price {
            return self.seek_regress(flexible, rigid, &mut visits);
        }
        let savings = std::mem::take(&mut self.allowance.saved);
        visits += savings;
        let is_found = self.seek_regress(flexible, rigid, &mut visits)?;
        if visits == 0 {
            self.allowance.price = 2 * savings;
        }
        Ok(is_found)
    }

    /// The head that an argument has whatever it is applied to; `None` if that could be any.
    fn head_offered_by(&mut self, argument: Value) -> Result<Option<Value>, Limit> {
        let (own_binders, body) = self.open_fully(argument)?;
        let head = if body.is_cons() { Pervasive::Cons.value() } else { head_of(body) };
        if is_flexible(body) || own_binders.contains(&head) { Ok(None) } else { Ok(Some(head)) }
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
            let may_hold_unknown = term.is_cons() || ground_level(term).is_none();
            if is_flexible(term) {
                if head_of(term) == unknown && (!has_escape || self.are_convertible(term, flexible)?) {
                    return Ok(true);
                }
            } else if may_hold_unknown && term.is(Kind::Lambda) {
                let (_, body) = self.open(term);
                work.push((body, has_escape));
            } else if may_hold_unknown {
                let VisibleSpine { head, arguments, .. } = self.visible_spine(&term);
                let has_escape = has_escape || offers_any_head || heads_on_offer.contains(&head);
                work.extend(arguments.into_iter().rev().map(|argument| (argument, has_escape)));
            }
        }
        Ok(false)
    }
}
