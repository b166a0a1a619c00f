//! A base as a value, and the two changes that can be made to it.
//!
//! A change runs no Lisp and meets no safe point. All that can fail comes first, so it is made whole or not at all.

use std::cell::{Cell, RefCell, RefMut};
use std::rc::Rc;

use super::agenda::{Agenda, News};
use super::indexes::Indexes;
use super::journal::{Entry, Journal, Reason};
use super::keys::{KeyHash, Survey};
use super::network::{IndexKey, Network};
use super::plan::IndexNumber;
use super::sorter::Sorting;
use super::values::Values;
use crate::heap::{CELLS_PER_STEP, Heap, Kind, Limit, Pinned, Value};
use crate::syntax::{Fault, Result};
use crate::vm::{Helper, Machine};

/// The field of the record that programs hold, after its type.
const PINNED: usize = 1;

/// So many useless entries are never worth a compaction.
const LEAST_SLACK: usize = 1500;
/// How many changes, links or firings there may be between two times that a base is tidied.
const TIDYING_PERIOD: usize = 200;
/// Entries, links and holds are counted in 32 bits, and one change may make many.
const MOST_NUMBERS: usize = 1 << 30;

pub struct Base {
    pub network: Rc<Network>,
    /// A tuple of the functions of each production in turn.
    pub functions: Cell<Value>,
    /// They are borrowed while a condition runs, but not while an action does.
    contents: RefCell<Contents>,
    values: Rc<Values>,
    pub is_firing: Cell<bool>,
    /// What the heap has been told.
    bytes: Cell<usize>,
}

pub struct Contents {
    pub journal: Journal,
    pub indexes: Indexes,
    pub agenda: Agenda,
    /// The firing under way, which holds its premises.
    pub reason: Reason,
    /// How many more useless entries than useful ones there may be. It pays for the rest of a compaction.
    slack: usize,
    /// The work since it was last tidied.
    untidy: usize,
    survey: Survey,
    sorting: Sorting,
    keys: Vec<(IndexNumber, KeyHash)>,
}

impl Pinned for Base {
    fn trace(&self, update: &mut dyn FnMut(Value) -> Value) {
        self.functions.set(update(self.functions.get()));
        self.values.trace(update);
    }

    fn trace_recent(&self, update: &mut dyn FnMut(Value) -> Value) {
        self.functions.set(update(self.functions.get()));
        self.values.trace_recent(update);
    }

    fn bytes(&self) -> usize {
        self.bytes.get()
    }
}

impl Base {
    /// The record of a new, empty base.
    pub fn create(heap: &mut Heap, network: Rc<Network>, functions: Value) -> Result<Value, Limit> {
        let values = Rc::new(Values::new());
        let contents = Contents {
            journal: Journal::new(Rc::clone(&values)),
            indexes: Indexes::new(network.index_count),
            agenda: Agenda::new(&network),
            reason: Reason::default(),
            slack: LEAST_SLACK + network.size(),
            untidy: 0,
            survey: Survey::EMPTY,
            sorting: Sorting::default(),
            keys: Vec::new(),
        };
        let bytes = contents.bytes();
        heap.reserve(bytes)?;
        let pinned = heap.pin(Rc::new(Base {
            network,
            functions: functions.into(),
            contents: contents.into(),
            values: Rc::clone(&values),
            is_firing: false.into(),
            bytes: bytes.into(),
        }));
        values.set_owner(pinned);
        let kind = heap.intern("facts");
        heap.notice_fixed_growth();
        Ok(heap.object(Kind::Record, &[kind, pinned]))
    }

    /// The record must stay alive while the base is in use.
    #[inline(always)]
    pub fn of(machine: &Machine, record: Value) -> Result<Rc<Base>> {
        if record.is(Kind::Record)
            && let Some(&pinned) = record.fields().get(PINNED)
            && let Some(base) = machine.heap.pinned(pinned)
        {
            return Ok(base);
        }
        Err(machine.wrong("a base of facts", record))
    }

    #[inline(always)]
    pub fn contents(&self) -> Result<RefMut<'_, Contents>> {
        self.contents.try_borrow_mut().map_err(|_| in_use())
    }

    /// Comes before each change and each firing. It may renumber the entries.
    #[inline(always)]
    pub fn keep_tidy(&self, contents: &mut Contents, heap: &mut Heap) -> Result<(), Limit> {
        contents.untidy += 1;
        // A small base is measured at each doubling, since there may be many such.
        let is_due = contents.untidy > TIDYING_PERIOD.min(contents.journal.len());
        if is_due { self.tidy(contents, heap) } else { Ok(()) }
    }

    /// Drops what is of no use, if that is worth while, and tells the heap what the rest takes.
    #[inline(never)]
    fn tidy(&self, contents: &mut Contents, heap: &mut Heap) -> Result<(), Limit> {
        if contents.journal.len() > 2 * contents.journal.held() + contents.slack {
            heap.budget.charge(contents.journal.len() / CELLS_PER_STEP);
            contents.compact(&self.network);
        }
        let bytes = contents.bytes();
        heap.resize_pinned(self.bytes.replace(bytes), bytes);
        if contents.journal.extent().max(contents.indexes.cells()) > MOST_NUMBERS {
            return Err(Limit::Memory);
        }
        contents.untidy = 0;
        Ok(())
    }

    /// Tells whether the fact is new.
    #[inline(never)]
    pub fn add(&self, heap: &mut Heap, fact: Value) -> Result<bool> {
        let contents = &mut *self.contents()?;
        self.keep_tidy(contents, heap)?;
        contents.survey.take(fact);
        contents.indexes.prefetch(IndexNumber::WHOLE, contents.survey.hash);
        // The fact is sorted, perhaps in vain, while its slot comes into the cache.
        let network = &*self.network;
        network.sorter.sort(heap, &contents.survey, &mut contents.sorting)?;
        contents.keys.clear();
        for shelf in &contents.sorting.shelves {
            for key in &network.keys[shelf.number()] {
                hash_keys(heap, &contents.survey, key, &mut contents.keys)?;
            }
        }
        for &(index, hash) in &contents.keys {
            contents.indexes.prefetch(index, hash);
        }
        if contents.find_surveyed(heap)?.is_some() {
            return Ok(false);
        }

        let Contents { journal, indexes, agenda, reason, untidy, survey, sorting, keys, .. } = contents;
        let entry = journal.note(heap, fact);
        journal.admit(&sorting.shelves, reason);
        indexes.insert(IndexNumber::WHOLE, survey.hash, entry, journal);
        for &(index, hash) in keys.iter() {
            indexes.insert(index, hash, entry, journal);
        }
        *untidy += keys.len();
        let mut news = News { network, journal, indexes, seed: entry, survey };
        agenda.announce_addition(&mut news, &sorting.shelves);
        Ok(true)
    }
}

#[cold]
fn in_use() -> Fault {
    Fault::runtime("a condition cannot use the base that it is matching")
        .note("its Lisp must depend on the variables alone; look for facts with a pattern or an unless")
}

/// A fact has one key in an index, or with a loose spot any number.
#[inline(always)]
fn hash_keys(
    heap: &mut Heap,
    survey: &Survey,
    key: &IndexKey,
    hashes: &mut Vec<(IndexNumber, KeyHash)>,
) -> Result<(), Limit> {
    let mut hash = KeyHash::default();
    for spot in &key.spots {
        if spot.is_loose() {
            return spot.visit(heap, survey.fact, |part| hashes.push((key.number, hash.with(part))));
        }
        let Some(part) = survey.key_at(&spot.path) else { return Ok(()) };
        hash = hash.with_key(part);
    }
    hashes.push((key.number, hash));
    Ok(())
}

impl Contents {
    fn bytes(&self) -> usize {
        size_of::<Base>() + self.journal.bytes() + self.indexes.bytes() + self.agenda.bytes()
    }

    pub fn entry_of(&mut self, heap: &mut Heap, fact: Value) -> Result<Option<Entry>, Limit> {
        self.survey.take(fact);
        // A circular fact is refused here as it is when added.
        self.survey.length(heap)?;
        self.find_surveyed(heap)
    }

    #[inline(always)]
    fn find_surveyed(&mut self, heap: &mut Heap) -> Result<Option<Entry>, Limit> {
        let mut link = self.indexes.first(IndexNumber::WHOLE, self.survey.hash, &self.journal);
        while let Some(entry) = self.indexes.next(&mut link, &self.journal) {
            if heap.equal(self.journal.value(entry), self.survey.fact)? {
                return Ok(Some(entry));
            }
            heap.budget.charge(1);
        }
        Ok(None)
    }

    #[inline(always)]
    pub fn remove(&mut self, heap: &mut Heap, network: &Network, fact: Entry) {
        let Contents { journal, indexes, agenda, survey, .. } = self;
        if agenda.withdraw(network, fact, journal) {
            survey.take(journal.value(fact));
            let removal = journal.note(heap, survey.fact);
            agenda.announce_removal(&mut News { network, journal, indexes, seed: removal, survey }, fact);
            journal.release(removal);
        }
        journal.remove(fact);
    }

    fn compact(&mut self, network: &Network) {
        self.agenda.forget_removed_facts(&mut self.journal, &mut self.indexes);
        let renumbering = self.journal.renumbering();
        let relinking = self.indexes.compact(&self.journal, &renumbering);
        let pending = self.agenda.renumber(&relinking);
        self.journal.compact(&renumbering);
        for premise in &mut self.reason.premises {
            *premise = renumbering.entry(*premise);
        }
        // An entry takes about as much memory as so many cues or links.
        const PARTS_PER_ENTRY: usize = 4;
        self.slack = LEAST_SLACK + network.size() + (pending + self.indexes.cells()) / PARTS_PER_ENTRY;
    }
}

#[inline(always)]
pub fn require_fact(machine: &Machine, value: Value) -> Result<Value> {
    if value.is_cons() {
        Ok(value)
    } else {
        Err(machine.wrong("a fact, which is a list that is not empty", value))
    }
}

/// What the templates of the actions call.
pub static ADD_FACT: Helper = Helper { name: "ADD_FACT", function: add_fact };

pub fn add_fact(machine: &mut Machine, record: Value, fact: Value) -> Result<Value> {
    let base = Base::of(machine, record)?;
    let fact = require_fact(machine, fact)?;
    Ok(base.add(&mut machine.heap, fact)?.into())
}
