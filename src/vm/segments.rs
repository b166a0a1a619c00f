//! The loops behind the instructions that compare and measure segments.

use super::Machine;
use crate::heap::{Limit, Value, Walk};

impl Machine {
    /// What follows in `list` after elements equal to those from the cell `start` up to `end`.
    #[inline(always)]
    pub(super) fn skip(&mut self, mut list: Value, start: Value, end: Value) -> Result<Option<Value>, Limit> {
        let (mut model, mut walk) = (start, Walk::over(start));
        while model != end {
            let (Some((expected, after)), Some((element, rest))) = (model.pair(), list.pair()) else {
                return Ok(None);
            };
            if !self.heap.equal(expected, element)? {
                return Ok(None);
            }
            walk.step(&mut self.heap)?;
            (model, list) = (after, rest);
        }
        Ok(Some(list))
    }

    #[inline(always)]
    pub(super) fn span_length(&mut self, mut cell: Value, end: Value) -> Result<Value, Limit> {
        let (mut length, most) = (0, self.heap.cells());
        while cell != end
            && let Some((_, rest)) = cell.pair()
        {
            (cell, length) = (rest, length + 1);
            if length > most {
                return Err(Limit::Circular);
            }
        }
        self.heap.budget.charge(length >> 4);
        Ok(Value::count(length))
    }

    /// The last `keep` cells of a list, if it has that many. `known` is the answer for a longer
    /// list with the same end.
    pub(super) fn last_cells(
        &mut self,
        list: Value,
        keep: usize,
        known: Option<Value>,
    ) -> Result<Option<Value>, Limit> {
        let mut tails = std::iter::successors(Some(list), |tail| tail.pair().map(|(_, rest)| rest));
        if let Some(known) = known {
            return Ok(tails.nth(keep).map(|_| known));
        }
        let (length, _) = self.heap.length(list)?;
        Ok(length.checked_sub(keep).and_then(|skipped| tails.nth(skipped)))
    }
}

/// The count is at most the length of some list, or of the pattern.
#[inline(always)]
pub(super) fn advance(mut cell: Value, count: Value) -> Option<Value> {
    for _ in 0..usize::try_from(count.int_value()).ok()? {
        cell = cell.pair()?.1;
    }
    Some(cell)
}
