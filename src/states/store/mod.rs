//! States as short strings of bytes, which the collector never sees.
//!
//! A list or a vector is a `record` of the codes of its elements. An integer is its own code, another atom
//! has a number in `atoms`, and an inner list has the number of its own record. So each distinct part is kept
//! once, as in SPIN's collapse mode (Holzmann 1997), and a state costs a byte or two for each element.
//! Terms are `equal` exactly when their records are the same, and the `interner` finds those.
//!
//! ```text
//! (at (p 1) (p 1) 7)    the state    LIST  atom 0  part 0  part 0  7
//!                       part 0       LIST  atom 1  1
//!                       the atoms    at  p
//! ```
//!
//! A successor is mostly made of the very objects that its parent was built from. `recent` knows their codes
//! by address, so that `terms` looks only inside what a step has built.

mod atoms;
mod interner;
mod recent;
mod record;
mod terms;

pub use interner::Interner;
pub use terms::{NewStates, State, Store};
