//! What characters some bytes stand for. Programs, data, arguments and searched files all ask here.
//!
//! The first four bytes of an input tell its encoding, once. It is UTF-16 if they say so, and otherwise
//! UTF-8, in which a stray byte is its character in Windows-1252: the Latin-1 that editors really save.
//! Nothing else depends on the context, so a stream gives what the same bytes give in a file.

use std::borrow::Cow;
use std::io;

use encoding_rs::{DecoderResult, UTF_16BE, UTF_16LE, WINDOWS_1252};

const BYTE_ORDER_MARK: char = '\u{feff}';

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Encoding {
    Utf8,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    /// The encoding of the input that starts with these bytes.
    pub fn of(start: &[u8]) -> io::Result<Encoding> {
        match start {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                Err(io::Error::other("it is in UTF-32; save it as UTF-8"))
            }
            [0xff, 0xfe, ..] => Ok(Encoding::Utf16Le),
            [0xfe, 0xff, ..] => Ok(Encoding::Utf16Be),
            // Names with a NUL between them, as `find -print0` writes them.
            [b'.'..=b'9' | b'A'..=b'z', 0, b' '..=b'~', b' '..=b'~' | b'\n', ..] => Ok(Encoding::Utf8),
            [1..0x80, 0, _, _, ..] => Ok(Encoding::Utf16Le),
            [0, 1..0x80, _, _, ..] => Ok(Encoding::Utf16Be),
            _ => Ok(Encoding::Utf8),
        }
    }

    /// Whether to decide now. A person who has typed a short first line must not be kept waiting.
    fn is_told_by(start: &[u8]) -> bool {
        match start {
            [b'\n'] => true,
            [] | [_] => false,
            [0xff, 0xfe, ..] | [0, ..] | [_, 0, ..] => start.len() >= 4,
            _ => true,
        }
    }

    /// The same text for [`characters`] to read, with its byte-order mark and its line ends as they are.
    pub fn to_utf8(self, bytes: Vec<u8>) -> io::Result<Vec<u8>> {
        let Some(mut decoder) = self.utf16_decoder() else { return Ok(bytes) };
        let mut text = String::new();
        decode_utf16(&mut decoder, &bytes, true, &mut text)?;
        Ok(text.into_bytes())
    }

    /// Undoes [`Encoding::to_utf8`].
    pub fn encode(self, text: &[u8]) -> Cow<'_, [u8]> {
        let unit_bytes = match self {
            Encoding::Utf8 => return Cow::Borrowed(text),
            Encoding::Utf16Le => u16::to_le_bytes,
            Encoding::Utf16Be => u16::to_be_bytes,
        };
        String::from_utf8_lossy(text).encode_utf16().flat_map(unit_bytes).collect()
    }

    fn utf16_decoder(self) -> Option<encoding_rs::Decoder> {
        match self {
            Encoding::Utf8 => None,
            Encoding::Utf16Le => Some(UTF_16LE.new_decoder_without_bom_handling()),
            Encoding::Utf16Be => Some(UTF_16BE.new_decoder_without_bom_handling()),
        }
    }
}

/// Refuses what cannot be the start of source text. Data may start with anything.
pub fn refuse_binary(start: &[u8]) -> io::Result<()> {
    match start {
        [0, 0, ..] | [1..0x80, 0, 0, 0, ..] => Err(io::Error::other("it is in UTF-32 or is not text")),
        [0x1f, 0x8b, ..] => Err(io::Error::other("it is compressed; pipe it through zcat")),
        _ => Ok(()),
    }
}

/// The characters of UTF-8 text. A stray byte is one character: the one that it is in Windows-1252.
pub fn characters(bytes: &[u8]) -> impl Iterator<Item = char> {
    bytes.utf8_chunks().flat_map(|chunk| {
        let strays = chunk.invalid().iter().copied().map(stray_character);
        chunk.valid().chars().chain(strays)
    })
}

fn stray_character(byte: u8) -> char {
    // Windows-1252 differs from Latin-1 only where that has control characters.
    if byte >= 0xa0 {
        return char::from(byte);
    }
    let bytes = [byte];
    let (text, _) = WINDOWS_1252.decode_without_bom_handling(&bytes);
    text.chars().next().unwrap_or(char::from(byte))
}

/// The stray byte that stands for a character, if one does.
pub fn windows_1252_byte(character: char) -> Option<u8> {
    (0x80..=0xff).rev().find(|&byte| stray_character(byte) == character)
}

fn decode_utf16(
    decoder: &mut encoding_rs::Decoder,
    bytes: &[u8],
    is_last: bool,
    text: &mut String,
) -> io::Result<()> {
    let longest = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    text.try_reserve(longest.unwrap_or(usize::MAX))?;
    match decoder.decode_to_string_without_replacement(bytes, text, is_last) {
        (DecoderResult::InputEmpty, _) => Ok(()),
        _ => Err(io::Error::other("it starts as UTF-16 but is not valid UTF-16")),
    }
}

/// The text of a whole input, without its byte-order mark, and with `\n` for every line end.
pub fn decode(bytes: Vec<u8>) -> io::Result<String> {
    let bytes = Encoding::of(&bytes)?.to_utf8(bytes)?;
    let mut text = String::from_utf8(bytes).unwrap_or_else(|error| characters(error.as_bytes()).collect());
    if text.starts_with(BYTE_ORDER_MARK) {
        text.remove(0);
    }
    Ok(if text.contains('\r') { with_plain_line_ends(&text) } else { text })
}

fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Does what [`decode`] does, to an input that arrives in pieces.
#[derive(Default)]
pub struct Decoder {
    /// `None` until enough has arrived to tell.
    encoding: Option<Encoding>,
    utf16: Option<encoding_rs::Decoder>,
    /// Bytes whose meaning depends on what comes next.
    held: Vec<u8>,
    /// The last character that arrived.
    previous: Option<char>,
    is_verbatim: bool,
}

impl Decoder {
    /// One for a connection, which is in UTF-8, and where a `\r` or a mark may belong to the protocol.
    pub fn verbatim() -> Decoder {
        Decoder { encoding: Some(Encoding::Utf8), is_verbatim: true, ..Decoder::default() }
    }

    /// Adds the characters that `piece` completes to `text`. An empty piece is the end of the input.
    pub fn push(&mut self, piece: &[u8], text: &mut String) -> io::Result<()> {
        let decoded = self.decode_piece(piece)?;
        let mut fresh = decoded.as_str();
        if self.is_verbatim {
            text.push_str(fresh);
            return Ok(());
        }
        match self.previous {
            None => fresh = fresh.strip_prefix(BYTE_ORDER_MARK).unwrap_or(fresh),
            Some('\r') => fresh = fresh.strip_prefix('\n').unwrap_or(fresh),
            Some(_) => {}
        }
        if let Some(last) = decoded.chars().next_back() {
            self.previous = Some(last);
        }
        if fresh.contains('\r') {
            text.push_str(&with_plain_line_ends(fresh));
        } else {
            text.push_str(fresh);
        }
        Ok(())
    }

    fn decode_piece(&mut self, piece: &[u8]) -> io::Result<String> {
        let is_last = piece.is_empty();
        let mut bytes = std::mem::take(&mut self.held);
        bytes.extend_from_slice(piece);
        if self.encoding.is_none() {
            if !is_last && !Encoding::is_told_by(&bytes) {
                self.held = bytes;
                return Ok(String::new());
            }
            let encoding = Encoding::of(&bytes)?;
            self.encoding = Some(encoding);
            self.utf16 = encoding.utf16_decoder();
        }
        if let Some(decoder) = &mut self.utf16 {
            let mut text = String::new();
            let outcome = decode_utf16(decoder, &bytes, is_last, &mut text);
            if is_last {
                // A decoder cannot be used past the end, and an input can be.
                self.utf16 = self.encoding.and_then(Encoding::utf16_decoder);
            }
            return outcome.map(|()| text);
        }
        let mut bytes = match String::from_utf8(bytes) {
            Ok(text) => return Ok(text),
            Err(error) => error.into_bytes(),
        };
        if !is_last {
            self.held = bytes.split_off(bytes.len() - unfinished_length(&bytes));
        }
        Ok(characters(&bytes).collect())
    }
}

/// How many bytes at the end are the beginning of a character in UTF-8.
fn unfinished_length(bytes: &[u8]) -> usize {
    let Some(last_chunk) = bytes.utf8_chunks().last() else { return 0 };
    let strays = last_chunk.invalid();
    let could_go_on = std::str::from_utf8(strays).is_err_and(|error| error.error_len().is_none());
    if could_go_on { strays.len() } else { 0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_pieces(bytes: &[u8], rng: &mut fastrand::Rng) -> Option<String> {
        let mut decoder = Decoder::default();
        let mut text = String::new();
        let mut rest = bytes;
        loop {
            let (piece, after) = rest.split_at(rng.usize(1..4).min(rest.len()));
            decoder.push(piece, &mut text).ok()?;
            if piece.is_empty() {
                return Some(text);
            }
            rest = after;
        }
    }

    #[test]
    fn a_stream_gives_what_a_file_gives_however_it_is_cut() {
        let parts: [&[u8]; 14] = [
            b"a",
            b"(",
            b"\0",
            b"\r",
            b"\n",
            b"\xc3",
            b"\xa9",
            b"\x93",
            b"\xe2\x82",
            b"\xef\xbb\xbf",
            b"\xff\xfe",
            b"\xfe\xff",
            b"\x3d\xd8\x00\xde",
            b"\xf0\x9f\x98\x80",
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let bytes = (0..rng.usize(..8)).flat_map(|_| rng.choice(parts).unwrap());
            let bytes: Vec<u8> = bytes.copied().collect();
            // An empty first line is answered without waiting for the other half of a unit.
            if !bytes.starts_with(b"\n\0") {
                assert_eq!(in_pieces(&bytes, &mut rng), decode(bytes.clone()).ok(), "{bytes:x?}");
            }
        }
    }

    #[test]
    fn a_stray_byte_is_windows_1252_whatever_stands_around_it() {
        assert_eq!(decode(b"\x93\xe9\xe8 \xc3\xa9\x94 \x80".to_vec()).unwrap(), "“éè é” €");
        assert_eq!(decode(b"\xef\xbb\xbfcaf\xe9".to_vec()).unwrap(), "café");
        for byte in 0x80..=0xff {
            assert_eq!(windows_1252_byte(stray_character(byte)), Some(byte));
        }
    }
}
