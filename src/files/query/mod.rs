//! The user's pattern, template or rules, made ready for one dialect.
//!
//! All three become a rule set for the one compiler. What is added here is the way between its Lisp
//! values and the file's text: constants on the way in, and the places of captures on the way out.

mod compiled;
mod constants;
mod heads;
mod instance;
mod locate;
mod mender;
mod parts;
mod sieve;
mod slips;

pub use compiled::{Found, Query, Request};
pub use instance::{Instance, binding};
