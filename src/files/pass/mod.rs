//! Applies a query to the top-level forms of a file, innermost first: to rewrite them, or to report.
//!
//! A replacement is checked where it is made (`trial`), and again when the bracket around it is complete
//! (`rebuild`): only then is it known whether a set holds an element twice, or a row of an array is too
//! short. A change that the bracket cannot take is undone.

mod canonical;
mod frame;
mod rebuild;
mod state;
mod trial;
mod walk;

pub use state::{Detail, Finding};
pub use walk::Passes;
