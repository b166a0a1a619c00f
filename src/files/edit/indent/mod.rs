//! What a file's own text, and its dialect, say of where lines start.
//!
//! `ruler` knows the few styles in which lists are indented, and `conventions` which head has which.
//! `survey` goes over a file once, to see where everything stands and which styles the file really uses.

mod conventions;
mod cursor;
mod declarations;
mod ruler;
mod survey;

pub use conventions::Opening;
pub use cursor::{Cursor, TAB, width};
pub use ruler::{BODY, HEADER, Ruler, Style};
pub use survey::{Place, Survey};
