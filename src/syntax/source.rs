//! Source text, and places in it.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Debug)]
pub struct Source {
    /// What messages call it.
    pub name: String,
    /// The file that it came from, against which it resolves other files.
    pub path: Option<PathBuf>,
    pub text: String,
    /// Where the text starts, if it is a piece of a stream: the lines before it.
    pub lines_before: usize,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Source> {
        Arc::new(Source { name: name.into(), path: None, text: text.into(), lines_before: 0 })
    }

    /// Whether it is a file written for Le-Lisp.
    pub fn is_le_lisp(&self) -> bool {
        self.path.as_ref().and_then(|path| path.extension()).is_some_and(|extension| extension == "ll")
    }

    pub fn place(self: &Arc<Source>, bytes: Range<usize>) -> Place {
        Place { source: Arc::clone(self), bytes }
    }
}

#[derive(Clone, Debug)]
pub struct Place {
    pub source: Arc<Source>,
    pub bytes: Range<usize>,
}

impl Place {
    /// Both from 1; the column counts characters.
    pub fn line_and_column(&self) -> (usize, usize) {
        let before = &self.source.text[..self.bytes.start];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let line = 1 + self.source.lines_before + before.matches('\n').count();
        let column = 1 + before[line_start..].chars().count();
        (line, column)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (line, column) = self.line_and_column();
        write!(out, "{}:{line}:{column}", self.source.name)
    }
}
