//! Building: the code that makes the instance of a template, as it stands.

mod ahead;
mod builder;
mod pieces;
mod turns;

pub(super) use builder::Builder;
pub(super) use pieces::{Piece, join, list_of, singles};
