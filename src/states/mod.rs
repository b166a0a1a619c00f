//! What rules can do: the graph whose nodes are terms, and whose edges are single steps.
//!
//! The `store` numbers the states and keeps them outside the heap. A `Space` is a store that grows by the
//! rules, within the limits. `search` goes through it for states, `temporal` for runs, and `picture` draws it.

// Each group imports only from those before it.
mod store;

mod options;
mod space;

mod breadth_first;
mod waiting;

mod picture;
mod search;
mod temporal;

pub use options::{Options, Purpose};
pub use picture::{Format, draw};
pub use search::{count, reachable, search};
pub use space::explore;
pub use temporal::{Formula, counterexample};
