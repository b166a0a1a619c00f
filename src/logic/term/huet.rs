//! Huet's search (Huet 1975; Brisset 1989, §2.2.4), one step at a time.
//!
//! SIMPL and TRIV are `unify`. What is here is MATCH: for a flexible-rigid pair, the unknown either
//! imitates the rigid head or projects on one of its own arguments. The solver makes the choice
//! point, so a later failure resumes the search like any other.

use super::types::split;
use super::{BINDER_LEVEL, Pending, State, Store, atom_level, spine};
use crate::heap::{Limit, Value};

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
        let Some(&Pending { left, right, .. }) = self.pending.first() else { return Ok(None) };
        let (_, result) = self.type_of_flexible(left, right)?;
        if self.head_normal(left)? != left {
            return Ok(None);
        }
        let binders: Vec<_> = split(result).0.iter().map(|&ty| self.eigen(BINDER_LEVEL, ty)).collect();
        if binders.is_empty() {
            return Ok(Some(1 + spine(&left).1.len()));
        }
        // A projection must see every argument, so a pair of functions is η-expanded first.
        let (left, right) = (self.apply(left, &binders), self.apply(right, &binders));
        self.pending[0] = Pending { left, right, needs_search: false };
        Ok(None)
    }

    /// The types of the arguments of a flexible term, and its own. Its partner and its arguments
    /// tell what the unknown's sketch leaves blank.
    fn type_of_flexible(&mut self, flexible: Value, rigid: Value) -> Result<(Vec<Value>, Value), Limit> {
        let (unknown, arguments) = spine(&flexible);
        let (parameters, result) = self.function_type(unknown, &[], arguments.len())?;
        for (&ty, &term) in parameters.iter().zip(arguments).chain([(&result, &rigid)]) {
            let evident = self.type_of(term)?;
            self.unify(ty, evident)?;
        }
        Ok((parameters, result))
    }

    /// Binds the unknown of the first pending pair: way 0 imitates, way `n` projects on argument `n`.
    /// `false` if the levels or the types rule that out.
    pub fn try_way(&mut self, way: usize) -> Result<bool, Limit> {
        let Pending { left: flexible, right: rigid, .. } = self.pending[0];
        let unknown = spine(&flexible).0;
        let Some(state) = State::of(unknown) else { return Ok(false) };
        let (types, result) = self.type_of_flexible(flexible, rigid)?;
        let binders: Vec<_> = types.iter().map(|_| self.binder()).collect();
        let (head, mut arguments, (wanted, target)) = if way == 0 {
            let (head, carried, arguments) = self.visible_spine(&rigid);
            (head, carried.to_vec(), self.function_type(head, carried, arguments.len())?)
        } else {
            (binders[way - 1], Vec::new(), split(types[way - 1]))
        };
        // An imitation is as well typed as the pair itself.
        let fits = self.unify(target, result)?;
        let is_allowed = if way == 0 { atom_level(head) <= state.level() } else { fits };
        if !is_allowed {
            return Ok(false);
        }
        for ty in wanted {
            self.heap.spend(0)?;
            let ty = self.arrows(&types, ty);
            let helper = self.fresh(state.level(), ty);
            arguments.push(self.apply(helper, &binders));
        }
        let body = self.apply(head, &arguments);
        let value = self.abstract_over(&binders, body, state.level())?;
        self.bind(unknown, state, value);
        Ok(true)
    }
}
