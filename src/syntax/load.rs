//! Reads the text of a file, however it was saved.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::encoding::{decode, refuse_binary};
use super::fault::Fault;
use super::source::Source;

/// An offset in a source must fit in 32 bits, and decoding may make several bytes of one.
const LARGEST_SOURCE: usize = u32::MAX as usize / 4;

impl Source {
    /// A file that a program asks for, within its limit on memory.
    pub fn load(path: &Path, max_bytes: usize) -> Result<Arc<Source>, Fault> {
        let failure = |error| unreadable(path, &error);
        let bytes = read_bytes(path, max_bytes.min(LARGEST_SOURCE)).map_err(failure)?;
        refuse_binary(&bytes).map_err(failure)?;
        let text = decode(bytes).map_err(failure)?;
        let name = path.display().to_string();
        Ok(Arc::new(Source { name, path: Some(path.into()), text, lines_before: 0 }))
    }
}

/// Reads and decodes a file of data, which may hold any bytes.
pub fn read_text(path: &Path, max_bytes: usize) -> Result<String, Fault> {
    read_bytes(path, max_bytes).and_then(decode).map_err(|error| unreadable(path, &error))
}

/// Reads a file of at most `max_bytes`, so that an endless one is refused.
fn read_bytes(path: &Path, max_bytes: usize) -> io::Result<Vec<u8>> {
    let mut bytes: Vec<u8> = Vec::new();
    File::open(path)?.take(max_bytes as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > max_bytes {
        return Err(io::Error::other(format!("it would take more than {max_bytes} bytes of memory")));
    }
    Ok(bytes)
}

fn unreadable(path: &Path, error: &io::Error) -> Fault {
    Fault::io(format!("read {}", path.display()), error)
}
