//! Lines and columns, counted only for the offsets that are reported.

use std::fmt;

use super::dialect::Lexer;
use crate::syntax::characters;

/// A place as an editor shows it: from 1, with columns in characters.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// Turns offsets into positions. Each costs its distance from the last, and at most one line more.
pub struct Lines<'a> {
    lexer: Lexer<'a>,
    offset: usize,
    position: Position,
}

impl<'a> Lines<'a> {
    /// Starts at the top of the lexer's text.
    pub fn new(lexer: Lexer<'a>) -> Self {
        Lines { lexer, offset: lexer.beginning(), position: Position { line: 1, column: 1 } }
    }

    /// The position of the byte at `offset`.
    pub fn at(&mut self, offset: usize) -> Position {
        let offset = offset.max(self.lexer.beginning());
        if offset < self.offset {
            self.go_back_to_line_of(offset);
        }
        let mut passed = &self.lexer.text[self.offset..offset];
        self.offset = offset;
        if let Some(last) = memchr::memrchr(self.lexer.newline, passed) {
            let line = self.position.line + memchr::memchr_iter(self.lexer.newline, passed).count();
            self.position = Position { line, column: 1 };
            passed = &passed[last + 1..];
        }
        self.position.column += characters(passed).count();
        self.position
    }

    fn go_back_to_line_of(&mut self, offset: usize) {
        let line_ends = memchr::memchr_iter(self.lexer.newline, &self.lexer.text[offset..self.offset]);
        self.position = Position { line: self.position.line - line_ends.count(), column: 1 };
        self.offset = self.lexer.line_start(offset);
    }
}
