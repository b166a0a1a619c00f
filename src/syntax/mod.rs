//! Text to data and back, and the errors that point into text.

mod atom;
mod balance;
mod encoding;
mod fault;
mod form;
mod load;
mod positions;
mod pretty;
mod printer;
mod reader;
mod sharp;
mod source;
pub mod token;

pub use atom::integer;
pub use balance::Balance;
pub use encoding::{Decoder, Encoding, characters, decode, refuse_binary, windows_1252_byte};
pub use fault::{Call, Cause, Fault, Result};
pub use form::{Form, Forms};
pub use load::read_text;
pub use positions::{Positions, Span};
pub use pretty::pretty;
pub use printer::{Style, brief, print, to_text};
pub use reader::Reader;
pub use source::{Place, Source};
pub use token::is_curly_quote;
