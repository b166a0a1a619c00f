//! Text to data and back, and the errors that point into text.

mod encoding;
mod fault;
mod form;
mod positions;
mod pretty;
mod printer;
mod reader;
mod source;
mod token;

pub use encoding::{Decoder, Encoding, characters, decode, refuse_binary, windows_1252_byte};
pub use fault::{Call, Cause, Fault, Result};
pub use form::{Form, Forms};
pub use positions::{Positions, Span};
pub use pretty::pretty;
pub use printer::{Style, brief, print, to_text};
pub use reader::{Balance, Reader, integer};
pub use source::{Place, Source, read_text};
pub use token::is_curly_quote;
