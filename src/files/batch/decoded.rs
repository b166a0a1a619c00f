//! The text of a file, and the way back to its bytes.

use std::borrow::Cow;
use std::io;

use crate::syntax::{Encoding, refuse_binary, windows_1252_byte};

/// The text of a file. The reader needs ASCII to be ASCII, so UTF-16 is held as UTF-8.
pub struct Decoded {
    pub text: Vec<u8>,
    encoding: Encoding,
}

impl Decoded {
    pub(super) fn decode(bytes: Vec<u8>) -> io::Result<Decoded> {
        refuse_binary(&bytes)?;
        let encoding = Encoding::of(&bytes)?;
        Ok(Decoded { text: encoding.to_utf8(bytes)?, encoding })
    }

    /// The bytes that the file held.
    pub fn bytes(&self) -> Cow<'_, [u8]> {
        self.encoding.encode(&self.text)
    }

    /// The bytes that stand for a new text in this file's encoding.
    pub fn encode<'a>(&self, text: &'a [u8]) -> io::Result<Cow<'a, [u8]>> {
        if self.is_latin_1() {
            return to_latin_1(text).map(Cow::Owned);
        }
        Ok(self.encoding.encode(text))
    }

    /// Whether it goes beyond ASCII, and by stray bytes alone.
    fn is_latin_1(&self) -> bool {
        !self.text.is_ascii() && self.text.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
    }
}

/// What a template brings is in UTF-8, and would leave such a file in two encodings.
fn to_latin_1(text: &[u8]) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            let byte =
                if character.is_ascii() { Some(character as u8) } else { windows_1252_byte(character) };
            let lacking = || io::Error::other(format!("the file is in Latin-1, which has no `{character}`"));
            bytes.push(byte.ok_or_else(lacking)?);
        }
        bytes.extend_from_slice(chunk.invalid());
    }
    Ok(bytes)
}
