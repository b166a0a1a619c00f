//! Each dialect in one place: its tokens, its constants, and what may stand where.

mod clojure;
mod common_lisp;
mod data;
mod emacs;
mod guile;
mod marks;
mod racket;
mod report;
mod scheme;
mod wat;

use std::path::Path;

use super::dialect::Dialect;

/// Every dialect that has a name of its own.
pub static DIALECTS: [&Dialect; 9] = [
    &emacs::ELISP,
    &common_lisp::COMMON_LISP,
    &scheme::SCHEME,
    &clojure::CLOJURE,
    &data::KICAD,
    &wat::WAT,
    &data::SMTLIB,
    &data::DUNE,
    &data::PDDL,
];

impl Dialect {
    /// The dialect that `--dialect` calls `name`.
    pub fn named(name: &str) -> Option<&'static Dialect> {
        DIALECTS.into_iter().find(|dialect| dialect.name == name)
    }

    /// The dialect that a file's name announces, in any letter case.
    pub fn of_file(path: &Path) -> Option<&'static Dialect> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        let fits = |known: &&str| match known.strip_prefix('*') {
            Some(ending) => name.ends_with(ending),
            None => name == *known,
        };
        DIALECTS.into_iter().chain([&scheme::RACKET_FILES]).find(|dialect| dialect.files.iter().any(fits))
    }

    /// The dialect of piped input when none is named: Scheme's, which takes the most kinds of bracket.
    pub fn of_pipes() -> &'static Dialect {
        &scheme::SCHEME
    }
}
