//! λProlog on the shared heap, and first-order unification of Lisp data.
//!
//! | folder | its job |
//! | --- | --- |
//! | `source` | Modules, goals and S-expressions to typed clauses. |
//! | `term` | λ-terms on the heap: reduction, the three tiers of unification, printing. |
//! | `solver` | Clauses to instructions, and the machine that runs them. |
//!
//! Each imports only from those above it, and from the files that describe a program: `fixity`,
//! `pervasives`, `packing`, `typed`, `stored`, `program`, `needs` and `variable_goals`. `database` keeps a
//! program with its code, and `query` asks it.

mod database;
pub mod first_order;
mod fixity;
mod needs;
mod packing;
mod pervasives;
mod program;
mod query;
mod solver;
mod source;
mod stored;
mod term;
#[cfg(test)]
mod tests;
mod typed;
mod variable_goals;

pub use database::{Database, define, delay_hard_pairs, load_module, trace};
pub use query::Query;
