//! Work on many files: finding them, sharing them among the cores, reporting in order, and saving.

mod attributes;
mod decoded;
mod diff;
mod display;
mod draft;
mod excludes;
mod input;
mod pool;
mod save;
mod walk;

pub use decoded::Decoded;
pub use diff::unified_diff;
pub use display::{Screen, Style};
pub use draft::between_drafts;
pub use input::{Choice, Input, Origin, Repeats, inputs, names_standard_input, stdin_is_piped};
pub use pool::{Outcome, Pool, Report, Totals};
pub use save::replace_file;
