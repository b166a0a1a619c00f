//! Normalising: the code that builds a rule's template and brings it to normal form, in one go.
//!
//! Take the right side `(s (plus :m (twice :n)))`, in a set with rules for `plus` and `twice`. What `:m`
//! and `:n` carry over is normal already, and is left alone. `(twice :n)` is never built: the function
//! for `twice` is called on `:n`, and the one for `plus` on `:m` and that result. No rule rewrites a list
//! that starts with `s`, so that one is just built. `steered` has what declarations add to this.

mod caution;
mod context;
mod layout;
mod normaliser;
mod reducer;
mod shared;
mod steered;
mod whole;

pub(super) use caution::Kept;
pub use caution::{Caution, Fickleness};
pub(super) use normaliser::Normaliser;
pub use reducer::{Goal, Reducer, Route, Router, Steered};
pub(super) use shared::SharedTerms;
pub use whole::canonical_instance;
