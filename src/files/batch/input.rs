//! Which files a command works on, and their contents.

use std::borrow::Cow;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use ignore::WalkBuilder;

use crate::files::read::{Dialect, Tree};
use crate::syntax::Fault;

/// One thing to read.
pub struct Input {
    /// The name under which it is reported.
    pub path: PathBuf,
    pub is_piped: bool,
    /// Its dialect, or why it cannot be read at all.
    pub dialect: Result<&'static Dialect, String>,
}

/// The text of a file. The reader needs ASCII to be ASCII, so UTF-16 is held as UTF-8.
pub struct Contents {
    pub text: Vec<u8>,
    /// How a unit is saved, if the file is in UTF-16.
    utf16: Option<fn(u16) -> [u8; 2]>,
}

/// The inputs that `paths` name, in order: each file, and the known files of each folder by name.
/// No path stands for piped input, or else for the current folder.
pub fn inputs(paths: &[PathBuf], forced: Option<&'static Dialect>) -> impl Iterator<Item = Input> + Send {
    let default = paths.is_empty().then(|| PathBuf::from(if stdin_is_piped() { "-" } else { "" }));
    paths.iter().cloned().chain(default).flat_map(move |path| -> Box<dyn Iterator<Item = Input> + Send> {
        if path.as_os_str().is_empty() || path.is_dir() {
            return Box::new(walk(path, forced));
        }
        let is_piped = path == Path::new("-");
        let dialect = match forced.or_else(|| Dialect::of_file(&path)) {
            Some(dialect) => Ok(dialect),
            None if is_piped => Ok(Dialect::of_pipes()),
            None => Err(match path.metadata() {
                Ok(_) => "its name does not tell its dialect; choose one with --dialect".to_owned(),
                Err(error) => Fault::io("read it", &error).to_string(),
            }),
        };
        Box::new(std::iter::once(Input {
            path: if is_piped { "<stdin>".into() } else { path },
            is_piped,
            dialect,
        }))
    })
}

/// An empty `folder` is the current one, whose files are named without `./`.
fn walk(folder: PathBuf, forced: Option<&'static Dialect>) -> impl Iterator<Item = Input> {
    let is_implied = folder.as_os_str().is_empty();
    let root = if is_implied { PathBuf::from(".") } else { folder };
    let entries = WalkBuilder::new(&root).require_git(false).sort_by_file_name(Ord::cmp).build();
    entries.filter_map(move |entry| match entry {
        Ok(entry) => {
            let known = Dialect::of_file(entry.path())
                .filter(|_| entry.file_type().is_some_and(|kind| kind.is_file()))?;
            let path = entry.path().strip_prefix(".").ok().filter(|_| is_implied).unwrap_or(entry.path());
            Some(Input { path: path.to_owned(), is_piped: false, dialect: Ok(forced.unwrap_or(known)) })
        }
        Err(error) => Some(Input { path: root.clone(), is_piped: false, dialect: Err(error.to_string()) }),
    })
}

/// A job runner often gives `/dev/null` for input, which must not hide the current folder.
#[cfg(unix)]
pub fn stdin_is_piped() -> bool {
    use std::os::fd::AsFd;
    use std::os::unix::fs::FileTypeExt;
    let metadata = io::stdin().as_fd().try_clone_to_owned().and_then(|fd| std::fs::File::from(fd).metadata());
    !io::stdin().is_terminal() && metadata.is_ok_and(|metadata| !metadata.file_type().is_char_device())
}

#[cfg(not(unix))]
pub fn stdin_is_piped() -> bool {
    !io::stdin().is_terminal()
}

impl Input {
    /// Reads it, up to one byte more than the reader accepts.
    pub fn load(&self) -> io::Result<Contents> {
        let mut text = Vec::new();
        let most = Tree::MAX_SIZE as u64 + 1;
        if self.is_piped {
            io::stdin().take(most).read_to_end(&mut text)?;
        } else {
            let file = std::fs::File::open(&self.path)?;
            text.reserve_exact(file.metadata()?.len().min(most) as usize + 1);
            file.take(most).read_to_end(&mut text)?;
        }
        Contents::decode(text)
    }
}

impl Contents {
    fn decode(text: Vec<u8>) -> io::Result<Contents> {
        let (encoding, unit): (_, fn(u16) -> [u8; 2]) = match text[..] {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] => {
                return Err(io::Error::other("it is in UTF-32 or is not text"));
            }
            [0x1f, 0x8b, ..] => return Err(io::Error::other("it is compressed; pipe it through zcat")),
            [0xff, 0xfe, ..] | [1..=127, 0, ..] => (encoding_rs::UTF_16LE, u16::to_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=127, ..] => (encoding_rs::UTF_16BE, u16::to_be_bytes),
            _ => return Ok(Contents { text, utf16: None }),
        };
        let decoded = encoding.decode_without_bom_handling_and_without_replacement(&text);
        let decoded =
            decoded.ok_or_else(|| io::Error::other("it starts as UTF-16 but is not valid UTF-16"))?;
        Ok(Contents { text: decoded.into_owned().into_bytes(), utf16: Some(unit) })
    }

    /// The bytes that stand for `text` in this file's encoding.
    pub fn encode<'a>(&self, text: &'a [u8]) -> Cow<'a, [u8]> {
        match self.utf16 {
            Some(unit) => String::from_utf8_lossy(text).encode_utf16().flat_map(unit).collect(),
            None => Cow::Borrowed(text),
        }
    }
}
