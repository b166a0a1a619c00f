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
//!
//! Each group of files imports only from those before it.

// Words and objects.
mod header;
pub mod names;
mod value;

mod samples;

// The parts of a heap.
mod address_space;
mod anchors;
mod budget;
mod native_stack;
mod pile;
mod policy;
mod prefetch;
mod region;
mod roots;
mod stack;
mod symbols;
mod trail;

mod state;

// What can be done with it.
mod bookmark;
mod choices;
mod closure;
mod copy;
mod distinct;
mod equal;
pub mod layout;
mod limits;
mod list;
mod object;
mod order;
mod raw;
mod sorted;
mod table;
mod term;

mod lasting;

// The collector.
mod bitmap;
mod collect;
mod major;
mod minor;
mod prune;
mod root_set;

#[cfg(test)]
mod tests;

#[cfg(feature = "cli")]
pub use address_space::share_one_arena;
pub use address_space::{address_space_limit, largest_limit_within};
pub use anchors::{Handle, Pinned};
pub use budget::{BYTES_PER_STEP, CELLS_PER_STEP, Limit, MAX_BITS, MAX_NESTING, WORDS_PER_STEP};
pub use choices::Attempt;
pub use copy::Visit;
pub use header::Kind;
pub use limits::Walk;
pub use names::Symbol;
pub use native_stack::{Level as NativeLevel, RED_ZONE, with_mapped_stack, with_native_stack};
pub use prefetch::prefetch;
pub use roots::{Root, RootHeight};
pub use stack::StackAddress;
pub use state::Heap;
pub use symbols::Symbols;
pub use term::Marks;
pub use value::{CONS_BYTES, Immediate, Small, Value};
