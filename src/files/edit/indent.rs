//! Columns as an editor draws them, and moving the lines of a gap sideways.

use crate::files::read::{Lexer, Token, Tree};

const TAB: usize = 8;

/// The column after `text`, which starts at `column`.
pub fn advance(mut column: usize, text: &[u8]) -> usize {
    let mut line = text;
    if let Some(line_break) = memchr::memrchr2(b'\n', b'\r', text) {
        column = 0;
        line = &text[line_break + 1..];
    }
    for &byte in line {
        let continues_a_character = byte & 0xc0 == 0x80;
        if byte == b'\t' {
            column = (column / TAB + 1) * TAB;
        } else if !continues_a_character {
            column += 1;
        }
    }
    column
}

/// The column at which each node starts.
pub fn columns(tree: &Tree) -> Vec<u32> {
    let mut columns = Vec::with_capacity(tree.nodes.len());
    let mut column = 0;
    let mut at = tree.lexer.beginning();
    for node in &tree.nodes {
        let start = node.span.start as usize;
        column = advance(column, &tree.lexer.text[at..start]);
        columns.push(column as u32);
        at = start;
    }
    columns
}

/// Appends the text of `gap` with each line that starts in it moved by `shift` columns.
///
/// Blank lines and the inside of block comments stay as they are. So does a comment in the first column,
/// where it may have a meaning: `;;;###autoload`.
pub fn shift_gap(out: &mut Vec<u8>, gap: Lexer, shift: isize) {
    let mut at = 0;
    while at < gap.text.len() {
        let start = gap.next_start(at).unwrap_or(gap.text.len());
        let token = if start < gap.text.len() { gap.token(start).ok() } else { None };
        let end = token.map_or(gap.text.len(), |(_, end)| end);
        let is_comment = matches!(token, Some((Token::Comment, _)));
        let blank = &gap.text[at..start];
        let line_start = memchr::memrchr(gap.newline, blank).map(|newline| newline + 1);
        match line_start.map(|line_start| blank.split_at(line_start)) {
            Some((lines, indentation)) if !(indentation.is_empty() && is_comment) => {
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
    let mut column = 0;
    for &byte in indentation {
        let next = advance(column, &[byte]);
        if next > wanted {
            break;
        }
        out.push(byte);
        column = next;
    }
    out.resize(out.len() + wanted - column, b' ');
}
