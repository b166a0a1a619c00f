//! The next positions of a list, and its canonical form, under the declarations of some sets.
//!
//! A `mask` says which elements are positions. A `Level` is a list that a traversal has gone into, and
//! `canonical` is the simplest traversal.

mod canonical;
mod level;
mod locate;
mod mask;
mod put_back;

pub use canonical::{canonical, canonical_around, whole_with};
pub use level::Level;
pub use locate::{mask_if_entered, mask_of};
pub use mask::select;
pub use put_back::{Opened, Refilled};
