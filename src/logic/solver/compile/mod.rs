//! From a clause to instructions.
//!
//! Each variable has one register for the whole clause. It is *born* where the code first gives it a
//! value, and a call saves just the variables that are born and still have uses ahead: so a
//! continuation keeps nothing alive that will not be read.
//!
//! In `p X Y :- q X Z, r Z Y`, `X` and `Y` are born in the registers where they arrive, and `Z` as the
//! call of `q` is built. That call saves `Y` and `Z`. The call of `r` is the last, and saves nothing.

mod clause;
mod compiler;
mod goals;
mod moves;
mod short_cuts;
mod terms;

pub use clause::compile;
