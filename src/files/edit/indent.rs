//! Columns as an editor draws them, and moving the lines of a gap sideways.

use crate::files::read::{Lexer, Token};

const TAB: usize = 8;

/// The column after `text`, which starts at `column`.
pub fn advance(column: usize, text: &[u8]) -> usize {
    let (column, line) = match memchr::memrchr2(b'\n', b'\r', text) {
        Some(at) => (0, &text[at + 1..]),
        None => (column, text),
    };
    line.iter().fold(column, |column, &byte| match byte {
        b'\t' => (column / TAB + 1) * TAB,
        _ => column + usize::from(byte & 0xc0 != 0x80),
    })
}

/// Appends the text of `gap` with each line that starts in it moved by `shift` columns.
///
/// Blank lines and the inside of block comments stay as they are. So does a comment in the first column,
/// where it may have a meaning: `;;;###autoload`.
pub fn shift_gap(out: &mut Vec<u8>, gap: Lexer, shift: isize) {
    let mut at = 0;
    while at < gap.text.len() {
        let start = gap.next_start(at).unwrap_or(gap.text.len());
        let (token, end) = match gap.text.get(start).map(|_| gap.token(start)) {
            Some(Ok((token, end))) => (Some(token), end),
            _ => (None, gap.text.len()),
        };
        let blank = &gap.text[at..start];
        match memchr::memrchr(gap.newline, blank).map(|newline| blank.split_at(newline + 1)) {
            Some((lines, indentation)) if !(indentation.is_empty() && token == Some(Token::Comment)) => {
                out.extend_from_slice(lines);
                shift_indentation(out, indentation, shift);
            }
            _ => out.extend_from_slice(blank),
        }
        out.extend_from_slice(&gap.text[start..end]);
        at = end;
    }
}

/// Works at the right end, so that moving a line right and then left restores its tabs.
fn shift_indentation(out: &mut Vec<u8>, indentation: &[u8], shift: isize) {
    let wanted = advance(0, indentation).saturating_add_signed(shift);
    let (mut kept, mut column) = (0, 0);
    while kept < indentation.len() && advance(column, &indentation[kept..=kept]) <= wanted {
        (kept, column) = (kept + 1, advance(column, &indentation[kept..=kept]));
    }
    out.extend_from_slice(&indentation[..kept]);
    out.resize(out.len() + wanted - column, b' ');
}
