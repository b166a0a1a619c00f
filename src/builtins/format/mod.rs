//! `format`, after Common Lisp's (Steele 1990, §22.3.3).
//!
//! `directive` parses the text, `writer` follows it through the arguments, and `decimal` spells floats.

mod decimal;
mod directive;
mod writer;

pub use writer::BUILTINS;
