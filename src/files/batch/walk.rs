//! The files under a folder, in name order, without those that are hidden, linked or excluded.

use std::ffi::OsString;
use std::fs::{self, FileType};
use std::io;
use std::path::{Path, PathBuf};

use super::excludes::{Excludes, is_excluded};

/// A folder or a list of exclusions that could not be read.
pub struct Unreadable {
    pub path: PathBuf,
    pub error: io::Error,
}

pub struct Walk {
    /// The folder that was named, until it is entered.
    start: Option<PathBuf>,
    /// The folders being listed, outermost first.
    open: Vec<Folder>,
    /// What each folder excludes, from the root of the file system down to the innermost open one.
    excludes: Vec<Excludes>,
}

struct Folder {
    /// As the user would spell it.
    path: PathBuf,
    /// Absolute and without links: what the exclusions are matched with.
    real: PathBuf,
    entries: std::vec::IntoIter<(OsString, FileType)>,
}

impl Walk {
    /// An empty path is the current folder.
    pub fn new(folder: PathBuf) -> Walk {
        Walk { start: Some(folder), open: Vec::new(), excludes: Vec::new() }
    }

    fn begin(&mut self, path: PathBuf) -> Result<(), Unreadable> {
        let named = or_current(&path);
        let real = fs::canonicalize(named).map_err(|error| Unreadable { path: named.into(), error })?;
        for above in real.ancestors().skip(1) {
            // Those folders may be other people's, so a list there that cannot be read is no error.
            self.excludes.push(Excludes::of(above).0);
        }
        self.excludes.reverse();
        self.enter(path, real)
    }

    /// A folder whose exclusions are unknown is not searched: it could hold files that must not be written.
    fn enter(&mut self, path: PathBuf, real: PathBuf) -> Result<(), Unreadable> {
        let named = or_current(&path);
        let entries = visible_entries(named).map_err(|error| Unreadable { path: named.into(), error })?;
        let (excludes, failure) = Excludes::of(&real);
        if let Some((list, error)) = failure {
            let spelled = path.join(list.strip_prefix(&real).unwrap_or(&list));
            return Err(Unreadable { path: spelled, error });
        }
        self.excludes.push(excludes);
        self.open.push(Folder { path, real, entries: entries.into_iter() });
        Ok(())
    }

    fn next_file(&mut self) -> Result<Option<PathBuf>, Unreadable> {
        if let Some(path) = self.start.take() {
            self.begin(path)?;
        }
        while let Some(folder) = self.open.last_mut() {
            let Some((name, kind)) = folder.entries.next() else {
                self.open.pop();
                self.excludes.pop();
                continue;
            };
            let real = folder.real.join(&name);
            if is_excluded(&self.excludes, &real, kind.is_dir()) {
                continue;
            }
            let path = folder.path.join(&name);
            if kind.is_file() {
                return Ok(Some(path));
            }
            self.enter(path, real)?;
        }
        Ok(None)
    }
}

impl Iterator for Walk {
    type Item = Result<PathBuf, Unreadable>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_file().transpose()
    }
}

fn or_current(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}

/// The files and folders in a folder that are not hidden, in name order.
fn visible_entries(folder: &Path) -> io::Result<Vec<(OsString, FileType)>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name();
        if name.as_encoded_bytes().starts_with(b".") {
            continue;
        }
        let kind = entry.file_type()?;
        if kind.is_file() || kind.is_dir() {
            entries.push((name, kind));
        }
    }
    entries.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
    Ok(entries)
}
