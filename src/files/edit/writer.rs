//! Turns expressions back into text, and sees that the text reads back as those expressions.

use std::ops::Range;

use super::forms::Forms;
use super::indent;
use super::piece::{Id, Item};
use crate::files::read::{Kind, Lexer, Span, Tree, closer_of};

/// A text being written.
pub struct Writer<'a> {
    /// The file that it is a new version of.
    source: &'a Tree<'a>,
    text: Vec<u8>,
    /// An offset in the text and its column, from which later columns are counted.
    measured: (usize, usize),
    /// The offsets at which tokens that were not neighbours may now touch.
    seams: Vec<usize>,
    /// The expressions that the text is meant to hold, in order.
    outline: Vec<Outlined>,
}

/// Tokens are written as they are, so an expression that reads back with the same extent is the same.
#[derive(Clone, Copy, PartialEq)]
struct Outlined {
    kind: Kind,
    /// The bytes of an atom, or the number of expressions inside any other.
    extent: u32,
}

impl Outlined {
    fn of(tree: &Tree, node: usize) -> Outlined {
        let kind = tree.nodes[node].kind;
        let extent = if kind.is_atom() { tree.text(node).len() } else { tree.after(node) - node - 1 };
        Outlined { kind, extent: extent as u32 }
    }
}

/// An expression whose items are being written.
struct Open {
    expr: Id,
    next: usize,
    /// How far its lines are from where they were.
    shift: isize,
    /// Its index in the outline.
    rank: usize,
}

impl<'a> Writer<'a> {
    pub fn new(source: &'a Tree<'a>) -> Self {
        Writer { source, text: Vec::new(), measured: (0, 0), seams: Vec::new(), outline: Vec::new() }
    }

    /// Appends some bytes of the source, which hold these of its nodes.
    pub fn copy(&mut self, bytes: Range<usize>, nodes: Range<usize>) {
        if bytes.start == 0 && self.text.is_empty() {
            self.measured = (self.source.lexer.beginning(), 0);
        }
        self.seams.push(self.text.len());
        self.text.extend_from_slice(&self.source.lexer.text[bytes]);
        self.outline.extend(nodes.map(|node| Outlined::of(self.source, node)));
    }

    /// Whether the text has outgrown what could be read back, in which case writing stops.
    pub fn is_full(&self) -> bool {
        self.text.len() > Tree::MAX_SIZE
    }

    /// Appends what replaces the top-level form `root`, if that reads back as it was meant.
    pub fn replace(&mut self, forms: &Forms, root: usize, items: &[Item]) -> bool {
        let start = self.text.len();
        let first_seam = self.seams.len();
        let first_outlined = self.outline.len();
        let measured = self.measured;
        self.write(forms, items);
        if self.is_full() {
            return true;
        }
        let text = self.separated(start, &self.seams[first_seam..]);
        if self.reads_as(&text, self.source.folds_at(root), &self.outline[first_outlined..]) {
            return true;
        }
        self.text.truncate(start);
        self.seams.truncate(first_seam);
        self.outline.truncate(first_outlined);
        self.measured = measured;
        false
    }

    /// Appends items with their gaps.
    pub fn write(&mut self, forms: &Forms, items: &[Item]) {
        let mut stack = Vec::new();
        for &item in items {
            stack.extend(self.begin(forms, item, 0));
            while let Some(mut open) = stack.pop() {
                if self.is_full() {
                    return;
                }
                let Some(&item) = forms.items(open.expr).get(open.next) else {
                    self.close(forms, &open);
                    continue;
                };
                let inner = self.begin(forms, item, open.shift);
                open.next += 1;
                stack.push(open);
                stack.extend(inner);
            }
        }
    }

    /// Writes all of an item, or else its opening.
    fn begin(&mut self, forms: &Forms, item: Item, mut shift: isize) -> Option<Open> {
        let item = Item { expr: forms.as_written(item.expr), ..item };
        let expr = &forms[item.expr];
        // An output is a part of the word before it.
        if expr.kind != Kind::Output {
            self.gap(forms, item.gap, shift);
        }
        if item.moved && !expr.kind.is_atom() {
            shift = self.column() - forms.column(item.expr);
        }
        if expr.is_source && shift == 0 {
            let nodes = expr.node..self.source.after(expr.node);
            self.text.extend_from_slice(self.source.text(expr.node));
            self.outline.extend(nodes.map(|node| Outlined::of(self.source, node)));
            return None;
        }
        let opener = forms.opener(item.expr);
        let rank = self.outline.len();
        self.text.extend_from_slice(opener);
        self.outline.push(Outlined { kind: expr.kind, extent: opener.len() as u32 });
        (!expr.kind.is_atom()).then_some(Open { expr: item.expr, next: 0, shift, rank })
    }

    fn close(&mut self, forms: &Forms, open: &Open) {
        self.outline[open.rank].extent = (self.outline.len() - open.rank - 1) as u32;
        if forms[open.expr].kind != Kind::Prefix {
            self.gap(forms, forms[open.expr].last_gap, open.shift);
            self.text.extend(forms.opener(open.expr).last().copied().map(closer_of));
        }
    }

    fn gap(&mut self, forms: &Forms, gap: Span, shift: isize) {
        self.seams.push(self.text.len());
        match shift {
            0 => self.text.extend_from_slice(forms.text(gap)),
            _ => indent::shift_gap(&mut self.text, forms.lexer(gap), shift),
        }
    }

    fn column(&mut self) -> isize {
        let (at, column) = self.measured;
        let column = indent::advance(column, self.text.get(at..).unwrap_or_default());
        self.measured = (self.text.len(), column);
        column as isize
    }

    /// The text that has been written.
    pub fn finish(&self) -> Vec<u8> {
        self.separated(0, &self.seams)
    }

    /// Whether that text, as a whole file, holds the expressions that were meant.
    pub fn is_faithful(&self, text: &[u8]) -> bool {
        self.reads_as(text, false, &self.outline)
    }

    fn reads_as(&self, text: &[u8], folds: bool, outline: &[Outlined]) -> bool {
        let Ok(tree) = Tree::read_exactly(self.source.lexer.over(text), folds) else { return false };
        (0..tree.nodes.len()).map(|node| Outlined::of(&tree, node)).eq(outline.iter().copied())
    }

    /// The text from `from` on, with a separator in each of the `seams` that a token would run across.
    ///
    /// The lexer itself is asked, so no dialect needs a list of the pairs that fuse.
    fn separated(&self, from: usize, seams: &[usize]) -> Vec<u8> {
        let lexer = self.source.lexer.over(&self.text);
        let mut out = Vec::with_capacity(self.text.len() - from);
        let mut copied = from;
        let mut at = from.max(lexer.beginning());
        for &seam in seams {
            if let Some(start) = token_across(lexer, at, seam) {
                out.extend_from_slice(&self.text[copied..seam]);
                out.extend_from_slice(self.separator(&self.text[start..seam]));
                copied = seam;
            }
            at = at.max(seam);
        }
        out.extend_from_slice(&self.text[copied..]);
        out
    }

    /// A space, unless `token` runs to the end of its line.
    fn separator(&self, token: &[u8]) -> &'static [u8] {
        let file = self.source.lexer;
        let spaced = [token, b" "].concat();
        match file.over(&spaced).token(0) {
            Ok((_, end)) if end == token.len() => b" ",
            _ if file.newline == b'\r' => b"\r",
            _ if memchr::memmem::find(file.text, b"\r\n").is_some() => b"\r\n",
            _ => b"\n",
        }
    }
}

/// The start of the token, of those from `at` on, that starts before `seam` and does not end by it.
fn token_across(lexer: Lexer, mut at: usize, seam: usize) -> Option<usize> {
    while let Some(start) = lexer.next_start(at).filter(|&start| start < seam) {
        match lexer.token(start) {
            Ok((_, end)) if end <= seam => at = end,
            _ => return Some(start),
        }
    }
    None
}
