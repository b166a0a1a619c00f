//! The user's pattern, template or rules, made ready for one dialect.
//!
//! All three become rule sets for the one compiler. What is added here is the way between its Lisp
//! values and the file's text: syntax and constants on the way in, and the places of captures on the way out.

mod breaks;
mod check;
mod compiled;
mod constants;
mod declared;
mod gathering;
mod heads;
mod instance;
mod locate;
mod parts;
mod places;
mod request;
mod sieve;
mod slips;
mod translate;

pub use check::check;
pub use compiled::{Found, Query};
pub use instance::{Instance, binding};
pub use places::{Access, Places};
pub use request::{Request, RuleFile};
