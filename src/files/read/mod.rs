//! The lossless reader: bytes in, a flat tree of byte ranges out.
//!
//! Nothing is decoded while a file is read, so whatever is not replaced can be written back as it was.
//! An atom gets its value only when a pattern is about to look at it. This folder knows nothing of the
//! heap.
//!
//! `dialect` and `grammar` give the terms in which each file of `dialects/` describes its syntax. The
//! rest follows those descriptions, and names no dialect.

mod atom;
mod characters;
mod dialect;
mod dialects;
mod digits;
mod escapes;
mod grammar;
mod lexer;
mod lines;
mod sharp;
mod strings;
mod symbols;
#[cfg(test)]
mod tests;
mod text;
mod token;
mod tree;
mod values;

pub use atom::Atom;
pub use dialect::{Dialect, Lexer};
pub use dialects::DIALECTS;
pub use grammar::{Contents, Need, Prefix, Role};
pub use lines::{Lines, Position};
pub use text::continues_a_character;
pub use token::{Kind, Span, Token, closer_of};
pub use tree::Tree;
