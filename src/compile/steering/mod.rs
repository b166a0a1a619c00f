//! What the declarations of rule sets say: where terms are rewritten, and how lists are arranged.
//!
//! - `declared` has the `Steering` of some joined sets, and `door` one of its `enter` patterns.
//! - `occurrences` tells where the variables of a pattern stand, and `carried` what they therefore bring
//!   to a template.
//! - `arrange` puts one list in canonical form, with the help of `sorting`.

mod arrange;
mod carried;
mod declared;
mod door;
mod occurrences;
mod sorting;

pub use arrange::{Laws, MERGE, SPLICE, SPLICE_AND_MERGE};
pub use carried::{Carried, carried_by};
pub use declared::{Entrance, Heads, Steering};
pub use door::{Access, Contour, Door};
pub use occurrences::{Occurrence, Taken, occurrences};
pub use sorting::sort;
