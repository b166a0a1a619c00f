//! What a heap is made of, how much of it is in use, and the two primitives under every other file:
//! setting words aside, and the write barrier.

use std::rc::Rc;

use super::anchors::{Anchors, Handle, Pinned};
use super::budget::Budget;
use super::names::Symbol;
use super::policy::Policy;
use super::region::{Mapping, Region, assert_within};
use super::roots::Roots;
use super::stack::Stack;
use super::symbols::Symbols;
use super::trail::Trail;
use super::value::{Value, WORD};

/// A cons has no room for a mark, so the first cells of the lists of `distinct` are kept in a table.
#[derive(Default)]
pub(super) struct DistinctLists {
    pub table: Option<Handle>,
    /// So many of its oldest keys are never forgotten.
    pub kept: usize,
}

/// The last character that [`Heap::character_offset`] found.
#[derive(Clone, Copy, Default)]
pub(super) struct Bookmark {
    /// An address tells which string is meant only until the next collection.
    pub address: u64,
    pub collections: usize,
    pub index: usize,
    pub offset: usize,
}

/// What `sorted` has learnt of the last few long lists, the latest last.
#[derive(Default)]
pub(super) struct Searches {
    pub lists: Vec<SearchedList>,
    /// Elements that followed each other in some list, and of which none is equal to the next.
    pub without_duplicates: Vec<Value>,
    /// The counts of collections and of mutations under which that holds.
    pub epoch: (usize, u64),
}

pub(super) struct SearchedList {
    /// Its first cell, then others at equal distances, as far as a search has gone.
    pub signposts: Vec<Value>,
    pub is_sorted: Option<bool>,
}

/// How many lists [`Heap::is_proper`] keeps in mind.
const KNOWN_PROPER: usize = 4;

pub struct Heap {
    pub(super) young: Region,
    /// Once allocation passes this point, the next safe point collects.
    pub(super) young_limit: *mut Value,
    /// Past this one, the nursery alone is over the limit on memory. It is never past the nursery's end.
    pub(super) young_ceiling: *mut Value,
    pub budget: Budget,
    pub symbols: Symbols,
    /// The frames of the Lisp machine.
    pub stack: Stack,
    /// Values that Rust code holds across safe points.
    pub roots: Roots,
    pub(super) trail: Trail,
    pub(super) old: Region,
    /// Slots of old objects that may point into the nursery.
    pub(super) remembered: Vec<*mut Value>,
    pub(super) anchors: Anchors,
    pub(super) policy: Policy,
    /// How many times a program has changed a cons or a vector; caches of data compare it.
    pub(super) mutations: u64,
    /// Cells known to start a proper list; see [`Heap::is_proper`].
    pub(super) proper: [Value; KNOWN_PROPER],
    pub(super) distinct_lists: DistinctLists,
    pub(super) bookmark: Bookmark,
    pub(super) searches: Searches,
    /// The table that gives functions and the like their place in [`Heap::order`].
    pub(super) compared_objects: Option<Handle>,
    pub(super) mapping: Mapping,
}

impl Heap {
    /// Reserves address space for `max_bytes` of data and stacks. Memory is only used once touched.
    /// Where the system refuses that much, the limit becomes what it does allow.
    pub fn new(max_bytes: usize) -> Heap {
        let (mapping, [old, young, stack, roots], granted) = Mapping::reserve(max_bytes);
        let mut heap = Heap {
            young_limit: young.base,
            young_ceiling: young.base.wrapping_add(granted / WORD).min(young.end),
            budget: Budget::new(granted),
            symbols: Symbols::new(),
            stack: Stack::new(stack),
            roots: Roots::new(roots),
            trail: Trail::new(young.base),
            young,
            old,
            remembered: Vec::new(),
            anchors: Anchors::default(),
            policy: Policy::default(),
            mutations: 0,
            proper: [Value::NIL; KNOWN_PROPER],
            distinct_lists: DistinctLists::default(),
            bookmark: Bookmark::default(),
            searches: Searches::default(),
            compared_objects: None,
            mapping,
        };
        heap.size_nursery();
        heap
    }

    /// Sets words of the nursery aside. However much each step allocates, the one after the limit is
    /// passed looks at the limits, so the region only needs room for one step more.
    #[inline(always)]
    pub(super) fn bump(&mut self, words: usize) -> *mut Value {
        let start = self.young.top;
        let top = start.wrapping_add(words);
        if top > self.young_ceiling {
            std::hint::cold_path();
            assert_within(top, self.young.end);
            self.budget.demand_poll();
        }
        self.young.top = top;
        start
    }

    #[inline(always)]
    pub(super) fn is_young(&self, value: Value) -> bool {
        // The nursery lies above the old space.
        value.is_movable() && value.address() >= self.young.base
    }

    /// Writes a slot of any object, telling the collector if an old one now points to a young one.
    #[inline(always)]
    pub(super) fn store(&mut self, slot: *mut Value, value: Value) {
        // SAFETY: callers take `slot` from a live object.
        let previous = unsafe { slot.replace(value) };
        // A slot that already held a young value is already remembered.
        if slot < self.young.base && self.is_young(value) && !self.is_young(previous) {
            self.remembered.push(slot);
        }
    }

    pub(super) fn forget_proper_lists(&mut self) {
        self.proper = [Value::NIL; KNOWN_PROPER];
    }

    /// The memory in use, garbage included.
    pub fn used_bytes(&self) -> usize {
        self.young.used() + self.long_lived_bytes() + self.working_bytes()
    }

    /// What only a major collection can make smaller.
    pub(super) fn long_lived_bytes(&self) -> usize {
        self.old.used() + self.fixed_bytes() + self.trail.bytes()
    }

    /// What the running computation holds, and no collection can make smaller.
    pub(super) fn working_bytes(&self) -> usize {
        self.stack_bytes() + self.budget.outside_bytes
    }

    /// The frames and the stack of roots, which every collection scans.
    pub(super) fn stack_bytes(&self) -> usize {
        self.stack.region.used() + self.roots.region.used()
    }

    /// What is collected but never moves: symbols, pinned objects and handles.
    pub(super) fn fixed_bytes(&self) -> usize {
        self.symbols.bytes + self.anchors.bytes()
    }

    /// Sets the point at which the next collection is due.
    pub(super) fn size_nursery(&mut self) {
        let room = self.budget.max_bytes.saturating_sub(self.used_bytes());
        let bytes = self.policy.nursery_bytes(self.stack_bytes(), room);
        self.young_limit = self.young.base.wrapping_add(bytes / WORD);
    }

    pub fn mutations(&self) -> u64 {
        self.mutations
    }

    /// Sets the global or dynamic value of a symbol.
    #[inline(always)]
    pub fn set_value(&mut self, symbol: Symbol, value: Value) {
        let is_young = self.is_young(value);
        self.symbols.cells_mut(symbol, is_young).value = value;
    }

    pub fn set_function(&mut self, symbol: Symbol, function: Value) {
        let is_young = self.is_young(function);
        self.symbols.set_function(symbol, function, is_young);
    }

    /// As `set_function`, for a definition of the prelude that has just been compiled.
    pub fn fulfil_function(&mut self, symbol: Symbol, function: Value) {
        let is_young = self.is_young(function);
        self.symbols.fulfil_function(symbol, function, is_young);
    }

    pub fn set_plist(&mut self, symbol: Symbol, plist: Value) {
        let is_young = self.is_young(plist);
        self.symbols.cells_mut(symbol, is_young).plist = plist;
    }

    pub fn intern(&mut self, name: &str) -> Value {
        self.symbols.intern(name).into()
    }

    /// Keeps `value` alive and up to date for as long as the handle, or a clone of it, exists.
    pub fn handle(&mut self, value: Value) -> Handle {
        self.anchors.handle(value)
    }

    /// Gives a Rust object to the collector, which drops it when the returned value is unreachable.
    pub fn pin(&mut self, object: Rc<dyn Pinned>) -> Value {
        self.anchors.pin(object)
    }

    /// The object behind a value made by [`Heap::pin`], if it is a `T`.
    pub fn pinned<T: Pinned>(&self, value: Value) -> Option<Rc<T>> {
        self.anchors.pinned(value)
    }
}
