//! λ-terms on the heap: their reduction and their unification.
//!
//! | files | their job |
//! | --- | --- |
//! | `layout`, `scratch`, `store` | What a term is made of, and the state that all the others share. |
//! | `captures`, `build`, `pieces` | From the source to the heap. |
//! | `abstraction`, `suspension`, `reduce` | Making abstractions, and β-reduction. |
//! | `scope`, `scan`, `restrict`, `one_pass` | The occurs check and the level check. |
//! | `unify`, `delay`, `types`, `huet`, `regress` | The three tiers of unification. |
//! | `plain` | A quicker way for first-order pairs. |
//! | `normal`, `print`, `datum` | Terms as text, and as Lisp data. |
//!
//! Four walks check that a term may be the value of an unknown. Each takes more terms than the last, costs more,
//! and takes over where that one gives up. The first three mark what they find to be ground, for all of them.
//!
//! | walk | what it adds |
//! | --- | --- |
//! | `plain` | It reduces nothing, changes no other unknown and meets no limit, so machine code may call it. |
//! | `one_pass` | It reduces redexes, looks in environments, raises unknowns, and abstracts as it goes. |
//! | `scan` | It has a stack of its own, so any depth will do. |
//! | `restrict` | It opens abstractions, and prunes. |

mod abstraction;
mod build;
mod captures;
mod datum;
mod delay;
mod huet;
mod layout;
mod normal;
mod one_pass;
mod pieces;
mod plain;
mod print;
mod reduce;
mod regress;
mod restrict;
mod scan;
mod scope;
mod scratch;
mod store;
mod suspension;
mod types;
mod unify;

pub use build::{Builder, LambdaParts};
#[cfg(feature = "native")]
pub use layout::GROUND_SHIFT;
pub use layout::{
    ANY_TYPE, BINDER_LEVEL, CONS_KEY, GLOBAL_LEVEL, Key, LOCAL_LEVEL, Level, State, TYPE_OF_TYPES,
    atom_level, head_of, is_flexible, is_ground_within, key, level_of_key, redex, resolve, spine,
};
pub use normal::Normal;
#[cfg(feature = "native")]
pub use plain::is_plain;
pub use plain::{Answer, is_harmless};
pub use scratch::GroundList;
pub use store::{Store, copy_few};
pub use suspension::level_as_unknown;
