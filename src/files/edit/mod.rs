//! Expressions that have both a spelling and a Lisp value, and the text that results from moving them.

mod forms;
mod indent;
mod layout;
mod spell;
mod writer;

pub use forms::{Elements, Forms, Id, Item, Piece, atom_value};
pub use layout::{Capture, Layout, Obstacle, Purpose};
pub use spell::{Originals, source_text};
pub use writer::Writer;
