//! The choice points of Huet's search, which lie on the same stack as those of the clauses.

use super::instruction::Pc;
use super::prologue::at;
use super::state::Solver;
use crate::heap::Value;
use crate::syntax::Result;

impl Solver<'_> {
    /// `Routine::Search`: works on the pending pairs until none is left, or until Huet's search must choose.
    pub(super) fn search(&mut self) -> Result<Pc> {
        while !self.store.pending.is_empty() {
            self.safe_point(0)?;
            if let Some(ways) = self.store.ways_to_search()? {
                // A choice point can only keep values, so the pairs become one list of their sides.
                let sides: Vec<_> =
                    self.store.pending.drain(..).flat_map(|pair| [pair.left, pair.right]).collect();
                let sides = self.store.heap.list(&sides);
                self.set_routine_arguments(&[Value::count(0), Value::count(ways), sides]);
                return Ok(at::WAY);
            }
            if !self.store.simplify_pending()? {
                return Ok(at::FAIL);
            }
        }
        Ok(at::PROCEED)
    }

    /// `Routine::Way`.
    pub(super) fn try_way(&mut self) -> Result<Pc> {
        let [way, ways, sides] = self.routine_arguments();
        let way = way.int_value();
        if way + 1 < ways.int_value() {
            self.push_choice(at::ELSE_WAY, &[Value::int(way + 1), ways, sides]);
        }
        let mut sides = sides.iter();
        while let Some(left) = sides.next()
            && let Some(right) = sides.next()
        {
            self.store.postpone(left, right);
        }
        Ok(if self.store.try_way(way as usize)? { at::SEARCH } else { at::FAIL })
    }
}
