//! One trailed, collected heap for every engine, after MALI (Brisset 1989, §3).
//!
//! Objects are born in a nursery by bumping a pointer. A minor collection copies the survivors to
//! the old space; a major one marks the old space and slides it down, so that addresses keep the
//! order of ages, which the trail relies on.
//!
//! **The invariant.** Allocation never collects: objects move only inside [`Heap::collect`], which
//! the engines call at their safe points. A [`Value`] in a Rust variable is therefore good until the
//! next safe point, and one that must outlive it goes in a [`Root`] or a [`Handle`]. Every `unsafe`
//! block here that follows a value's pointer rests on this rule. The stress mode, which collects at
//! every safe point and poisons what it leaves, checks that the crate keeps it.

mod address_space;
mod bitmap;
mod bookmark;
mod budget;
mod collect;
mod copy;
mod distinct;
mod equal;
mod list;
mod major;
mod minor;
pub mod names;
mod native_stack;
mod object;
mod prune;
mod region;
mod roots;
mod stack;
mod symbols;
mod table;
mod term;
#[cfg(test)]
mod tests;
mod trail;
mod value;

use std::rc::Rc;

pub use address_space::{address_space_limit, largest_limit_within};
pub use budget::{Budget, Limit, MAX_BITS, MAX_NESTING, Walk};
pub use copy::Visit;
pub use native_stack::{Level as NativeLevel, with_mapped_stack, with_native_stack};
pub use object::Kind;
pub use roots::{Handle, Pinned, Root, RootHeight, Roots};
pub use stack::{Stack, Window};
pub use symbols::{Symbol, Symbols};
pub use term::Marks;
pub use trail::Attempt;
pub use value::{Immediate, Small, Value};

use region::{Mapping, Region};
use roots::Anchors;
use trail::Trail;

const WORD: usize = size_of::<Value>();

pub struct Heap {
    young: Region,
    /// Once allocation passes this point, the next safe point collects.
    young_limit: *mut Value,
    /// Past this one, the nursery alone is over the limit on memory. It is never past the nursery's end.
    young_ceiling: *mut Value,
    pub budget: Budget,
    pub symbols: Symbols,
    /// The frames of the Lisp machine.
    pub stack: Stack,
    /// Values that Rust code holds across safe points.
    pub roots: Roots,
    trail: Trail,
    old: Region,
    /// Slots of old objects that may point into the nursery.
    remembered: Vec<*mut Value>,
    anchors: Anchors,
    policy: collect::Policy,
    /// How many times a program has changed a cons or a vector; caches of data compare it.
    mutations: u64,
    /// Cells known to start a proper list; see [`Heap::is_proper`].
    proper: [Value; 4],
    distinct_lists: distinct::DistinctLists,
    bookmark: bookmark::Bookmark,
    mapping: Mapping,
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
            policy: collect::Policy::default(),
            mutations: 0,
            proper: [Value::NIL; 4],
            distinct_lists: distinct::DistinctLists::default(),
            bookmark: bookmark::Bookmark::default(),
            mapping,
        };
        heap.size_nursery();
        heap
    }

    /// Sets words of the nursery aside. However much each step allocates, the one after the limit is
    /// passed looks at the limits, so the region only needs room for one step more.
    #[inline(always)]
    fn bump(&mut self, words: usize) -> *mut Value {
        let start = self.young.top;
        let top = start.wrapping_add(words);
        if top > self.young_ceiling {
            std::hint::cold_path();
            assert!(top <= self.young.end, "allocation ran past the memory limit without meeting a check");
            self.budget.demand_poll();
        }
        self.young.top = top;
        start
    }

    #[inline(always)]
    fn is_young(&self, value: Value) -> bool {
        // The nursery lies above the old space.
        value.is_movable() && value.address() >= self.young.base
    }

    /// Writes a slot of any object, telling the collector if an old one now points to a young one.
    #[inline(always)]
    fn store(&mut self, slot: *mut Value, value: Value) {
        // SAFETY: callers take `slot` from a live object.
        let previous = unsafe { slot.replace(value) };
        // A slot that already held a young value is already remembered.
        if slot < self.young.base && self.is_young(value) && !self.is_young(previous) {
            self.remembered.push(slot);
        }
    }

    pub fn mutations(&self) -> u64 {
        self.mutations
    }

    /// Sets the global or dynamic value of a symbol.
    #[inline(always)]
    pub fn set_value(&mut self, symbol: Symbol, value: Value) {
        let young = self.is_young(value);
        self.symbols.cells_mut(symbol, young).value = value;
    }

    pub fn set_function(&mut self, symbol: Symbol, function: Value) {
        let young = self.is_young(function);
        self.symbols.cells_mut(symbol, young).function = function;
    }

    pub fn set_plist(&mut self, symbol: Symbol, plist: Value) {
        let young = self.is_young(plist);
        self.symbols.cells_mut(symbol, young).plist = plist;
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
