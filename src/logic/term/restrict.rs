//! The full occurs check and level check, on the normal form. It decides what `scan` is unsure of.
//!
//! Under `pi y\`, let `F` be an outer unknown. In `F = lam (x\ (z\ x) y)`, a scan only sees that `y` is in
//! an environment. Here the abstraction is opened, its body reduces to `x`, and `F` gets `lam (x\ x)`.

use super::layout::{ground_level, is_flexible, resolve, spine};
use super::scope::{Ruling, Target};
use super::store::Store;
use crate::heap::{Kind, Limit, Marks, Value, with_native_stack};

/// The state of [`Store::restrict`].
struct Restriction<'p> {
    target: Target<'p>,
    /// The constants that stand for the binders passed on the way down.
    binders: Vec<Value>,
    /// The worst so far.
    ruling: Ruling,
}

impl Restriction<'_> {
    fn sees(&self, atom: Value) -> bool {
        self.target.sees(atom) || self.binders.iter().rev().any(|&binder| binder == atom)
    }

    fn note(&mut self, ruling: Ruling) {
        self.ruling = self.ruling.max(ruling);
    }
}

impl Store<'_> {
    /// The term in a form that holds nothing that the target may not, if the ruling is that it fits.
    pub(super) fn restrict(&mut self, target: Target, term: Value) -> Result<(Ruling, Value), Limit> {
        let mut restriction = Restriction { target, binders: Vec::new(), ruling: Ruling::Fits };
        let term = self.restricted(&mut restriction, term, false)?;
        Ok((restriction.ruling, term))
    }

    fn restricted(
        &mut self,
        within: &mut Restriction,
        term: Value,
        is_guarded: bool,
    ) -> Result<Value, Limit> {
        self.heap.spend(1)?;
        let term = self.head_normal(term)?;
        if within.ruling == Ruling::Clash || self.has_raised {
            return Ok(term);
        }
        let is_known_to_fit = ground_level(term).is_some_and(|level| level <= within.target.level);
        with_native_stack(|| match term.kind() {
            _ if is_flexible(term) => self.restricted_flexible(within, term, is_guarded),
            Some(Kind::Application | Kind::Lambda) if is_known_to_fit => Ok(term),
            Some(Kind::Application) => {
                let parts = self.restricted_all(within, term.fields(), is_guarded)?;
                let is_untouched = term.fields().iter().copied().map(resolve).eq(parts.iter().copied());
                Ok(if is_untouched {
                    term
                } else {
                    self.node(Kind::Application, Marks::default(), &parts, &[])
                })
            }
            Some(Kind::Lambda) => self.restricted_lambda(within, term, is_guarded),
            None if term.is_cons() => self.restricted_list(within, term, is_guarded),
            _ => {
                if !within.sees(term) {
                    within.note(Ruling::on_intruder(is_guarded));
                }
                Ok(term)
            }
        })
    }

    fn restricted_all(
        &mut self,
        within: &mut Restriction,
        terms: &[Value],
        is_guarded: bool,
    ) -> Result<Vec<Value>, Limit> {
        terms.iter().map(|&term| self.restricted(within, term, is_guarded)).collect()
    }

    fn restricted_lambda(
        &mut self,
        within: &mut Restriction,
        lambda: Value,
        is_guarded: bool,
    ) -> Result<Value, Limit> {
        let (binders, body) = self.open(lambda);
        let outer = within.binders.len();
        within.binders.extend(&binders);
        let body = self.restricted(within, body, is_guarded)?;
        within.binders.truncate(outer);
        self.abstract_over(&binders, body, within.target.level)
    }

    fn restricted_list(
        &mut self,
        within: &mut Restriction,
        list: Value,
        is_guarded: bool,
    ) -> Result<Value, Limit> {
        let mut elements = Vec::new();
        let mut tail = list;
        // What follows the last element that has changed is shared.
        let mut changed = 0;
        let mut untouched = list;
        while let Some((element, rest)) = tail.pair() {
            let restricted = self.restricted(within, element, is_guarded)?;
            elements.push(restricted);
            self.heap.has_room_for(size_of_val(&elements[..]))?;
            tail = self.head_normal(rest)?;
            if restricted != resolve(element) {
                changed = elements.len();
                untouched = tail;
            }
        }
        let end = self.restricted(within, tail, is_guarded)?;
        if end != tail {
            return Ok(self.heap.list_onto(&elements, end));
        }
        Ok(self.heap.list_onto(&elements[..changed], untouched))
    }

    fn restricted_flexible(
        &mut self,
        within: &mut Restriction,
        term: Value,
        is_guarded: bool,
    ) -> Result<Value, Limit> {
        let (mut head, arguments) = spine(&term);
        let mut constants = Vec::new();
        let is_pattern = !is_guarded && self.is_pattern(term, &mut constants)?;
        if self.has_raised {
            return Ok(term);
        }
        if head == within.target.unknown {
            // In `F = c … (F t) …`, the value of `F t` would hold itself: imitation would never end.
            let holds_itself = self.searches && !is_guarded && within.target.parameters.is_empty();
            within.note(if is_pattern || holds_itself { Ruling::Clash } else { Ruling::Unsure });
            return Ok(term);
        }
        if is_pattern {
            let kept: Vec<_> = constants.iter().map(|&constant| within.sees(constant)).collect();
            head = self.prune(head, &constants, &kept)?;
            constants.retain(|&constant| within.sees(constant));
        }
        if !self.bring_down(within.target, head, is_guarded)? {
            within.note(Ruling::Unsure);
        }
        let arguments = if is_pattern { constants } else { self.restricted_all(within, arguments, true)? };
        Ok(self.apply(head, &arguments))
    }
}
