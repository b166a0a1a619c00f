//! The public Rust API. `instance` has the engine itself, and the files after it add to that.

mod error;
mod value;

mod instance;

mod convert;
mod facts;
mod function;
mod matches;
mod query;
mod rules;

pub use convert::{FromValue, IntoValue};
pub use error::{Diagnostic, Error, Position};
pub use facts::Facts;
pub use function::HostFunction;
pub use instance::{Engine, Interrupter};
pub use matches::{Bindings, Matches, Pattern};
pub use query::{Answer, Answers};
pub use value::{Symbol, Value};
