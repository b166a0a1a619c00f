//! The temporary file that takes a new text, and that no error, limit or signal leaves behind.
//!
//! Where the system allows it, a draft has no name until the instant before its rename, so that even
//! `kill -9` leaves nothing. Any other signal waits while some draft has a name.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use tempfile::NamedTempFile;

/// Each draft that has a name holds this for reading.
static NAMED_DRAFTS: RwLock<()> = RwLock::new(());

pub enum Draft {
    #[cfg(target_os = "linux")]
    Nameless(File),
    /// The file comes first, so that it is removed before a signal may act.
    Named { file: NamedTempFile, _hold: RwLockReadGuard<'static, ()> },
}

impl Draft {
    /// An empty one in the folder of `target`, which only its owner can read.
    pub fn beside(target: &Path) -> io::Result<Draft> {
        #[cfg(target_os = "linux")]
        if let Some(file) = nameless::create(folder_of(target)) {
            return Ok(Draft::Nameless(file));
        }
        let _hold = hold_signals();
        let file = namer()
            .tempfile_in(folder_of(target))
            .map_err(|error| io::Error::other(format!("its folder takes no temporary file: {error}")))?;
        Ok(Draft::Named { file, _hold })
    }

    pub fn file(&self) -> &File {
        match self {
            #[cfg(target_os = "linux")]
            Draft::Nameless(file) => file,
            Draft::Named { file, .. } => file.as_file(),
        }
    }

    /// Renames it over `target`.
    pub fn replace(self, target: &Path) -> io::Result<()> {
        match self {
            #[cfg(target_os = "linux")]
            Draft::Nameless(file) => {
                let _hold = hold_signals();
                let named = namer().make_in(folder_of(target), |name| nameless::link(&file, name))?;
                named.persist(target)?;
            }
            Draft::Named { file, _hold } => {
                file.persist(target)?;
            }
        }
        Ok(())
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

fn namer() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".filtrage-");
    builder
}

fn hold_signals() -> RwLockReadGuard<'static, ()> {
    NAMED_DRAFTS.read().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `act`, which may end the process, at a moment when no draft has a name.
pub fn between_drafts(act: &dyn Fn()) {
    let _alone = NAMED_DRAFTS.write().unwrap_or_else(PoisonError::into_inner);
    act();
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::{File, OpenOptions};
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;
    use std::path::{Path, PathBuf};

    use nix::fcntl::{AT_FDCWD, AtFlags, OFlag};
    use nix::unistd::linkat;

    /// `None` if the file system has no such files, or if there is no `/proc` to name one through.
    pub fn create(folder: &Path) -> Option<File> {
        let mut options = OpenOptions::new();
        options.read(true).write(true).mode(0o600).custom_flags(OFlag::O_TMPFILE.bits());
        options.open(folder).ok().filter(|file| path_in_proc(file).exists())
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(linkat(AT_FDCWD, &path_in_proc(file), AT_FDCWD, name, AtFlags::AT_SYMLINK_FOLLOW)?)
    }

    fn path_in_proc(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}
