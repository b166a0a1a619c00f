//! Turns expressions back into text, and sees that the text reads back as those expressions.

use std::ops::Range;

use super::forms::Forms;
use super::gaps::{Side, join};
use super::indent::Cursor;
use super::margins::Margins;
use super::piece::{Id, Item, Origin};
use crate::files::read::{Kind, Lexer, Span, Tree, closer_of};

/// A text being written.
pub struct Writer<'a> {
    /// The file that it is a new version of.
    source: &'a Tree<'a>,
    text: Vec<u8>,
    /// The last position whose column was asked for.
    cursor: Cursor,
    /// Whether the text ends where an expression was deleted.
    has_hole: bool,
    /// The offset at which the last expression ends.
    end_of_forms: usize,
    /// The comments that closing brackets have moved before, and that are still to be written.
    overtaken: Vec<Span>,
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
    /// Its index in the outline.
    rank: usize,
}

impl<'a> Writer<'a> {
    pub fn new(source: &'a Tree<'a>) -> Self {
        Writer {
            source,
            text: Vec::new(),
            cursor: Cursor::default(),
            has_hole: false,
            end_of_forms: 0,
            overtaken: Vec::new(),
            seams: Vec::new(),
            outline: Vec::new(),
        }
    }

    /// Appends some bytes of the source, which hold these of its nodes.
    pub fn copy(&mut self, mut bytes: Range<usize>, nodes: Range<usize>) {
        let file = self.source.lexer;
        if bytes.start == 0 && self.text.is_empty() {
            self.cursor = Cursor::new(file.beginning());
            self.end_of_forms = file.beginning();
        }
        let first =
            nodes.clone().next().map_or(bytes.end, |first| self.source.nodes[first].span.start as usize);
        if self.has_hole {
            self.has_hole = false;
            self.close_hole(bytes.start..first);
            bytes.start = first;
        }
        self.seams.push(self.text.len());
        if let Some(end) = self.source.nodes[nodes.clone()].iter().map(|node| node.span.end as usize).max() {
            self.end_of_forms = self.text.len() + end - bytes.start;
        }
        self.text.extend_from_slice(&file.text[bytes]);
        self.outline.extend(nodes.map(|node| Outlined::of(self.source, node)));
    }

    /// Appends the `gap` of the source that follows a deleted form.
    fn close_hole(&mut self, gap: Range<usize>) {
        let file = self.source.lexer;
        let side = if self.outline.is_empty() {
            Side::FileStart
        } else if gap.end == file.text.len() {
            Side::End
        } else {
            Side::Middle
        };
        while self.seams.pop_if(|seam| *seam > self.end_of_forms).is_some() {}
        self.seams.push(self.end_of_forms);
        join(&mut self.text, self.end_of_forms, &file.text[gap], file.newline, side);
    }

    /// Whether the text has outgrown what could be read back, in which case writing stops.
    pub fn is_full(&self) -> bool {
        self.text.len() > Tree::MAX_SIZE
    }

    /// Appends what replaces the top-level form `root`, if that reads back as it was meant.
    pub fn replace(&mut self, forms: &Forms, root: usize, items: &[Item]) -> bool {
        if items.is_empty() {
            self.has_hole = true;
            return true;
        }
        let start = self.text.len();
        let first_seam = self.seams.len();
        let first_outlined = self.outline.len();
        self.cursor.advance(&self.text, start);
        let cursor = self.cursor;
        let end = self.write(forms, items);
        if self.is_full() {
            return true;
        }
        let text = self.separated(start, &self.seams[first_seam..]);
        if self.reads_as(&text, self.source.folds_at(root), &self.outline[first_outlined..]) {
            self.end_of_forms = end;
            self.has_hole = end < self.text.len();
            return true;
        }
        self.text.truncate(start);
        self.seams.truncate(first_seam);
        self.outline.truncate(first_outlined);
        self.cursor = cursor;
        false
    }

    /// Appends items with their gaps. Gives the offset at which the last ends, where comments may follow.
    fn write(&mut self, forms: &Forms, items: &[Item]) -> usize {
        self.cursor.advance(&self.text, self.text.len());
        let mut margins = Margins::new(forms, &self.cursor);
        let mut stack = Vec::new();
        for &item in items {
            stack.extend(self.begin(forms, &mut margins, item));
            while let Some(mut open) = stack.pop() {
                if self.is_full() {
                    return self.text.len();
                }
                let Some(&item) = forms.items(open.expr).get(open.next) else {
                    self.close(forms, &mut margins, &open);
                    continue;
                };
                let inner = self.begin(forms, &mut margins, item);
                open.next += 1;
                stack.push(open);
                stack.extend(inner);
            }
        }
        let end = self.text.len();
        if !self.overtaken.is_empty() {
            self.write_gap(&margins, Span::default(), Some(Origin::New));
        }
        end
    }

    /// Appends the overtaken comments, and then `gap`, as if an expression had been deleted after each.
    fn write_gap(&mut self, margins: &Margins, gap: Span, origin: Option<Origin>) {
        let start = self.text.len();
        self.seams.push(start);
        if self.overtaken.is_empty() {
            return margins.write_gap(&mut self.text, gap, origin);
        }
        let newline = self.source.lexer.newline;
        let comments = self.overtaken.drain(..).map(|comment| (comment, Some(Origin::New)));
        for (part, origin) in comments.chain([(gap, origin)]) {
            let mut indented = Vec::new();
            margins.write_gap(&mut indented, part, origin);
            if self.text.len() > start {
                join(&mut self.text, start, &indented, newline, Side::Middle);
                continue;
            }
            if !indented.first().is_some_and(u8::is_ascii_whitespace) {
                self.text.push(b' ');
            }
            self.text.extend(indented);
        }
    }

    /// Writes all of an item, or else its opening.
    fn begin(&mut self, forms: &Forms, margins: &mut Margins, item: Item) -> Option<Open> {
        let item = Item { expr: forms.as_written(item.expr), ..item };
        let expr = &forms[item.expr];
        // An output is a part of the word before it.
        if expr.kind != Kind::Output {
            self.write_gap(margins, item.gap, Some(item.origin));
        }
        self.cursor.advance(&self.text, self.text.len());
        margins.note(item, &self.cursor);
        if expr.is_source && (expr.kind.is_atom() || margins.is_unmoved(expr.node, &self.cursor)) {
            let nodes = expr.node..self.source.after(expr.node);
            self.text.extend_from_slice(self.source.text(expr.node));
            self.outline.extend(nodes.map(|node| Outlined::of(self.source, node)));
            return None;
        }
        let opener = forms.opener(item.expr);
        let rank = self.outline.len();
        self.text.extend_from_slice(opener);
        self.outline.push(Outlined { kind: expr.kind, extent: opener.len() as u32 });
        if expr.kind.is_atom() {
            return None;
        }
        margins.open(item.expr, &self.cursor);
        Some(Open { expr: item.expr, next: 0, rank })
    }

    fn close(&mut self, forms: &Forms, margins: &mut Margins, open: &Open) {
        self.outline[open.rank].extent = (self.outline.len() - open.rank - 1) as u32;
        if forms[open.expr].kind != Kind::Prefix {
            let gap = forms[open.expr].last_gap;
            let is_stranding = forms.strands_bracket(gap);
            let is_plain = !forms.breaks_line(gap) && !forms.has_comment(gap);
            if is_stranding {
                self.overtaken.push(gap);
            }
            if is_stranding || (is_plain && !self.overtaken.is_empty()) {
                self.seams.push(self.text.len());
            } else {
                self.write_gap(margins, gap, None);
            }
            self.text.extend(forms.opener(open.expr).last().copied().map(closer_of));
        }
        margins.close();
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

/// The text of some items, on their own.
pub fn written(forms: &Forms, items: &[Item]) -> Vec<u8> {
    let mut writer = Writer::new(forms.tree);
    writer.write(forms, items);
    writer.finish()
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
