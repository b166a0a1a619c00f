//! The choice points of Huet's search, which lie on the same stack as those of the clauses.

use super::Solver;
use super::code::{Pc, at};
use crate::heap::Value;
use crate::syntax::Result;

impl Solver<'_> {
    /// Works on the pending pairs until none is left, or until Huet's search must choose.
    pub(super) fn search(&mut self) -> Result<Pc> {
        while !self.store.pending.is_empty() {
            self.safe_point(0)?;
            if let Some(ways) = self.store.ways_to_search()? {
                let pairs: Vec<_> =
                    self.store.pending.drain(..).flat_map(|pair| [pair.left, pair.right]).collect();
                let pairs = self.store.heap.list(&pairs);
                self.registers[..3].copy_from_slice(&[Value::count(0), Value::count(ways), pairs]);
                return Ok(at::WAY);
            }
            if !self.store.simplify_pending()? {
                return Ok(at::FAIL);
            }
        }
        Ok(at::PROCEED)
    }

    pub(super) fn try_way(&mut self) -> Result<Pc> {
        let (way, ways, pairs) = (self.get(0).int_value(), self.get(1), self.get(2));
        if way + 1 < ways.int_value() {
            self.push_choice(at::ELSE_WAY, &[Value::int(way + 1), ways, pairs]);
        }
        for (left, right) in pairs.iter().step_by(2).zip(pairs.cdr().iter().step_by(2)) {
            self.store.postpone(left, right);
        }
        Ok(if self.store.try_way(way as usize)? { at::SEARCH } else { at::FAIL })
    }
}
