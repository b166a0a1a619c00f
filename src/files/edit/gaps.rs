//! The lines of a gap: finding them, making one, and closing up the gaps around deleted expressions.

use super::forms::Forms;
use super::indent::width;
use super::piece::{Item, Origin};
use crate::files::read::{Lexer, Span};

/// A page break is no such blank. A comma is one only in Clojure, and elsewhere is in no gap but a comment.
fn is_blank(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n' | b',')
}

/// The offset of the line end whose last byte is at `newline`.
fn start_of_line_end(text: &[u8], newline: usize) -> usize {
    newline - usize::from(text[newline] == b'\n' && text[..newline].ends_with(b"\r"))
}

impl Forms<'_> {
    pub(super) fn breaks_line(&self, gap: Span) -> bool {
        self.text(gap).contains(&self.tree.lexer.newline)
    }

    /// The last line end of `gap` and the indentation after it, if nothing else follows.
    pub(super) fn last_break(&self, gap: Span) -> Option<Span> {
        let text = self.text(gap);
        let newline = memchr::memrchr(self.tree.lexer.newline, text)?;
        let start = gap.start + start_of_line_end(text, newline) as u32;
        text[newline..].iter().all(is_blank).then_some(Span { start, ..gap })
    }

    /// `next`, once the items just before it are `deleted`.
    pub fn close_up(&mut self, deleted: &[Item], next: Item, is_first: bool) -> Item {
        let Some(first) = deleted.first() else { return next };
        let mut text = self.text(first.gap).to_vec();
        let mut origin = first.origin;
        for (rank, item) in deleted[1..].iter().chain([&next]).enumerate() {
            let side = if is_first { Side::Start } else { self.side(deleted[rank], *item) };
            if join(&mut text, 0, self.text(item.gap), self.tree.lexer.newline, side) {
                origin = item.origin;
            }
        }
        Item { gap: self.add_text(&text), origin, ..next }
    }

    /// The gap before a closing bracket, once the last items are `deleted`.
    pub fn close_up_end(&mut self, deleted: &[Item], last_gap: Span, is_all: bool) -> Span {
        let Some((&last, others)) = deleted.split_last() else { return last_gap };
        let before = self.close_up(others, last, is_all).gap;
        let mut text = self.text(before).to_vec();
        let newline = self.tree.lexer.newline;
        let after = self.text(last_gap);
        if after.contains(&newline) || !ends_in_comment_line(self.lexer(before)) {
            join(&mut text, 0, after, newline, Side::End);
            return self.add_text(&text);
        }
        text.extend_from_slice(after.trim_ascii_start());
        let gap = self.add_text(&text);
        if self.last_break(gap).is_some() {
            self.stranding_gaps.push(gap.start);
        }
        gap
    }

    /// Whether a deletion has left a comment at the end of `gap`, and so a bracket alone on the next line.
    pub(super) fn strands_bracket(&self, gap: Span) -> bool {
        !gap.range().is_empty() && self.stranding_gaps.binary_search(&gap.start).is_ok()
    }

    /// What `deleted` was to `next`.
    fn side(&self, deleted: Item, next: Item) -> Side {
        let (Origin::Node(node), Some(line)) = (deleted.origin, self.last_break(next.gap)) else {
            return Side::Middle;
        };
        let place = self.survey().place(node as usize);
        if place.starts_line() {
            return if place.is_after_line { Side::Middle } else { Side::Top };
        }
        let indentation = self.text(line).iter().position(|byte| !matches!(byte, b'\r' | b'\n'));
        let column = indentation.map_or(0, |start| width(&self.text(line)[start..]));
        if column == place.column() && !place.is_after_line { Side::Start } else { Side::Middle }
    }
}

/// Whether the last comment of `gap` runs to the end of its line.
fn ends_in_comment_line(gap: Lexer) -> bool {
    let mut end = 0;
    let mut start = 0;
    while let Some(next) = gap.next_start(end) {
        start = next;
        end = gap.token(start).map_or(gap.text.len(), |(_, end)| end);
    }
    let followed = [&gap.text[start..end], b" )"].concat();
    end > 0 && gap.over(&followed).token(0).is_ok_and(|(_, last)| last > end - start)
}

/// Where a deleted expression stood.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    FileStart,
    /// First in a list or in a column, where the next one moves up to take its place.
    Start,
    /// On the first line of a body.
    Top,
    Middle,
    End,
}

/// Appends the gap `after` a deleted expression to the one that ends `text`, less the blanks that are left over.
/// Tells whether what follows keeps the start of its line.
///
/// ```text
/// (a x b)    (a x     (a       (a         (a
///              b)       x b)     x          x ; why
///                                b)         b)
///
/// (a b)      (a       (a       (a         (a
///              b)       b)       b)         ; why
///                                           b)
/// ```
pub fn join(text: &mut Vec<u8>, gap_start: usize, after: &[u8], newline: u8, side: Side) -> bool {
    let left_start = gap_start + start_of_blanks(&text[gap_start..]);
    let right_end = after.iter().position(|byte| !is_blank(byte)).unwrap_or(after.len());
    let (right, comments) = after.split_at(right_end);
    let left = LineEnds::within(&text[left_start..], newline);
    let right = LineEnds::within(right, newline);
    let is_first = left_start == gap_start;
    let keeps_left = match side {
        Side::End if comments.is_empty() => false,
        Side::Start if is_first && comments.is_empty() => true,
        Side::FileStart if is_first => true,
        _ => right.is_none() && (left.is_some() || comments.is_empty()),
    };
    if keeps_left {
        text.extend_from_slice(comments);
        return comments.contains(&newline);
    }
    // Of two runs of blank lines one is kept: in the middle the longer, and at an edge the outer.
    let (kept, skipped) = match (left, right) {
        (Some(left), Some(right)) => match side {
            Side::Start | Side::Top => (left.end, right.end),
            Side::Middle | Side::FileStart if left.count > right.count => (left.end, right.end),
            _ => (left.start, right.start),
        },
        _ => (0, 0),
    };
    text.truncate(left_start + kept);
    text.extend_from_slice(&after[skipped..]);
    after.contains(&newline)
}

/// Where the blanks at the end of `gap` start. One after a backslash is a part of `#;#\ `.
fn start_of_blanks(gap: &[u8]) -> usize {
    let Some(last) = gap.iter().rposition(|byte| !is_blank(byte)) else { return 0 };
    last + 1 + usize::from(matches!(gap[last..], [b'\\', b' ' | b',' | b'\t', ..]))
}

/// The line ends in a run of blanks.
#[derive(Clone, Copy)]
struct LineEnds {
    /// The offset of the first.
    start: usize,
    /// The offset after the last.
    end: usize,
    count: usize,
}

impl LineEnds {
    fn within(blanks: &[u8], newline: u8) -> Option<LineEnds> {
        Some(LineEnds {
            start: start_of_line_end(blanks, memchr::memchr(newline, blanks)?),
            end: memchr::memrchr(newline, blanks)? + 1,
            count: memchr::memchr_iter(newline, blanks).count(),
        })
    }
}
