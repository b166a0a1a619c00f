//! Which files a command works on.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use super::decoded::Decoded;
use super::walk::{Unreadable, Walk};
use crate::files::read::{Dialect, Tree};
use crate::syntax::Fault;

/// One thing to read.
pub struct Input {
    /// The name under which it is reported.
    pub path: PathBuf,
    pub origin: Origin,
    /// Its dialect, or why it cannot be read at all.
    pub dialect: Result<&'static Dialect, String>,
}

/// How an input came to be one.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Piped,
    Named,
    InFolder,
}

/// How inputs get their dialects, and which are taken.
#[derive(Clone, Default)]
pub struct Choice {
    /// The dialect of every input, if it is not to be told from the names.
    pub forced: Option<&'static Dialect>,
    /// The files of any other dialect are passed over.
    pub only: Option<&'static Dialect>,
    /// That of piped input, if the rules declare one.
    pub piped: Option<&'static Dialect>,
    /// Those for which there are rules, unless some are for all. A folder's other files are passed over.
    pub useful: Option<Vec<&'static Dialect>>,
}

impl Choice {
    fn of_pipes(&self) -> &'static Dialect {
        self.forced.or(self.only).or(self.piped).unwrap_or_else(Dialect::of_pipes)
    }

    /// Whether `--only` lets a file be taken, as far as its name tells.
    pub fn admits(&self, path: &Path) -> bool {
        let own = Dialect::of_file(path).or(self.forced);
        self.only.is_none_or(|only| own.is_some_and(|own| own.name == only.name))
    }

    fn has_use_for(&self, dialect: &Dialect) -> bool {
        let Some(useful) = &self.useful else { return true };
        useful.iter().any(|known| known.name == dialect.name)
    }
}

/// What becomes of a file that the paths lead to more than once.
#[derive(Clone, Copy, PartialEq)]
pub enum Repeats {
    Taken,
    Skipped,
}

type Inputs = Box<dyn Iterator<Item = Input> + Send>;

/// The inputs that `paths` name, in order: each file, and the known files of each folder by name.
/// No path stands for piped input, or else for the current folder.
pub fn inputs(paths: &[PathBuf], choice: Choice, repeats: Repeats) -> impl Iterator<Item = Input> + Send {
    // One walk follows no link, so it meets no file twice.
    let skips_repeats = repeats == Repeats::Skipped && paths.len() > 1;
    let mut paths = paths.to_vec();
    if paths.is_empty() {
        paths.push(PathBuf::from(if stdin_is_piped() { "-" } else { "" }));
    }
    let mut taken = HashSet::new();
    let is_wanted =
        move |input: &Input| !skips_repeats || input.identity().is_none_or(|identity| taken.insert(identity));
    paths.into_iter().flat_map(move |path| inputs_at(path, choice.clone())).filter(is_wanted)
}

/// An empty path is the current folder, whose files are named without `./`.
fn inputs_at(path: PathBuf, choice: Choice) -> Inputs {
    if names_standard_input(&path) {
        let dialect = Ok(choice.of_pipes());
        return Box::new(std::iter::once(Input { path: "<stdin>".into(), origin: Origin::Piped, dialect }));
    }
    if path.as_os_str().is_empty() || path.is_dir() {
        return Box::new(Walk::new(path).filter_map(move |found| found_input(found, &choice)));
    }
    if !choice.admits(&path) && path.exists() {
        return Box::new(std::iter::empty());
    }
    let dialect = choice.forced.or_else(|| Dialect::of_file(&path));
    let dialect = dialect.ok_or_else(|| why_no_dialect(&path));
    Box::new(std::iter::once(Input { path, origin: Origin::Named, dialect }))
}

fn why_no_dialect(path: &Path) -> String {
    match path.metadata() {
        Ok(_) => "its name does not tell its dialect; choose one with --dialect".to_owned(),
        Err(error) => Fault::io("read it", &error).to_string(),
    }
}

fn found_input(found: Result<PathBuf, Unreadable>, choice: &Choice) -> Option<Input> {
    match found {
        Ok(path) => {
            let known = Dialect::of_file(&path)?;
            let dialect = choice.forced.unwrap_or(known);
            let is_taken = choice.admits(&path) && choice.has_use_for(dialect);
            is_taken.then_some(Input { path, origin: Origin::InFolder, dialect: Ok(dialect) })
        }
        Err(Unreadable { path, error }) => {
            let reason = Fault::io("read it", &error).to_string();
            Some(Input { path, origin: Origin::InFolder, dialect: Err(reason) })
        }
    }
}

/// Paths compare by their parts, and `-/` is a folder.
pub fn names_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A job runner often gives `/dev/null` for input, which must not hide the current folder.
#[cfg(unix)]
pub fn stdin_is_piped() -> bool {
    use std::os::fd::AsFd;
    use std::os::unix::fs::FileTypeExt;
    let metadata = io::stdin().as_fd().try_clone_to_owned().and_then(|fd| File::from(fd).metadata());
    !io::stdin().is_terminal() && metadata.is_ok_and(|metadata| !metadata.file_type().is_char_device())
}

#[cfg(not(unix))]
pub fn stdin_is_piped() -> bool {
    !io::stdin().is_terminal()
}

/// What two spellings of one input have in common.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    StandardInput,
    /// Writing replaces a name in a folder, and gives it a new inode. So two hard links are two files.
    Entry {
        folder: FolderIdentity,
        name: OsString,
    },
}

/// The device and the inode, since one folder may be mounted in two places.
#[cfg(unix)]
type FolderIdentity = (u64, u64);

#[cfg(unix)]
fn folder_identity(folder: &Path) -> Option<FolderIdentity> {
    use std::os::unix::fs::MetadataExt;
    let metadata = fs::metadata(folder).ok()?;
    Some((metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
type FolderIdentity = PathBuf;

#[cfg(not(unix))]
fn folder_identity(folder: &Path) -> Option<FolderIdentity> {
    Some(folder.into())
}

impl Input {
    /// Reads it, up to one byte more than the reader accepts.
    pub fn load(&self) -> io::Result<Decoded> {
        let mut bytes = Vec::new();
        let most = Tree::MAX_SIZE as u64 + 1;
        if self.origin == Origin::Piped {
            io::stdin().take(most).read_to_end(&mut bytes)?;
        } else {
            let file = File::open(&self.path)?;
            bytes.try_reserve_exact(file.metadata()?.len().min(most) as usize + 1)?;
            file.take(most).read_to_end(&mut bytes)?;
        }
        Decoded::decode(bytes)
    }

    /// `None` for an input that will only be reported as unreadable.
    fn identity(&self) -> Option<Identity> {
        if self.origin == Origin::Piped {
            return Some(Identity::StandardInput);
        }
        if self.dialect.is_err() {
            return None;
        }
        let real = fs::canonicalize(&self.path).ok()?;
        Some(Identity::Entry { folder: folder_identity(real.parent()?)?, name: real.file_name()?.into() })
    }
}
