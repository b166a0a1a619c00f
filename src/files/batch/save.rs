//! Replaces a file so that a kill or a full disk leaves it wholly old or wholly new.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

/// Writes `new` beside the file, reads it back, and renames it over the file if that still holds `old`.
pub fn replace_file(path: &Path, old: &[u8], new: &[u8]) -> io::Result<()> {
    // Renaming over a symbolic link would replace the link.
    let path = fs::canonicalize(path)?;
    let metadata = fs::metadata(&path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let folder = path.parent().unwrap_or(&path);
    let mut draft = tempfile::Builder::new().prefix(".filtrage-").tempfile_in(folder)?;
    draft.as_file_mut().write_all(new)?;
    keep_owner(draft.as_file(), &metadata);
    draft.as_file().set_permissions(metadata.permissions())?;
    draft.as_file().sync_all()?;
    if fs::read(draft.path())? != new {
        return Err(io::Error::other("the new text did not read back from the disk"));
    }
    if fs::read(&path)? != old {
        return Err(io::Error::other("it changed while it was being rewritten"));
    }
    draft.persist(&path)?;
    Ok(())
}

/// Only root may give a file away; anybody else can at best keep its group.
#[cfg(unix)]
fn keep_owner(file: &fs::File, metadata: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    let _ = fchown(file, Some(metadata.uid()), Some(metadata.gid()))
        .or_else(|_| fchown(file, None, Some(metadata.gid())));
}

#[cfg(not(unix))]
fn keep_owner(_: &fs::File, _: &fs::Metadata) {}
