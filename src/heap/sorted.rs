//! Searching a list that is sorted by [`Heap::order`].
//!
//! A list has no middle to jump to, so a search leaves *signposts* at every few cells that it passes. The
//! next search of the same list bisects those. They last until a collection or a mutation.

use std::cmp::Ordering;

use super::budget::{CELLS_PER_STEP, Limit};
use super::limits::Walk;
use super::state::{Heap, SearchedList};
use super::value::Value;

/// The cells from one signpost to the next. A list no longer than that gets none.
const SPACING: usize = 12;
/// How many lists keep their signposts.
const LISTS_KEPT: usize = 8;

impl Heap {
    /// The first cell of a sorted list for which `order` gives `Equal`, or `()`. Nothing moves.
    #[inline(always)]
    pub fn find_in_sorted(
        &mut self,
        list: Value,
        order: impl Fn(&mut Heap, Value) -> Result<Ordering, Limit>,
    ) -> Result<Value, Limit> {
        let mut cell = list;
        loop {
            for _ in 0..=SPACING {
                let Some((_, rest)) = cell.pair() else { return Ok(Value::NIL) };
                match order(self, cell)? {
                    Ordering::Less => cell = rest,
                    Ordering::Equal => return Ok(cell),
                    Ordering::Greater => return Ok(Value::NIL),
                }
            }
            cell = self.last_signpost_before(cell, &order)?;
        }
    }

    /// The last signpost of a list that is `Less`, or else its start.
    #[inline(never)]
    fn last_signpost_before(
        &mut self,
        list: Value,
        order: &dyn Fn(&mut Heap, Value) -> Result<Ordering, Limit>,
    ) -> Result<Value, Limit> {
        if !list.is_cons() {
            return Ok(list);
        }
        let mut searched = self.take_searched(list);
        let signposts = &mut searched.signposts;
        let mut below = 0;
        while order(self, signposts[signposts.len() - 1])?.is_lt() {
            below = signposts.len() - 1;
            let Some(next) = signposts[below].conses().nth(SPACING) else { break };
            if signposts.len() > self.cells() {
                return Err(Limit::Circular);
            }
            self.spend(SPACING.div_ceil(CELLS_PER_STEP))?;
            signposts.push(next);
        }

        let mut above = signposts.len() - 1;
        while above - below > 1 {
            let middle = below.midpoint(above);
            if order(self, signposts[middle])?.is_lt() { below = middle } else { above = middle }
        }
        let found = signposts[below];
        self.searches.lists.push(searched);
        Ok(found)
    }

    /// Whether each element of a list is at most the next. Nothing moves.
    pub fn is_sorted(&mut self, list: Value) -> Result<bool, Limit> {
        if list.conses().nth(SPACING).is_none() {
            return self.check_order(list);
        }
        let mut searched = self.take_searched(list);
        let is_sorted = match searched.is_sorted {
            Some(known) => known,
            None => self.check_order(list)?,
        };
        searched.is_sorted = Some(is_sorted);
        self.searches.lists.push(searched);
        Ok(is_sorted)
    }

    fn check_order(&mut self, list: Value) -> Result<bool, Limit> {
        let mut walk = Walk::over(list);
        for (element, next) in list.iter().zip(list.cdr().iter()) {
            walk.step(self)?;
            if self.order(element, next)?.is_gt() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes out what is known of a list. The caller puts it back as the latest.
    fn take_searched(&mut self, list: Value) -> SearchedList {
        self.forget_stale_searches();
        let lists = &mut self.searches.lists;
        if let Some(index) = lists.iter().position(|known| known.signposts[0] == list) {
            return lists.remove(index);
        }
        if lists.len() == LISTS_KEPT {
            lists.remove(0);
        }
        SearchedList { signposts: vec![list], is_sorted: None }
    }

    fn forget_stale_searches(&mut self) {
        let epoch = (self.collections(), self.mutations);
        if self.searches.epoch != epoch {
            self.searches.epoch = epoch;
            self.searches.lists.clear();
            self.searches.without_duplicates.clear();
        }
    }

    /// The first cell of a list whose element is `equal` to the next, or `()`. Nothing moves.
    #[inline(always)]
    pub fn first_duplicate(&mut self, list: Value) -> Result<Value, Limit> {
        // Atoms that never move are told apart at a glance.
        let mut cell = list;
        for _ in 0..SPACING {
            let Some((element, rest)) = cell.pair() else { return Ok(Value::NIL) };
            let Some((next, _)) = rest.pair() else { return Ok(Value::NIL) };
            if element == next {
                return Ok(cell);
            }
            if element.is_movable() {
                break;
            }
            cell = rest;
        }
        self.first_duplicate_among_objects(cell)
    }

    /// A rule that takes duplicates out meets the same elements again after each step, in new cells. So those that
    /// have been passed are kept, and are known again by identity.
    #[inline(never)]
    fn first_duplicate_among_objects(&mut self, list: Value) -> Result<Value, Limit> {
        self.forget_stale_searches();
        let mut passed = std::mem::take(&mut self.searches.without_duplicates);
        let mut cell = list;
        let mut known = 0;
        for (&expected, next) in passed.iter().zip(list.conses()) {
            if next.car() != expected {
                break;
            }
            cell = next;
            known += 1;
        }
        // The last of them has yet to be compared with what follows it now.
        passed.truncate(known.max(1) - 1);
        self.spend(known / CELLS_PER_STEP)?;

        let mut walk = Walk::over(list);
        let duplicate = loop {
            let Some((element, rest)) = cell.pair() else { break Value::NIL };
            let Some((next, _)) = rest.pair() else { break Value::NIL };
            walk.step(self)?;
            passed.push(element);
            if self.order(element, next)?.is_eq() {
                break cell;
            }
            cell = rest;
        };
        self.searches.without_duplicates = passed;
        Ok(duplicate)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn duplicates_are_found_whatever_was_passed_before() {
        let mut heap = Heap::new(16 << 20);
        let mut rng = fastrand::Rng::with_seed(2);
        let mut elements: Vec<Value> = (0..40).map(|n| heap.list(&[Value::int(n / 4)])).collect();
        while !elements.is_empty() {
            let list = heap.list(&elements);
            let is_duplicate =
                |cell: &Value| cell.cdr().is_cons() && cell.car().car() == cell.cdr().car().car();
            let expected = list.conses().find(is_duplicate).unwrap_or(Value::NIL);
            assert_eq!(heap.first_duplicate(list), Ok(expected));
            elements.remove(rng.usize(..elements.len()));
        }
    }

    #[test]
    fn a_search_finds_the_first_of_equal_elements_whatever_was_searched_before() {
        let mut heap = Heap::new(16 << 20);
        let mut rng = fastrand::Rng::with_seed(1);
        for length in [0, 1, 12, 13, 14, 25, 26, 27, 500] {
            let mut numbers: Vec<i64> = (0..length).map(|_| rng.i64(0..length)).collect();
            numbers.sort_unstable();
            let elements: Vec<Value> = numbers.into_iter().map(Value::int).collect();
            let list = heap.list(&elements);
            assert_eq!(heap.is_sorted(list), Ok(true));
            for _ in 0..200 {
                let sought = Value::int(rng.i64(-1..=length));
                let expected = list.conses().find(|cell| cell.car() == sought).unwrap_or(Value::NIL);
                assert_eq!(
                    heap.find_in_sorted(list, |heap, cell| heap.order(cell.car(), sought)),
                    Ok(expected)
                );
            }
        }
    }
}
