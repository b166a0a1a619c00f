//! The loops behind the instructions that compare and measure segments.

use super::machine::Machine;
use crate::heap::{CELLS_PER_STEP, Limit, Value, Walk};

impl Machine {
    /// What follows in `list` after elements equal to those from the cell `start` up to `end`.
    #[inline(always)]
    pub fn skip(&mut self, mut list: Value, start: Value, end: Value) -> Result<Option<Value>, Limit> {
        let mut model = start;
        let mut walk = Walk::over(start);
        while model != end {
            let Some((expected, after)) = model.pair() else { return Ok(None) };
            let Some((element, rest)) = list.pair() else { return Ok(None) };
            if !self.heap.equal(expected, element)? {
                return Ok(None);
            }
            walk.step(&mut self.heap)?;
            model = after;
            list = rest;
        }
        Ok(Some(list))
    }

    /// The number of conses from `cell` up to `end`.
    #[inline(always)]
    pub fn span_length(&mut self, mut cell: Value, end: Value) -> Result<Value, Limit> {
        let longest = self.heap.cells();
        let mut length = 0;
        while cell != end
            && let Some((_, rest)) = cell.pair()
        {
            cell = rest;
            length += 1;
            if length > longest {
                return Err(Limit::Circular);
            }
        }
        self.heap.budget.charge(length / CELLS_PER_STEP);
        Ok(Value::count(length))
    }

    /// The last `keep` cells of a list, if it has that many. `known` is the answer for a longer
    /// list with the same end.
    pub fn last_cells(
        &mut self,
        list: Value,
        keep: usize,
        known: Option<Value>,
    ) -> Result<Option<Value>, Limit> {
        if let Some(known) = known {
            let is_long_enough = tail_after(list, keep).is_some();
            return Ok(if is_long_enough { Some(known) } else { None });
        }
        let (length, _) = self.heap.length(list)?;
        let Some(skipped) = length.checked_sub(keep) else { return Ok(None) };
        Ok(tail_after(list, skipped))
    }
}

/// As [`tail_after`], for a count in a register, which may be negative.
#[inline(always)]
pub fn advance(cell: Value, count: Value) -> Option<Value> {
    let count = usize::try_from(count.int_value()).ok()?;
    tail_after(cell, count)
}

/// What follows so many conses. The count is at most the length of some list, or of the pattern.
#[inline(always)]
fn tail_after(mut cell: Value, count: usize) -> Option<Value> {
    for _ in 0..count {
        let (_, rest) = cell.pair()?;
        cell = rest;
    }
    Some(cell)
}
