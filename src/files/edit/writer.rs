//! Turns expressions back into text.

use super::forms::{Forms, Id, Item};
use super::indent;
use crate::files::read::{Kind, Lexer, Span, Tree, closer_of};

/// A text being written.
pub struct Writer<'a> {
    /// The file that it is a new version of.
    source: Lexer<'a>,
    text: Vec<u8>,
    /// An offset in the text and its column, from which later columns are counted.
    measured: (usize, usize),
    /// The offsets at which tokens that were not neighbours now touch.
    seams: Vec<usize>,
    /// How many expressions `write` has written.
    pub expressions: usize,
}

/// An expression whose items are being written.
struct Open {
    item: Item,
    next: usize,
    /// How far its lines are from where they were.
    shift: isize,
}

impl<'a> Writer<'a> {
    pub fn new(source: Lexer<'a>) -> Self {
        Writer { source, text: Vec::new(), measured: (0, 0), seams: Vec::new(), expressions: 0 }
    }

    /// Appends a part of the source.
    pub fn copy(&mut self, bytes: std::ops::Range<usize>) {
        if bytes.start == 0 && self.text.is_empty() {
            self.measured = (self.source.beginning(), 0);
        }
        self.seam();
        self.text.extend_from_slice(&self.source.text[bytes]);
    }

    /// Whether the text has outgrown what could be read back, in which case writing stops.
    pub fn is_full(&self) -> bool {
        self.text.len() > Tree::MAX_SIZE
    }

    /// Appends an item with its gap.
    pub fn write(&mut self, forms: &Forms, item: Item) {
        let mut stack = Vec::from_iter(self.begin(forms, item, 0));
        while let Some(open) = stack.last_mut().filter(|_| !self.is_full()) {
            let shift = open.shift;
            if let Some(&item) = forms.items(open.item.expr).get(open.next) {
                open.next += 1;
                stack.extend(self.begin(forms, item, shift));
            } else {
                self.close(forms, open.item.expr, shift);
                stack.pop();
            }
        }
    }

    /// Writes all of an item, or else its opening.
    fn begin(&mut self, forms: &Forms, item: Item, mut shift: isize) -> Option<Open> {
        let expr = &forms[item.expr];
        self.gap(forms, item.gap, shift);
        if item.moved && !expr.kind.is_atom() {
            shift = self.column() - forms.column(item.expr);
        }
        if expr.is_source && shift == 0 {
            self.text.extend_from_slice(forms.tree.text(expr.node));
            self.expressions += forms.tree.after(expr.node) - expr.node;
            return None;
        }
        self.text.extend_from_slice(forms.text(expr.opener));
        self.expressions += 1;
        (!expr.kind.is_atom()).then_some(Open { item, next: 0, shift })
    }

    fn close(&mut self, forms: &Forms, list: Id, shift: isize) {
        let expr = &forms[list];
        if expr.kind != Kind::Prefix {
            self.gap(forms, expr.last_gap, shift);
            self.text.extend(forms.text(expr.opener).last().copied().map(closer_of));
        }
    }

    fn gap(&mut self, forms: &Forms, gap: Span, shift: isize) {
        self.seam();
        match shift {
            0 => self.text.extend_from_slice(forms.text(gap)),
            _ => indent::shift_gap(&mut self.text, Lexer { text: forms.text(gap), ..self.source }, shift),
        }
    }

    fn seam(&mut self) {
        self.seams.push(self.text.len());
    }

    fn column(&mut self) -> isize {
        let (at, column) = self.measured;
        self.measured = (self.text.len(), indent::advance(column, self.text.get(at..).unwrap_or_default()));
        self.measured.1 as isize
    }

    /// The text, with a separator in each seam that a token would run across.
    ///
    /// The lexer itself is asked, so no dialect needs a list of the pairs that fuse.
    pub fn finish(self) -> Vec<u8> {
        let lexer = Lexer { text: &self.text, ..self.source };
        let mut out = Vec::with_capacity(self.text.len());
        let (mut copied, mut at) = (0, lexer.beginning());
        for &seam in &self.seams {
            while let Some(start) = lexer.next_start(at.min(seam)).filter(|&start| start < seam) {
                at = lexer.token(start).map_or(usize::MAX, |(_, end)| end);
                if at > seam {
                    out.extend_from_slice(&self.text[copied..seam]);
                    out.extend_from_slice(self.separator(&self.text[start..seam]));
                    (copied, at) = (seam, seam);
                }
            }
            at = seam;
        }
        out.extend_from_slice(&self.text[copied..]);
        out
    }

    /// A space, unless `token` runs to the end of its line.
    fn separator(&self, token: &[u8]) -> &'static [u8] {
        let spaced = Lexer { text: &[token, b" "].concat(), ..self.source };
        match spaced.token(0) {
            Ok((_, end)) if end == token.len() => b" ",
            _ if self.source.newline == b'\r' => b"\r",
            _ if memchr::memmem::find(self.source.text, b"\r\n").is_some() => b"\r\n",
            _ => b"\n",
        }
    }
}
