//! Expressions that have both a spelling and a Lisp value, and the text that results from moving them.
//!
//! A replacement passes three checks. `ledger` sees that it loses nothing of the match, `contents` and
//! `scope` that the dialect allows it where it stands, and `writer` that its text reads back as meant.
//!
//! Its white space is decided in two steps: `breaks` says where lines start, and `margins`, as the text is
//! written, at which columns.

mod breaks;
mod contents;
mod forms;
mod gaps;
mod indent;
mod layout;
mod ledger;
mod margins;
mod obstacle;
mod piece;
mod readings;
mod scope;
mod spell;
mod traits;
mod writer;

pub use breaks::spread;
pub use contents::{breach, has_room, is_spliced_branches};
pub use forms::{Forms, Shell, atom_value, brackets_name};
pub use layout::{Layout, Purpose};
pub use ledger::Ledger;
pub use obstacle::Obstacle;
pub use piece::{Capture, Elements, Id, Item, Origin, Piece, Slot};
pub use readings::Readings;
pub use scope::{Labels, Surroundings, misplacement, parts_labels};
pub use spell::{CURLY_LIST_NAME, Originals, source_text};
pub use writer::{Writer, written};
