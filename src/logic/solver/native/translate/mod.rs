//! From instructions to Cranelift's intermediate form.
//!
//! Between labels the instructions have no cycle. Each is translated once all the ways to it have been, under
//! what all of those know: which word each register holds, of what kind, and the shallow choice point. So a
//! clause that fails before its cut jumps straight to the next, whose head is spared the tests of the index.
//!
//! Each file imports only from those before it.

mod state;
mod translator;

mod memory;
mod paths;

mod building;
mod choices;
mod matching;
mod numbers;
mod switches;

mod binders;
mod calls;
mod unit;

pub use translator::Request;
pub use unit::{Translation, translate};
