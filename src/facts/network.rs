//! All that is compiled for the productions of some sets. Their bases share it, and it never changes.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use super::plan::{IndexNumber, Plan, Position};
use super::planner::{Catalogue, Placed, plan};
use super::sorter::{Shelf, Sorter};
use crate::compile::productions::{Actions, Condition, Production, Role, Spot};
use crate::heap::{CELLS_PER_STEP, Heap, Limit, Symbol};

/// What the author of a production is told of it, whichever base it works for.
pub struct Tally {
    pub set: Symbol,
    pub name: Symbol,
    /// That of the whole set.
    pub is_traced: Rc<Cell<bool>>,
    /// How many times a join was started or taken up.
    pub tries: Cell<u64>,
    pub firings: Cell<u64>,
}

/// A production with its plans.
pub struct Planned {
    pub tally: Rc<Tally>,
    /// One for each condition but the `if`s, among those of the network.
    pub plans: Range<usize>,
    /// Where its functions start, among those of the network.
    pub first_function: usize,
    /// By position.
    pub shelves: Vec<Shelf>,
    pub taken: Vec<Position>,
    /// Whether an instance can become applicable again after it has fired.
    pub may_repeat: bool,
    pub actions: Option<Actions>,
}

/// An index on a shelf. All but the last of its spots are fixed.
pub struct IndexKey {
    pub number: IndexNumber,
    pub spots: Vec<Spot>,
}

pub struct Network {
    pub productions: Vec<Planned>,
    pub sorter: Sorter,
    /// By shelf.
    pub keys: Vec<Vec<IndexKey>>,
    pub index_count: usize,
    pub plans: Vec<Plan>,
    functions: usize,
    /// The most that any plan needs.
    pub slots: usize,
    pub positions: usize,
}

/// About what a plan takes for each condition, and for each slot.
const BYTES_PER_CONDITION: usize = 256;
const BYTES_PER_SLOT: usize = 64;

impl Network {
    #[inline(always)]
    pub fn plan(&self, production: &Planned, rank: u16) -> &Plan {
        &self.plans[production.plans.start + usize::from(rank)]
    }

    pub fn new<'p>(
        heap: &mut Heap,
        productions: impl Iterator<Item = (&'p Production, &'p Rc<Tally>)>,
    ) -> Result<Network, Limit> {
        let mut network = Network {
            productions: Vec::new(),
            sorter: Sorter::new(),
            keys: Vec::new(),
            index_count: 0,
            plans: Vec::new(),
            functions: 0,
            slots: 0,
            positions: 0,
        };
        let mut catalogue = Catalogue::default();
        let mut bytes = 0;
        for (production, tally) in productions {
            let conditions = production.conditions.len();
            bytes += conditions * (conditions * BYTES_PER_CONDITION + production.slots * BYTES_PER_SLOT);
            heap.has_room_for(bytes)?;
            heap.spend(conditions * (conditions + production.slots) / CELLS_PER_STEP + 1)?;
            network.add(production, tally, &mut catalogue);
        }

        network.index_count = catalogue.len();
        network.keys.resize_with(network.sorter.shelf_count(), Vec::new);
        for ((shelf, spots), number) in catalogue.numbers {
            network.keys[shelf.number()].push(IndexKey { number, spots });
        }
        Ok(network)
    }

    fn add(&mut self, production: &Production, tally: &Rc<Tally>, catalogue: &mut Catalogue) {
        let mut placed = Vec::new();
        let mut shelves = Vec::new();
        let mut taken = Vec::new();
        for (number, condition) in production.conditions.iter().enumerate() {
            let Condition::Pattern(filter) = condition else { continue };
            let shelf = self.sorter.shelf(&filter.alternatives);
            let mut position = None;
            if filter.role != Role::Unless {
                position = Some(Position(shelves.len()));
                shelves.push(shelf);
            }
            if filter.role == Role::Take {
                taken.extend(position);
            }
            placed.push(Placed { number, filter, shelf, position });
        }

        let first_plan = self.plans.len();
        for &seed in &placed {
            let plan = plan(self.productions.len(), production, &placed, seed, catalogue);
            self.slots = self.slots.max(plan.slots);
            self.plans.push(plan);
        }
        self.positions = self.positions.max(shelves.len());
        let first_function = self.functions;
        self.functions += production.functions;
        self.productions.push(Planned {
            tally: Rc::clone(tally),
            may_repeat: taken.is_empty() && shelves.len() < placed.len(),
            plans: first_plan..self.plans.len(),
            first_function,
            shelves,
            taken,
            actions: production.actions.clone(),
        });
    }

    /// A measure of the work of going through an empty base.
    pub fn size(&self) -> usize {
        self.productions.len() + self.index_count
    }
}
