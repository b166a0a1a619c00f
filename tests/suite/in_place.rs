//! What writing in place keeps of a file besides its text, and when it refuses.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::{TempDir, tempdir};

use crate::support::{BINARY, quoted, shell};

const ACCESS_LIST: &str = "system.posix_acl_access";
const NOBODY: u32 = 65534;

fn folder_with_a_file(mode: u32) -> (TempDir, PathBuf) {
    let folder = tempdir().unwrap();
    let file = folder.path().join("x.el");
    fs::write(&file, "(a 1)").unwrap();
    fs::set_permissions(&file, Permissions::from_mode(mode)).unwrap();
    (folder, file)
}

fn rewrite(mut command: Command, file: &Path) -> Output {
    command.args(["rewrite", "--in-place", "(a :x)", "(b :x)"]).arg(file).output().unwrap()
}

fn assert_rewritten(file: &Path) {
    let output = rewrite(Command::new(BINARY), file);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(fs::read_to_string(file).unwrap(), "(b 1)");
}

fn assert_refused(command: Command, file: &Path, reason: &str) {
    let output = rewrite(command, file);
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && errors.contains(reason), "{errors}");
    assert_eq!(fs::read_to_string(file).unwrap(), "(a 1)");
    let mut entries = fs::read_dir(file.parent().unwrap()).unwrap();
    assert!(entries.all(|entry| !entry.unwrap().file_name().as_encoded_bytes().starts_with(b".")));
}

/// As Linux stores it: the owner and user 1234 may read and write, and the group may do nothing.
fn access_list() -> Vec<u8> {
    const VERSION: u32 = 2;
    const NO_ID: u32 = u32::MAX;
    let entries: [(u16, u16, u32); 5] =
        [(1, 6, NO_ID), (2, 6, 1234), (4, 0, NO_ID), (16, 6, NO_ID), (32, 0, NO_ID)];
    let mut bytes = VERSION.to_le_bytes().to_vec();
    for (tag, rights, id) in entries {
        bytes.extend(tag.to_le_bytes());
        bytes.extend(rights.to_le_bytes());
        bytes.extend(id.to_le_bytes());
    }
    bytes
}

/// Tells whether the file system of the tests takes the attribute.
fn set_attribute(path: &Path, name: &str, value: &[u8]) -> bool {
    xattr::set(path, name, value).inspect_err(|error| eprintln!("skipped: {name}: {error}")).is_ok()
}

#[test]
fn the_access_list_and_the_extended_attributes_are_kept() {
    let attributes =
        [(ACCESS_LIST, access_list()), ("user.note", b"\0\xff".to_vec()), ("user.empty", vec![])];
    let (_folder, file) = folder_with_a_file(0o600);
    let set: Vec<_> = attributes.iter().filter(|(name, value)| set_attribute(&file, name, value)).collect();
    let mode = fs::metadata(&file).unwrap().mode();
    assert_rewritten(&file);
    assert_eq!(fs::metadata(&file).unwrap().mode(), mode);
    for (name, value) in set {
        assert_eq!(xattr::get(&file, name).unwrap().as_ref(), Some(value), "{name}");
    }
}

#[test]
fn a_file_does_not_gain_the_default_access_list_of_its_folder() {
    let (folder, file) = folder_with_a_file(0o640);
    if set_attribute(folder.path(), "system.posix_acl_default", &access_list()) {
        assert_rewritten(&file);
        assert_eq!(xattr::get(&file, ACCESS_LIST).unwrap(), None);
        assert_eq!(fs::metadata(&file).unwrap().mode() & 0o7777, 0o640);
    }
}

#[test]
fn the_owner_the_group_and_the_set_id_bits_are_kept() {
    let (_folder, file) = folder_with_a_file(0o600);
    // Only root may give it away.
    let _ = chown(&file, Some(1234), Some(5678));
    fs::set_permissions(&file, Permissions::from_mode(0o6751)).unwrap();
    let state = || fs::metadata(&file).map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
    let before = state();
    assert_rewritten(&file);
    assert_eq!(state(), before);
}

/// The command as a user other than the owner of the files, if the tests have the right to be one.
fn as_another_user(folder: &Path) -> Option<Command> {
    chown(folder, Some(NOBODY), Some(NOBODY)).ok()?;
    // That user may not reach the build. Another process copies it: a descriptor that was open for writing
    // here could pass to the child of another test, and make the copy busy.
    assert!(shell(&format!("cp {} copy && chmod 755 copy", quoted(BINARY)), folder, false).status.success());
    let as_nobody = || {
        let mut command = Command::new(folder.join("copy"));
        command.uid(NOBODY).gid(NOBODY);
        command
    };
    as_nobody().arg("--version").output().ok().map(|_| as_nobody())
}

#[test]
fn a_file_that_the_user_may_not_write_is_refused() {
    // Neither its owner nor a stranger may write it, but its group may.
    let (folder, file) = folder_with_a_file(0o464);
    let is_root = fs::metadata(&file).unwrap().uid() == 0;
    let command = if is_root { as_another_user(folder.path()) } else { Some(Command::new(BINARY)) };
    if let Some(command) = command {
        assert_refused(command, &file, "Permission denied");
    }
}

#[test]
fn a_file_whose_owner_cannot_be_kept_is_refused() {
    let (folder, file) = folder_with_a_file(0o666);
    if fs::metadata(&file).unwrap().uid() == 0
        && let Some(command) = as_another_user(folder.path())
    {
        assert_refused(command, &file, "its owner and group cannot be kept");
    }
}
