//! What the commands share when a person is watching: colour, safe text and the progress line.

mod control;
mod progress;
mod text;

pub use control::{Settings, controlling, drop_pending_input, is_in_foreground};
pub use progress::{Progress, describe_work, yield_screen};
pub use text::{is_command, wants_colour};
