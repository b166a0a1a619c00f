//! Who is told of a change, and whose turn it is.
//!
//! A production that needs a fact from an empty shelf has no instance, and any that it gets will have a newer fact.
//! So it drops its cues and *sleeps*: it hears of nothing, and watches that one shelf. This is the unlinking of
//! Doorenbos (1995), done as a SAT solver watches a literal.

use super::indexes::{Indexes, Relinking};
use super::journal::{Entry, Journal};
use super::keys::Survey;
use super::network::Network;
use super::plan::Plan;
use super::priorities::Priorities;
use super::queue::{Cue, Queue};
use super::sorter::Shelf;
use crate::heap::Value;

/// So many removals may always wait for a production.
const FEW_REMOVALS: usize = 32;

/// The rank of a plan in the network.
type Listener = u32;

/// A change that has just been made.
pub struct News<'n> {
    pub network: &'n Network,
    pub journal: &'n mut Journal,
    pub indexes: &'n mut Indexes,
    pub seed: Entry,
    pub survey: &'n Survey,
}

#[derive(Default)]
struct Audience {
    facts: usize,
    /// The productions that sleep until there is a fact here.
    watchers: Vec<u32>,
    /// Those that have fallen asleep are struck off at the next change.
    on_addition: Vec<Listener>,
    on_removal: Vec<Listener>,
}

struct Standing {
    queue: Queue,
    is_awake: bool,
    /// More removals than this, and than there are facts, make it crowded.
    tolerated_removals: usize,
    /// What has been counted for the queue.
    bytes: usize,
}

pub struct Agenda {
    /// By shelf.
    audiences: Vec<Audience>,
    /// By production.
    standings: Vec<Standing>,
    /// By plan.
    is_listening: Vec<bool>,
    cued: Priorities,
    /// The productions whose removals have piled up, and should be sifted.
    pub crowded: Vec<usize>,
    bytes: usize,
}

impl Agenda {
    pub fn new(network: &Network) -> Agenda {
        let mut audiences = Vec::new();
        audiences.resize_with(network.sorter.shelf_count(), Audience::default);
        let mut standings = Vec::with_capacity(network.productions.len());
        for (number, production) in network.productions.iter().enumerate() {
            audiences[production.shelves[0].number()].watchers.push(number as u32);
            let queue = Queue::new(production.shelves.len());
            standings.push(Standing { queue, is_awake: false, tolerated_removals: FEW_REMOVALS, bytes: 0 });
        }
        let listeners = network.plans.len() * 2 * size_of::<Listener>();
        Agenda {
            bytes: size_of_val(&audiences[..]) + size_of_val(&standings[..]) + listeners,
            audiences,
            standings,
            is_listening: vec![false; network.plans.len()],
            cued: Priorities::new(network.productions.len()),
            crowded: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The first production that may have a cue.
    #[inline(always)]
    pub fn first_cued(&self) -> Option<usize> {
        self.cued.first()
    }

    /// After its queue was found empty.
    #[inline(always)]
    pub fn pass(&mut self, production: usize) {
        self.cued.remove(production);
        self.queue_mut(production).forget_firings();
    }

    #[inline(always)]
    pub fn queue(&self, production: usize) -> &Queue {
        &self.standings[production].queue
    }

    /// For any change but the adding of a cue.
    #[inline(always)]
    pub fn queue_mut(&mut self, production: usize) -> &mut Queue {
        &mut self.standings[production].queue
    }

    /// Brings up to date what a queue counts against the limit on memory.
    #[inline(always)]
    pub fn measure(&mut self, production: usize) {
        self.standings[production].measure(&mut self.bytes);
    }

    #[inline(always)]
    pub fn announce_addition(&mut self, news: &mut News, shelves: &[Shelf]) {
        let mut has_watchers = false;
        for shelf in shelves {
            let audience = &mut self.audiences[shelf.number()];
            audience.facts += 1;
            has_watchers |= !audience.watchers.is_empty();
        }
        if has_watchers {
            for shelf in shelves {
                while let Some(watcher) = self.audiences[shelf.number()].watchers.pop() {
                    self.rouse(news.network, watcher);
                }
            }
        }
        for &shelf in shelves {
            self.tell::<false>(news, shelf);
        }
    }

    /// Wakes a production, or has it watch another shelf that is empty.
    fn rouse(&mut self, network: &Network, number: u32) {
        let production = &network.productions[number as usize];
        for shelf in &production.shelves {
            let audience = &mut self.audiences[shelf.number()];
            if audience.facts == 0 {
                audience.watchers.push(number);
                return;
            }
        }
        self.standings[number as usize].is_awake = true;
        for listener in production.plans.clone() {
            if !std::mem::replace(&mut self.is_listening[listener], true) {
                let plan = &network.plans[listener];
                self.audiences[plan.shelf.number()].listeners(plan.seed.is_none()).push(listener as Listener);
            }
        }
    }

    /// Gives a cue to each that listens and is awake, unless its gate is shut.
    #[inline(always)]
    fn tell<const IS_REMOVAL: bool>(&mut self, news: &mut News, shelf: Shelf) {
        let seed = news.seed;
        let listeners = self.audiences[shelf.number()].listeners(IS_REMOVAL);
        let mut told = 0;
        while let Some(&listener) = listeners.get(told) {
            let plan = &news.network.plans[listener as usize];
            let standing = &mut self.standings[plan.production];
            if !standing.is_awake {
                self.is_listening[listener as usize] = false;
                listeners.swap_remove(told);
                continue;
            }
            told += 1;
            if let Some(gate) = &plan.gate
                && !news.indexes.opens(gate, seed, news.survey, news.journal)
            {
                continue;
            }

            if IS_REMOVAL && supersedes_top(&standing.queue, plan, news.survey.fact, news.journal) {
                standing.queue.pop(news.journal);
            }
            if standing.queue.cues().is_empty() {
                self.cued.insert(plan.production);
            }
            if standing.queue.push(Cue { seed, plan: plan.rank, is_removal: IS_REMOVAL, is_begun: false }) {
                standing.measure(&mut self.bytes);
            }
            if IS_REMOVAL {
                news.journal.hold(seed);
                if standing.queue.removals() > standing.tolerated_removals.max(news.journal.present()) {
                    standing.tolerated_removals = usize::MAX;
                    self.crowded.push(plan.production);
                }
            }
        }
    }

    /// Takes a fact off its shelves, and tells whether some `unless` may have objected to it.
    #[inline(always)]
    pub fn withdraw(&mut self, network: &Network, fact: Entry, journal: &mut Journal) -> bool {
        let mut may_have_objected = false;
        for rank in journal.shelf_range(fact) {
            let shelf = journal.shelf(rank);
            let audience = &mut self.audiences[shelf.number()];
            audience.facts -= 1;
            may_have_objected |= !audience.on_removal.is_empty();
            if audience.facts == 0 {
                self.put_to_sleep(network, shelf, journal);
            }
        }
        may_have_objected
    }

    fn put_to_sleep(&mut self, network: &Network, empty: Shelf, journal: &mut Journal) {
        let audience = &mut self.audiences[empty.number()];
        for &listener in &audience.on_addition {
            let production = network.plans[listener as usize].production;
            let standing = &mut self.standings[production];
            if std::mem::replace(&mut standing.is_awake, false) {
                audience.watchers.push(production as u32);
                standing.queue.clear(journal);
                self.cued.remove(production);
            }
        }
    }

    /// The seed is a new entry, with the value of a fact that has been withdrawn.
    pub fn announce_removal(&mut self, news: &mut News, fact: Entry) {
        for rank in news.journal.shelf_range(fact) {
            let shelf = news.journal.shelf(rank);
            self.tell::<true>(news, shelf);
        }
    }

    /// After a crowded production has been sifted.
    pub fn tolerate_as_many_again(&mut self, production: usize) {
        let standing = &mut self.standings[production];
        standing.tolerated_removals = FEW_REMOVALS + 2 * standing.queue.removals();
    }

    pub fn forget_removed_facts(&mut self, journal: &mut Journal, indexes: &mut Indexes) {
        for standing in &mut self.standings {
            standing.queue.forget_removed_facts(journal, indexes);
        }
    }

    /// Gives a measure of the work.
    pub fn renumber(&mut self, relinking: &Relinking) -> usize {
        let mut work = 0;
        for production in 0..self.standings.len() {
            work += self.standings[production].queue.renumber(relinking);
            self.measure(production);
        }
        work
    }
}

/// Whether a removal is plainly like the one before it, as when a lock is taken and given back again and again.
#[inline(always)]
fn supersedes_top(queue: &Queue, plan: &Plan, removed: Value, journal: &Journal) -> bool {
    let Some(top) = queue.cues().last().filter(|top| top.plan == plan.rank) else { return false };
    let earlier = journal.value(top.seed);
    plan.deciding_parts.iter().all(|path| path.follow(earlier) == path.follow(removed))
}

impl Standing {
    #[inline(always)]
    fn measure(&mut self, total_bytes: &mut usize) {
        let bytes = self.queue.bytes();
        *total_bytes = *total_bytes - self.bytes + bytes;
        self.bytes = bytes;
    }
}

impl Audience {
    #[inline(always)]
    fn listeners(&mut self, of_removals: bool) -> &mut Vec<Listener> {
        if of_removals { &mut self.on_removal } else { &mut self.on_addition }
    }
}
