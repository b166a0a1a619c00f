//! Productions, compiled to what `facts` joins: a sketch of each pattern, and bytecode for all the rest.
//!
//! `text` has the grammar, and `parse` makes one clause of a production. `sketch` finds what a pattern demands
//! at fixed `path`s, which is all that an index can use. `write` then gives each variable a slot, and writes a
//! function for the actions, for each `if`, and for each pattern that says more than its sketch.

mod path;
mod sketch;
mod text;

mod parse;
mod production;

mod write;

pub use path::{Path, Spot, key_of};
pub use production::{
    Actions, Condition, Enumerator, Filling, Filter, Function, Production, Sighting, Slot, Stencil,
};
pub use sketch::{Demand, Probe};
pub use text::Role;
pub use write::{CompiledProductions, ProductionSet, compile_productions};
