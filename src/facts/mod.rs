//! Productions, and the bases of facts that they watch.
//!
//! No match is stored. A change leaves a *cue* with each production that it may concern, and a production's cues
//! are a stack. At its turn, the join starts from the top cue and stops at the first instance; it is taken up
//! there again if the cue is still on top later. This is the lazy matching of LEAPS (Miranker, Brant, Lofaso and
//! Gadbois 1990).
//!
//! **The invariant.** Every instance that is due to fire belongs to one cue on its production's stack: that of
//! the change which made it applicable last. Since newer cues are exhausted first, the top one finds only its own.
//!
//! What is compiled, and shared by the bases of some sets, is a `network`: a `sorter` that puts facts on *shelves*
//! by the sketches of the conditions, and a `plan` for the join from each condition. A `base` has a `journal` of
//! its facts, `indexes` on its shelves, and an `agenda`. Each group of files imports only from those before it.

mod keys;

// What is compiled.
mod plan;
mod planner;
mod sorter;

mod network;

// The parts of a base.
mod values;

mod journal;

mod table;

mod indexes;
mod priorities;
mod queue;

mod agenda;
mod base;

// What can be done with it.
mod search;

mod sift;

mod fire;
mod inquiry;

mod sets;

pub use base::add_fact;
pub use fire::{fire, remove_fact};
pub use inquiry::{find_facts, why};
pub use sets::Sets;
