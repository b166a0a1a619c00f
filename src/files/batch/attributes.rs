//! What a file has besides its text: its owner, group, mode, access list and extended attributes.

#[cfg(unix)]
pub use unix::{copy_attributes, may_write};

#[cfg(not(unix))]
pub fn may_write(path: &std::path::Path) -> std::io::Result<()> {
    std::fs::OpenOptions::new().write(true).open(path).map(drop)
}

#[cfg(not(unix))]
pub fn copy_attributes(from: &std::fs::File, to: &std::fs::File) -> std::io::Result<()> {
    to.set_permissions(from.metadata()?.permissions())
}

#[cfg(unix)]
mod unix {
    use std::ffi::{OsStr, OsString};
    use std::fs::{File, Metadata, Permissions};
    use std::io;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    use std::path::Path;

    use nix::unistd::{AccessFlags, access};
    use xattr::FileExt;

    /// Linux keeps the access list as an extended attribute.
    const ACCESS_LIST: &str = "system.posix_acl_access";
    /// The kernel's checksums of a file, which would be wrong for another text.
    const CHECKSUMS: [&str; 2] = ["security.ima", "security.evm"];

    /// Fails unless the system would let this user write the file.
    pub fn may_write(path: &Path) -> io::Result<()> {
        Ok(access(path, AccessFlags::W_OK)?)
    }

    /// Gives `to` exactly what `from` has, or fails. A write or a new owner takes away set-user-ID bits and
    /// capabilities, so the text must be there already, and the owner comes first.
    pub fn copy_attributes(from: &File, to: &File) -> io::Result<()> {
        let wanted = from.metadata()?;
        copy_owner(&wanted, to).map_err(|error| lost("owner and group", &error))?;
        copy_extended(from, to)?;
        copy_mode(&wanted, to).map_err(|error| lost("mode", &error))
    }

    fn lost(what: &str, cause: &io::Error) -> io::Error {
        io::Error::other(format!("its {what} cannot be kept: {cause}"))
    }

    fn copy_owner(wanted: &Metadata, to: &File) -> io::Result<()> {
        let is_right = || to.metadata().map(|now| now.uid() == wanted.uid() && now.gid() == wanted.gid());
        ensure(is_right, || fchown(to, Some(wanted.uid()), Some(wanted.gid())))
    }

    fn copy_mode(wanted: &Metadata, to: &File) -> io::Result<()> {
        let is_right = || to.metadata().map(|now| now.mode() == wanted.mode());
        ensure(is_right, || to.set_permissions(wanted.permissions()))
    }

    /// Some file systems refuse even a change that changes nothing, and some accept one that they ignore.
    fn ensure(
        is_right: impl Fn() -> io::Result<bool>,
        change: impl FnOnce() -> io::Result<()>,
    ) -> io::Result<()> {
        if is_right()? {
            return Ok(());
        }
        change()?;
        if is_right()? { Ok(()) } else { Err(io::Error::other("the system did not take the change")) }
    }

    fn copy_extended(from: &File, to: &File) -> io::Result<()> {
        // The new file may have some of its own, such as the default access list of its folder.
        let mut names = extended_names(from)?;
        names.extend(extended_names(to)?);
        if names.is_empty() {
            return Ok(());
        }
        // Setting an attribute takes the right to write, which a umask or the access list may withhold.
        let _ = to.set_permissions(Permissions::from_mode(0o600));
        names.sort_by_key(|name| name == ACCESS_LIST);
        for name in names {
            copy_one(from, to, &name).map_err(|error| lost(&description(&name), &error))?;
        }
        Ok(())
    }

    fn copy_one(from: &File, to: &File, name: &OsStr) -> io::Result<()> {
        let wanted = from.get_xattr(name)?;
        if to.get_xattr(name)? == wanted {
            return Ok(());
        }
        match wanted {
            Some(value) => to.set_xattr(name, &value),
            None => to.remove_xattr(name),
        }
    }

    fn extended_names(file: &File) -> io::Result<Vec<OsString>> {
        match file.list_xattr() {
            Ok(names) => Ok(names.filter(|name| CHECKSUMS.iter().all(|checksum| name != checksum)).collect()),
            Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(Vec::new()),
            Err(error) => Err(lost("extended attributes", &error)),
        }
    }

    fn description(name: &OsStr) -> String {
        if name == ACCESS_LIST { "access list".into() } else { format!("attribute {}", name.display()) }
    }
}
