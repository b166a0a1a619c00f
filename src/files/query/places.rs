//! The elements of a file that an `enter` declaration opens.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::files::edit::{Capture, Forms, Id, Slot};

/// What rules may do to an element.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Position,
    /// It only leads to positions, as the bindings of a `let` do.
    Passage,
    Closed,
}

/// The places that `enter` opens in one list, at any depth.
pub struct Places(FxHashMap<Slot, Access>);

impl Places {
    pub(super) fn of(forms: &Forms, list: Id, mut captures: Vec<&Capture>) -> Places {
        let mut positions = Vec::new();
        while let Some(capture) = captures.pop() {
            match capture {
                Capture::Element(piece) => positions.extend(piece.slot),
                Capture::Run(run) => {
                    positions.extend(run.pieces.iter().chain(&run.tail).filter_map(|piece| piece.slot))
                }
                Capture::Each(turns) => captures.extend(turns),
                Capture::Computed(_) => {}
            }
        }
        let mut places = Places(positions.iter().map(|&slot| (slot, Access::Position)).collect());
        let holders = positions.iter().map(|slot| slot.list).filter(|&holder| holder != list);
        places.open_passages(forms, list, holders.collect());
        places
    }

    /// Finds the way from `list` to each of the lists inside it that hold positions.
    fn open_passages(&mut self, forms: &Forms, list: Id, mut sought: FxHashSet<Id>) {
        if sought.is_empty() {
            return;
        }
        let mut entrances: FxHashMap<Id, Slot> = FxHashMap::default();
        let mut unvisited = VecDeque::from([list]);
        while !sought.is_empty()
            && let Some(outer) = unvisited.pop_front()
        {
            for (index, item) in forms.items(outer).iter().enumerate() {
                let slot = Slot { list: outer, index };
                if forms.items(item.expr).is_empty() || self.access(slot) == Access::Position {
                    continue;
                }
                if entrances.insert(item.expr, slot).is_none() {
                    unvisited.push_back(item.expr);
                }
                if sought.remove(&item.expr) {
                    self.open_way_to(slot, &entrances);
                }
            }
        }
    }

    fn open_way_to(&mut self, mut slot: Slot, entrances: &FxHashMap<Id, Slot>) {
        while self.0.insert(slot, Access::Passage).is_none()
            && let Some(&outer) = entrances.get(&slot.list)
        {
            slot = outer;
        }
    }

    pub fn access(&self, slot: Slot) -> Access {
        self.0.get(&slot).copied().unwrap_or(Access::Closed)
    }
}
