//! Replaces a file so that a kill or a full disk leaves it wholly old or wholly new.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use super::attributes::{copy_attributes, may_write};
use super::draft::Draft;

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
    // A rename asks only for the right to write in the folder.
    may_write(&path)?;

    let draft = Draft::beside(&path)?;
    let mut file = draft.file();
    file.write_all(new)?;
    copy_attributes(&File::open(&path)?, file)?;
    file.sync_all()?;
    if read_back(file)? != new {
        return Err(io::Error::other("the new text did not read back from the disk"));
    }
    if fs::read(&path)? != old {
        return Err(io::Error::other("it changed while it was being rewritten"));
    }
    draft.replace(&path)
}

fn read_back(mut file: &File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}
