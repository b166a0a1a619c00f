//! Structural search and replacement in files of S-expressions, with every untouched byte kept.
//!
//! `read` cuts a file into a tree of byte ranges, `edit` gives parts of it Lisp values and writes them
//! back, `query` connects those to the compiled matcher, `pass` applies it to a form, and
//! `batch` deals with folders, threads and disks.

mod batch;
mod contexts;
mod definitions;
mod edit;
#[cfg(feature = "fuzzing")]
mod fuzzing;
mod ignores;
mod job;
mod json;
mod lint;
mod pass;
mod query;
mod read;
mod replace;
mod search;

pub use batch::{Choice, between_drafts, names_standard_input, stdin_is_piped};
pub use contexts::Context;
#[cfg(feature = "fuzzing")]
pub use fuzzing::compile_in_dialect;
pub use job::{Job, Mode};
pub use lint::{Lint, Presentation};
pub use query::{Request, RuleFile};
pub use read::{DIALECTS, Dialect};
pub use replace::{Action, Replace};
pub use search::{Format, Search};
