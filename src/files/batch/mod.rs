//! Work on many files: finding them, sharing them among the cores, reporting in order, and saving.

mod diff;
mod display;
mod input;
mod pool;
mod save;

pub use diff::unified_diff;
pub use display::{Screen, Style};
pub use input::{Contents, Input, inputs, stdin_is_piped};
pub use pool::{Outcome, Report, Totals, run};
pub use save::replace_file;
