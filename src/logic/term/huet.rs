//! Huet's search (Huet 1975; Brisset 1989, §2.2.4), one step at a time.
//!
//! SIMPL and TRIV are `unify`. What is here is MATCH: for a flexible-rigid pair, the unknown either
//! imitates the rigid head or projects on one of its own arguments. The solver makes the choice
//! point, so a later failure resumes the search like any other.
//!
//! `F a = f a` has two ways. The imitation `F = x\ f (H x)` leaves `H a = a`, whose own two ways give
//! `F = x\ f a` and `F = x\ f x`. The projection `F = x\ x` leaves `a = f a`, which fails.

use super::layout::{BINDER_LEVEL, State, atom_level, head_of, spine};
use super::store::{Pending, Store};
use super::types::FunctionType;
use crate::heap::{Limit, Value};

/// The first way to try. Way `n` projects on argument `n`, counted from 1.
const IMITATION: usize = 0;

impl Store<'_> {
    /// Solves what it can of the pending pairs, once each. `false` on a clash.
    pub fn simplify_pending(&mut self) -> Result<bool, Limit> {
        for pair in std::mem::take(&mut self.pending) {
            self.heap.spend(1)?;
            if !self.unify(pair.left, pair.right)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// If only a search can go further, the number of ways to try for the first pending pair.
    pub fn ways_to_search(&mut self) -> Result<Option<usize>, Limit> {
        for index in 0..self.pending.len() {
            let Pending { left, needs_search, .. } = self.pending[index];
            if !needs_search || self.head_normal(left)? != left {
                return Ok(None);
            }
        }
        let Some(&Pending { left: flexible, right: rigid, .. }) = self.pending.first() else {
            return Ok(None);
        };
        let ty = self.type_of_flexible(flexible, rigid)?;
        if self.head_normal(flexible)? != flexible {
            return Ok(None);
        }
        let missing = FunctionType::of(ty.result).arguments;
        if missing.is_empty() {
            let (_, arguments) = spine(&flexible);
            return Ok(Some(1 + arguments.len()));
        }
        // A projection must see every argument, so a pair of functions is η-expanded first.
        let binders: Vec<_> = missing.iter().map(|&ty| self.eigen(BINDER_LEVEL, ty)).collect();
        let left = self.apply(flexible, &binders);
        let right = self.apply(rigid, &binders);
        self.pending[0] = Pending { left, right, needs_search: false };
        Ok(None)
    }

    /// The types of the arguments of a flexible term, and its own. Its partner and its arguments
    /// tell what the unknown's sketch leaves blank.
    fn type_of_flexible(&mut self, flexible: Value, rigid: Value) -> Result<FunctionType, Limit> {
        let (unknown, arguments) = spine(&flexible);
        let ty = self.function_type(unknown, &[], arguments.len())?;
        for (&expected, &argument) in ty.arguments.iter().zip(arguments) {
            self.learn_type(expected, argument)?;
        }
        self.learn_type(ty.result, rigid)?;
        Ok(ty)
    }

    fn learn_type(&mut self, ty: Value, term: Value) -> Result<(), Limit> {
        let evident = self.type_of(term)?;
        self.unify(ty, evident)?;
        Ok(())
    }

    /// Binds the unknown of the first pending pair. `false` if the levels or the types rule that way out.
    pub fn try_way(&mut self, way: usize) -> Result<bool, Limit> {
        let Pending { left: flexible, right: rigid, .. } = self.pending[0];
        let unknown = head_of(flexible);
        let Some(state) = State::of(unknown) else { return Ok(false) };
        let own_type = self.type_of_flexible(flexible, rigid)?;
        let binders: Vec<_> = own_type.arguments.iter().map(|_| self.binder()).collect();

        let mut arguments = Vec::new();
        let (head, head_type) = if way == IMITATION {
            let imitated = self.visible_spine(&rigid);
            arguments.extend(imitated.carried);
            (imitated.head, self.function_type(imitated.head, imitated.carried, imitated.arguments.len())?)
        } else {
            let chosen = way - 1;
            (binders[chosen], FunctionType::of(own_type.arguments[chosen]))
        };
        let types_fit = self.unify(head_type.result, own_type.result)?;
        // An imitation is as well typed as the pair itself.
        let is_allowed = if way == IMITATION { atom_level(head) <= state.level() } else { types_fit };
        if !is_allowed {
            return Ok(false);
        }

        for wanted in head_type.arguments {
            self.heap.spend(0)?;
            let ty = self.arrows(&own_type.arguments, wanted);
            let helper = self.fresh(state.level(), ty);
            arguments.push(self.apply(helper, &binders));
        }
        let body = self.apply(head, &arguments);
        let value = self.abstract_over(&binders, body, state.level())?;
        self.bind(unknown, state, value);
        Ok(true)
    }
}
