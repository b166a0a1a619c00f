//! Columns as an editor draws them.

use crate::files::read::continues_a_character;

pub const TAB: usize = 8;

/// A position in a text. It only moves forward, so following a whole text costs one pass.
#[derive(Clone, Copy, Default)]
pub struct Cursor {
    at: usize,
    pub column: usize,
    /// The offset at which its line starts.
    pub line: usize,
    /// The indentation of that line.
    pub margin: usize,
}

impl Cursor {
    /// At the start of a text whose first character is at `offset`.
    pub fn new(offset: usize) -> Cursor {
        Cursor { at: offset, column: 0, line: offset, margin: 0 }
    }

    /// Moves to `offset`, which is not inside the indentation of a line.
    #[inline]
    pub fn advance(&mut self, text: &[u8], offset: usize) {
        let mut is_indentation = self.at == self.line;
        for (index, &byte) in text.get(self.at..offset).unwrap_or_default().iter().enumerate() {
            if matches!(byte, b'\n' | b'\r') {
                self.line = self.at + index + 1;
                self.column = 0;
                is_indentation = true;
            } else {
                self.column = column_after(self.column, byte);
                is_indentation &= matches!(byte, b' ' | b'\t');
            }
            if is_indentation {
                self.margin = self.column;
            }
        }
        self.at = self.at.max(offset);
    }

    /// Whether nothing but indentation is before it on its line.
    pub fn starts_line(&self) -> bool {
        self.column == self.margin
    }
}

/// The column after `text`, which starts a line.
pub fn width(text: &[u8]) -> usize {
    text.iter().fold(0, |column, &byte| column_after(column, byte))
}

#[inline]
fn column_after(column: usize, byte: u8) -> usize {
    match byte {
        b'\t' => (column / TAB + 1) * TAB,
        _ => column + usize::from(!continues_a_character(byte)),
    }
}
