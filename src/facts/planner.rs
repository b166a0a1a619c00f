//! Orders the join that starts from one condition, and chooses its indexes.
//!
//! Sketches can be joined in any order, since they only compare parts of facts. Bytecode may hold Lisp, so that of
//! a condition runs only when all those before it hold. For
//!
//! ```text
//! (order :o :c) (customer :c :limit) if (> limit 0) (item :o :i) unless (sold-out :i)
//! ```
//!
//! a new item is read, `sold-out` is looked up by `i`, `order` by `o`, and `customer` by `c`; then the test runs.

use rustc_hash::FxHashMap;

use super::plan::{Absence, Gate, IndexNumber, Lookup, Match, Plan, Position, Reading, Scan, Spread, Step};
use super::sorter::Shelf;
use crate::compile::productions::{
    Condition, Enumerator, Filter, Path, Production, Role, Sighting, Slot, Spot,
};
use crate::pattern::Var;

/// The indexes that the plans so far need.
#[derive(Default)]
pub struct Catalogue {
    /// All but the last of the spots are fixed.
    pub numbers: FxHashMap<(Shelf, Vec<Spot>), IndexNumber>,
}

impl Catalogue {
    pub fn len(&self) -> usize {
        1 + self.numbers.len()
    }

    fn index(&mut self, shelf: Shelf, spots: Vec<Spot>) -> IndexNumber {
        let unused = IndexNumber(self.len());
        *self.numbers.entry((shelf, spots)).or_insert(unused)
    }
}

/// A condition that looks for facts, and where those are.
#[derive(Clone, Copy)]
pub struct Placed<'p> {
    /// Its rank among all the conditions.
    pub number: usize,
    pub filter: &'p Filter,
    pub shelf: Shelf,
    /// An `unless` has none.
    pub position: Option<Position>,
}

struct Planner<'p> {
    conditions: &'p [Condition],
    catalogue: &'p mut Catalogue,
    seed: Placed<'p>,
    /// The conditions that have a fact by now, and those whose shelf has yet to be looked at.
    chosen: Vec<Placed<'p>>,
    open: Vec<Placed<'p>>,
    /// So many conditions, from the first, are known to hold.
    verified: usize,
    /// A slot with the value that a variable must have.
    known: FxHashMap<Var, Slot>,
    steps: Vec<Step>,
    slots: usize,
}

/// `number` is the rank of the production, and `placed` has all its conditions but the `if`s.
pub fn plan<'p>(
    number: usize,
    production: &'p Production,
    placed: &[Placed<'p>],
    seed: Placed<'p>,
    catalogue: &'p mut Catalogue,
) -> Plan {
    let conditions = &production.conditions;
    let mut open = placed.to_vec();
    open.retain(|other| other.number != seed.number || other.position.is_none());
    let mut planner = Planner {
        conditions,
        catalogue,
        seed,
        chosen: vec![seed],
        open,
        verified: 0,
        known: FxHashMap::default(),
        steps: Vec::new(),
        slots: production.slots,
    };
    let readings = planner.readings(seed.filter);
    while planner.verified < conditions.len() {
        planner.check_exact_absences();
        if !planner.verify_next() {
            planner.choose();
        }
    }
    let rank = placed.iter().take_while(|other| other.number < seed.number).count();
    planner.finish(number, rank as u16, readings)
}

impl<'p> Planner<'p> {
    /// An `unless` that its sketch decides goes as early as its variables allow.
    fn check_exact_absences(&mut self) {
        let known = &self.known;
        let is_ready = |placed: &mut Placed| {
            let is_exact = placed.position.is_none() && placed.filter.recogniser.is_none();
            is_exact && placed.filter.sightings.iter().all(|sighting| known.contains_key(&sighting.variable))
        };
        let ready: Vec<Placed> = self.open.extract_if(.., is_ready).collect();
        for placed in ready {
            self.check_absence(placed);
        }
    }

    fn check_absence(&mut self, placed: Placed) {
        let lookup = self.lookup(placed);
        self.steps.push(Step::Absent(Absence { lookup, recogniser: placed.filter.recogniser.clone() }));
    }

    /// Sees to the first condition that is not known to hold, unless that needs a fact.
    fn verify_next(&mut self) -> bool {
        let number = self.verified;
        let still_open = self.open.iter().position(|placed| placed.number == number);
        match (&self.conditions[number], still_open) {
            (Condition::If(test), _) => self.steps.push(Step::Test(test.clone())),
            (Condition::Pattern(filter), Some(rank)) if filter.role == Role::Unless => {
                if number == self.seed.number
                    && let Some(recogniser) = &filter.recogniser
                {
                    self.steps.push(Step::SeedObjected(recogniser.clone()));
                }
                let placed = self.open.remove(rank);
                self.check_absence(placed);
            }
            (Condition::Pattern(_), Some(_)) => return false,
            (Condition::Pattern(filter), None) => {
                let chosen = self.chosen.iter().find(|placed| placed.number == number);
                if let Some(enumerator) = &filter.enumerator
                    && let Some(position) = chosen.and_then(|placed| placed.position)
                {
                    self.enumerate(position, filter, enumerator);
                }
            }
        }
        self.verified += 1;
        true
    }

    fn enumerate(&mut self, position: Position, filter: &Filter, enumerator: &Enumerator) {
        let state = self.slot();
        self.steps.push(Step::Match(Match { position, enumerator: enumerator.clone(), state }));
        for output in enumerator.outputs.iter().filter(|output| output.is_sure) {
            let was_read = fixed(filter).any(|sighting| sighting.variable == output.variable);
            let earlier = *self.known.entry(output.variable).or_insert(output.slot);
            if earlier != output.slot && !was_read {
                self.steps.push(Step::Same(earlier, output.slot));
            }
        }
    }

    /// Goes on to the condition of which most is known, and among those to the first.
    fn choose(&mut self) {
        let mut best: Option<(usize, Position, usize)> = None;
        for (rank, placed) in self.open.iter().enumerate() {
            let Some(position) = placed.position else { continue };
            let keys = self.keys(placed.filter).len();
            if best.is_none_or(|(_, _, most_keys)| keys > most_keys) {
                best = Some((rank, position, keys));
            }
        }
        let (rank, position, keys) = best.expect("the condition that cannot be verified is open");
        if keys == 0 && self.spread() {
            return;
        }
        let placed = self.open.remove(rank);
        self.scan(placed, position);
    }

    fn scan(&mut self, placed: Placed<'p>, position: Position) {
        let must_differ =
            |other: &Placed| other.filter.role == Role::Take || placed.filter.role == Role::Take;
        let others =
            self.chosen.iter().filter(|other| other.number != self.seed.number && must_differ(other));
        let distinct_from = others.filter_map(|other| other.position).collect();
        let may_be_seed =
            self.seed.position.is_some() && placed.number > self.seed.number && !must_differ(&self.seed);
        let lookup = self.lookup(placed);
        self.steps.push(Step::Scan(Scan { position, lookup, may_be_seed, distinct_from }));
        self.chosen.push(placed);
    }

    /// Finds a key for an open condition at a loose spot of a later fact, if there is one.
    fn spread(&mut self) -> bool {
        let Some((placed, sighting)) = self.useful_loose_sighting() else { return false };
        let state = self.slot();
        let spot = sighting.spot.clone();
        self.steps.push(Step::Spread(Spread { position: placed.position, spot, slot: sighting.slot, state }));
        self.known.insert(sighting.variable, sighting.slot);
        true
    }

    fn useful_loose_sighting(&self) -> Option<(Placed<'p>, &'p Sighting)> {
        for &placed in &self.chosen {
            let earlier =
                self.open.iter().filter(|other| other.number < placed.number && other.position.is_some());
            let wanted = earlier.flat_map(|other| &other.filter.sightings);
            for sighting in &placed.filter.sightings {
                let is_new = sighting.spot.is_loose() && !self.known.contains_key(&sighting.variable);
                if is_new && wanted.clone().any(|other| other.variable == sighting.variable) {
                    return Some((placed, sighting));
                }
            }
        }
        None
    }

    /// The sightings by which a shelf can be looked up now: the fixed ones, then one that is loose.
    fn keys<'f>(&self, filter: &'f Filter) -> Vec<&'f Sighting> {
        let is_known = |sighting: &&Sighting| self.known.contains_key(&sighting.variable);
        let mut keys: Vec<&Sighting> = fixed(filter).filter(is_known).collect();
        keys.extend(filter.sightings.iter().filter(is_known).find(|sighting| sighting.spot.is_loose()));
        keys
    }

    fn lookup(&mut self, placed: Placed) -> Lookup {
        let keys = self.keys(placed.filter);
        let key = keys.iter().map(|sighting| self.known[&sighting.variable]).collect();
        let spots = keys.iter().map(|sighting| sighting.spot.clone()).collect();
        Lookup {
            index: self.catalogue.index(placed.shelf, spots),
            key,
            readings: self.readings(placed.filter),
        }
    }

    /// An index knows only hashes, so these compare the keys too.
    fn readings(&mut self, filter: &Filter) -> Box<[Reading]> {
        let mut readings = Vec::new();
        for sighting in fixed(filter) {
            let same_as = self.known.get(&sighting.variable).copied();
            if same_as.is_none() {
                self.known.insert(sighting.variable, sighting.slot);
            }
            let store_in = if same_as.is_none() || sighting.is_home { Some(sighting.slot) } else { None };
            readings.push(Reading { path: sighting.spot.path.clone(), same_as, store_in });
        }
        readings.into()
    }

    fn slot(&mut self) -> Slot {
        self.slots += 1;
        Slot(self.slots - 1)
    }

    fn gate(&self) -> Option<Gate> {
        let path_in_seed = |slot: &Slot| {
            let sighting = fixed(self.seed.filter).find(|sighting| sighting.slot == *slot)?;
            Some(sighting.spot.path.clone())
        };
        self.steps.iter().find_map(|step| match step {
            Step::Scan(Scan { lookup, may_be_seed, .. }) if !lookup.key.is_empty() => {
                let paths = lookup.key.iter().map(path_in_seed).collect::<Option<_>>()?;
                Some(Gate { index: lookup.index, paths, may_be_seed: *may_be_seed })
            }
            _ => None,
        })
    }

    fn finish(self, production: usize, rank: u16, readings: Box<[Reading]>) -> Plan {
        let mut earlier_choice = vec![None];
        let mut computes_values = false;
        for (number, step) in self.steps.iter().enumerate() {
            earlier_choice.push(if step.is_choice() { Some(number) } else { earlier_choice[number] });
            computes_values |= matches!(step, Step::Spread(_) | Step::Match(_));
        }
        let deciding_parts = match self.seed.filter.recogniser {
            Some(_) => [Path::default()].into(),
            None => readings.iter().map(|reading| reading.path.clone()).collect(),
        };
        Plan {
            deciding_parts,
            production,
            rank,
            shelf: self.seed.shelf,
            seed: self.seed.position,
            takes_seed: self.seed.filter.role == Role::Take,
            gate: self.gate(),
            readings,
            steps: self.steps,
            earlier_choice,
            computes_values,
            slots: self.slots,
        }
    }
}

fn fixed(filter: &Filter) -> impl Iterator<Item = &Sighting> {
    filter.sightings.iter().filter(|sighting| !sighting.spot.is_loose())
}
