//! Source text, however it was saved, and places in it.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Fault;
use super::encoding::{decode, refuse_binary};

#[derive(Debug)]
pub struct Source {
    /// What messages call it.
    pub name: String,
    /// The file that it came from, against which it resolves other files.
    pub path: Option<PathBuf>,
    pub text: String,
    /// Where the text starts, if it is a piece of a stream: the lines before it.
    pub lines_before: usize,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Source> {
        Arc::new(Source { name: name.into(), path: None, text: text.into(), lines_before: 0 })
    }

    /// A file that a program asks for, within its limit on memory.
    pub fn load(path: &Path, max_bytes: usize) -> Result<Arc<Source>, Fault> {
        let failure = |error| unreadable(path, &error);
        let bytes = read_bytes(path, max_bytes.min(u32::MAX as usize / 4)).map_err(failure)?;
        refuse_binary(&bytes).map_err(failure)?;
        let text = decode(bytes).map_err(failure)?;
        let name = path.display().to_string();
        Ok(Arc::new(Source { name, path: Some(path.into()), text, lines_before: 0 }))
    }

    pub fn place(self: &Arc<Source>, bytes: Range<usize>) -> Place {
        Place { source: Arc::clone(self), bytes }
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

#[derive(Clone, Debug)]
pub struct Place {
    pub source: Arc<Source>,
    pub bytes: Range<usize>,
}

impl Place {
    /// Both from 1; the column counts characters.
    pub fn line_and_column(&self) -> (usize, usize) {
        let before = &self.source.text[..self.bytes.start];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (
            1 + self.source.lines_before + before.matches('\n').count(),
            1 + before[line_start..].chars().count(),
        )
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (line, column) = self.line_and_column();
        write!(out, "{}:{line}:{column}", self.source.name)
    }
}
