//! What `.ignore`, `.gitignore` and git's own lists exclude from a walk.
//!
//! The `ignore` crate matches the patterns. Its walker is not used: one that heeds a `.gitignore` outside
//! any repository does not stop at a repository's root, and lets a `!pattern` bring hidden files back.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder, gitconfig_excludes_path};

use crate::syntax::{characters, decode};

/// The lists of one folder.
pub struct Excludes {
    /// Its path as [`as_text`] gives it, with a separator at the end.
    prefix: String,
    ignore: Option<Gitignore>,
    /// The `.gitignore`. At a repository's root, its `info/exclude` and the global list come next.
    git: Vec<Gitignore>,
    is_repository: bool,
}

/// A list that is there and cannot be read.
type Failure = (PathBuf, io::Error);

impl Excludes {
    /// Reads the lists of a folder, given by its real path.
    pub fn of(folder: &Path) -> (Excludes, Option<Failure>) {
        let mut failure = None;
        let mut read = |list: PathBuf| {
            read_list(&list).unwrap_or_else(|error| {
                failure = Some((list, error));
                None
            })
        };
        let ignore = read(folder.join(".ignore"));
        let mut git = Vec::from_iter(read(folder.join(".gitignore")));
        let is_repository = folder.join(".git").exists();
        if is_repository {
            git.extend(read(git_folder(folder).join("info/exclude")));
            // As for git, a global list that cannot be read is as good as none.
            git.extend(gitconfig_excludes_path().and_then(|list| read_list(&list).ok()?));
        }
        (Excludes { prefix: as_text(&folder.join("")), ignore, git, is_repository }, failure)
    }

    /// `Some(true)` if the list excludes the path, and `Some(false)` if it keeps it by a `!pattern`.
    fn verdict(&self, list: &Gitignore, path: &str, is_folder: bool) -> Option<bool> {
        let found = list.matched(path.strip_prefix(&self.prefix)?, is_folder);
        if found.is_none() { None } else { Some(found.is_ignore()) }
    }
}

/// Whether the lists of the folders around a real path, outermost first, exclude it. The nearest list that
/// speaks of it decides, and any `.ignore` comes before the lists of git.
pub fn is_excluded(folders: &[Excludes], path: &Path, is_folder: bool) -> bool {
    let path = as_text(path);
    for folder in folders.iter().rev() {
        if let Some(list) = &folder.ignore
            && let Some(verdict) = folder.verdict(list, &path, is_folder)
        {
            return verdict;
        }
    }
    for folder in folders.iter().rev() {
        if let Some(verdict) = folder.git.iter().find_map(|list| folder.verdict(list, &path, is_folder)) {
            return verdict;
        }
        if folder.is_repository {
            break;
        }
    }
    false
}

/// Names are decoded as the lists are, so that the same bytes match.
fn as_text(path: &Path) -> String {
    match path.to_str() {
        Some(text) => text.into(),
        None => characters(path.as_os_str().as_encoded_bytes()).collect(),
    }
}

fn read_list(path: &Path) -> io::Result<Option<Gitignore>> {
    if !path.is_file() {
        return Ok(None);
    }
    let mut builder = GitignoreBuilder::new(".");
    for line in decode(fs::read(path)?)?.lines() {
        if builder.add_line(None, line).is_err() {
            // Braces that do not pair up are letters. Any other faulty pattern matches nothing, as in git.
            let _ = builder.add_line(None, &line.replace('{', r"\{").replace('}', r"\}"));
        }
    }
    builder.build().map(Some).map_err(io::Error::other)
}

/// Where the repository at `root` keeps its `info`. In a submodule or a linked worktree, `.git` is a file
/// that names another folder, and that of a worktree names the folder that all the worktrees share.
fn git_folder(root: &Path) -> PathBuf {
    let mut folder = root.join(".git");
    if let Some(line) = first_line(&folder)
        && let Some(named) = line.strip_prefix("gitdir: ")
    {
        folder = root.join(named);
    }
    if let Some(shared) = first_line(&folder.join("commondir")) {
        folder.push(shared);
    }
    folder
}

fn first_line(file: &Path) -> Option<String> {
    if !file.is_file() {
        return None;
    }
    fs::read_to_string(file).ok()?.lines().next().map(String::from)
}
