//! What follows the script's name on the command line.

use std::cell::RefCell;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use crate::syntax::characters;

#[derive(Default)]
pub struct Arguments(RefCell<Vec<OsString>>);

impl Arguments {
    pub fn set(&self, words: Vec<OsString>) {
        self.0.replace(words);
    }

    pub(super) fn texts(&self) -> Vec<String> {
        self.0.borrow().iter().map(|word| text_of(word)).collect()
    }

    /// The file that a program means by `name`. An argument that is not UTF-8 still names its own file.
    pub(super) fn path_named(&self, name: String) -> PathBuf {
        if name.is_ascii() {
            return name.into();
        }
        let words = self.0.borrow();
        if words.iter().any(|word| *word == *name) {
            return name.into();
        }
        match words.iter().find(|word| word.to_str().is_none() && text_of(word) == name) {
            Some(word) => word.into(),
            None => name.into(),
        }
    }
}

fn text_of(word: &OsStr) -> String {
    characters(word.as_encoded_bytes()).collect()
}
