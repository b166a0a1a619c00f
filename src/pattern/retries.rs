//! Which retries would only repeat a failure. Where the rest of a match does not depend on what was bound
//! before, it fails from a given cell however the match came there. There are two ways to use that.
//!
//! *Exhaustion* costs nothing. Take `(!a 1 !b 2 !c)` and `(1 1 1 1)`. With `!a` empty, `!b` looks for a 2
//! as far as the end, in vain. A longer `!a` would leave `!b` only fewer of the same cells, so the match
//! fails there and then: `!b` *exhausts* `!a`.
//!
//! *Remembered failures* serve where that argument does not. Take `(!_ (?* a) b)` and `(a a a c)`:
//!
//! ```text
//! !_ takes   the repetition stops before   and b
//! ()         cell 0, then 1, 2 and 3       fails at each; the four cells are remembered
//! (a)        cell 1                        is not tried: the match has failed from there, and from beyond
//! (a a)      cell 2                        likewise
//! ```
//!
//! Either way, the time is linear and not quadratic.

use super::lengths::{Extent, extent};
use super::tree::{Item, Run, Sequence};
use super::variables::Variables;

/// How to match one item of a sequence.
#[derive(Clone, Debug)]
pub struct ItemPlan {
    pub extent: Extent,
    /// Whether an earlier choice in the list can bring the match to this item again.
    pub is_revisited: bool,
    /// Once this segment has failed at every length, so will the lazy segment at that index.
    pub exhausts: Option<usize>,
    /// The first segment that fails so, since each may exhaust another.
    exhausts_back_to: Option<usize>,
    /// Whether a cell from which the rest has failed should be remembered.
    pub remembers_failures: bool,
}

pub fn plan_items(sequence: Sequence, variables: &Variables) -> Vec<ItemPlan> {
    let mut planner = Planner {
        items: sequence.items,
        variables,
        plans: Vec::with_capacity(sequence.items.len()),
        first_choice: None,
        last_elastic: None,
    };
    for (index, item) in sequence.items.iter().enumerate() {
        planner.add(item, extent(sequence, index, variables));
    }
    planner.plans
}

/// What is known of the items so far.
struct Planner<'p, 'a> {
    items: &'p [Item<'a>],
    variables: &'p Variables,
    plans: Vec<ItemPlan>,
    /// The index of the first that has a choice.
    first_choice: Option<usize>,
    /// The index of the last whose width may vary.
    last_elastic: Option<usize>,
}

impl Planner<'_, '_> {
    fn add(&mut self, item: &Item, extent: Extent) {
        let index = self.plans.len();
        let is_revisited = self.first_choice.is_some();
        let exhausts = self.exhausted_by(item);
        let exhausts_back_to =
            exhausts.map(|earlier| self.plans[earlier].exhausts_back_to.unwrap_or(earlier));
        let searches = is_free_segment(item) && extent == Extent::Search;
        let loops = searches || matches!(item.run, Run::Repeat(_));
        let remembers_failures = loops && self.may_fail_twice(item, exhausts_back_to);
        self.plans.push(ItemPlan { extent, is_revisited, exhausts, exhausts_back_to, remembers_failures });

        if self.first_choice.is_none() && item.has_choice() {
            self.first_choice = Some(index);
        }
        if item.width().is_none() {
            self.last_elastic = Some(index);
        }
    }

    fn exhausted_by(&self, item: &Item) -> Option<usize> {
        let earlier = self.last_elastic?;
        let is_lazy = matches!(self.items[earlier].run, Run::Segment { greedy: false, .. });
        let is_lengthened = is_lazy && self.plans[earlier].extent == Extent::Search;
        let exhausts = is_lengthened && is_free_segment(item) && self.is_forgotten_since(earlier, item);
        exhausts.then_some(earlier)
    }

    /// Whether the match may come to one cell after `item` twice, and fail alike.
    fn may_fail_twice(&self, item: &Item, exhausts_back_to: Option<usize>) -> bool {
        let Some(first_choice) = self.first_choice else { return false };
        if self.last_elastic.is_none() {
            return false;
        }
        let exhausts_every_choice = exhausts_back_to == Some(first_choice);
        !exhausts_every_choice && self.is_forgotten_since(first_choice, item)
    }

    /// Whether nothing looks at what was bound from the item at `earlier` up to `item`, or in `item`.
    fn is_forgotten_since(&self, earlier: usize, item: &Item) -> bool {
        let between = self.items[earlier].during.start..item.during.start;
        self.variables.is_forgotten(between) && self.variables.is_forgotten(item.during.clone())
    }
}

/// Whether it is a segment that may take any elements.
fn is_free_segment(item: &Item) -> bool {
    matches!(item.run, Run::Segment { compares: false, .. })
}
