//! Structural search and replacement in files of S-expressions, with every untouched byte kept.
//!
//! `read` cuts a file into a tree of byte ranges, `edit` gives parts of it Lisp values and writes them
//! back, `query` connects those to the compiled matcher, and `batch` deals with folders, threads and disks.

mod batch;
mod edit;
mod job;
mod pass;
mod query;
mod read;
mod replace;
mod search;

pub use batch::{between_drafts, names_standard_input, stdin_is_piped};
pub use job::{Job, Mode};
pub use query::Request;
pub use read::{DIALECTS, Dialect};
pub use replace::{Action, Replace};
pub use search::{Format, Search};
