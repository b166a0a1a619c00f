//! The tree of a file, as one array in source order, so that depth costs no stack.

use std::ops::Range;

use super::dialect::{Dialect, Lexer};
use super::grammar::Need;
use super::token::{CaseDirective, Kind, Problem, Span, Token, closer_of};

/// An expression. Its descendants follow it in the array.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub kind: Kind,
    pub span: Span,
    /// The index of the first node that is not this one or inside it.
    after: u32,
}

/// A problem and the offset of its cause.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Unreadable {
    pub at: usize,
    pub problem: Problem,
}

/// A text and its expressions. Comments and white space are what lies between the nodes.
pub struct Tree<'a> {
    pub lexer: Lexer<'a>,
    pub nodes: Vec<Node>,
    /// In order, the offsets at which directives start and stop folding case.
    foldings: Vec<(usize, bool)>,
}

impl<'a> Tree<'a> {
    /// Offsets have 32 bits, and a rewrite needs room to grow.
    pub const MAX_SIZE: usize = 1 << 30;

    /// Reads a whole file, in the variant of `dialect` that it shows itself to be in.
    pub fn read(text: &'a [u8], dialect: &'static Dialect) -> Result<Self, Unreadable> {
        let dialect = (dialect.variant)(text).unwrap_or(dialect);
        let lexer = Lexer::new(text, dialect);
        let first_try = Tree::read_exactly(lexer, false);
        match (&first_try, dialect.fallback) {
            (Err(Unreadable { problem: Problem::Foreign(_), .. }), _) => first_try,
            (Err(_), Some(dialect)) => Tree::read_exactly(Lexer { dialect, ..lexer }, false).or(first_try),
            _ => first_try,
        }
    }

    /// Reads a text as `lexer` says, as if a directive had said whether it `folds` case.
    pub fn read_exactly(lexer: Lexer<'a>, folds: bool) -> Result<Self, Unreadable> {
        if lexer.text.len() > Self::MAX_SIZE {
            return Err(Unreadable { at: 0, problem: Problem::TooLarge });
        }
        const BYTES_PER_NODE: usize = 12;
        let nodes = Vec::with_capacity(lexer.text.len() / BYTES_PER_NODE);
        let mut builder = Builder { lexer, nodes, pending: Vec::new(), directives: Vec::new() };
        if folds {
            builder.directives.push((0, CaseDirective { folds, is_brief: false }));
        }
        builder.read()?;
        let mut tree = Tree { lexer, nodes: builder.nodes, foldings: Vec::new() };
        tree.fold_case(&builder.directives);
        Ok(tree)
    }

    /// The tree of an empty file.
    pub fn empty(dialect: &'static Dialect) -> Self {
        Tree { lexer: Lexer::new(b"", dialect), nodes: Vec::new(), foldings: Vec::new() }
    }

    fn fold_case(&mut self, directives: &[(usize, CaseDirective)]) {
        let mut lasting = false;
        for &(at, CaseDirective { folds, is_brief }) in directives {
            self.foldings.push((at, folds));
            let next = self.nodes.partition_point(|node| (node.span.start as usize) < at);
            if !is_brief {
                lasting = folds;
            } else if let Some(datum) = self.nodes.get(next) {
                self.foldings.push((datum.span.end as usize, lasting));
            }
        }
        if self.foldings.is_empty() {
            return;
        }
        self.foldings.sort_by_key(|&(at, _)| at);
        for node in 0..self.nodes.len() {
            let has_capital = || String::from_utf8_lossy(self.text(node)).contains(char::is_uppercase);
            if self.nodes[node].kind == Kind::Word && self.folds_at(node) && has_capital() {
                self.nodes[node].kind = Kind::FoldedWord;
            }
        }
    }

    /// Whether a directive folds case where `node` starts.
    pub fn folds_at(&self, node: usize) -> bool {
        let start = self.nodes[node].span.start as usize;
        let passed = self.foldings.partition_point(|&(at, _)| at <= start);
        self.foldings[..passed].last().is_some_and(|&(_, folds)| folds)
    }

    /// The index that follows `node` and its descendants.
    pub fn after(&self, node: usize) -> usize {
        self.nodes[node].after as usize
    }

    /// The indices of the top-level forms.
    pub fn roots(&self) -> impl Iterator<Item = usize> {
        self.siblings(0..self.nodes.len())
    }

    /// The indices of the elements of `node`.
    pub fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        self.siblings(node + 1..self.after(node))
    }

    fn siblings(&self, Range { start, end }: Range<usize>) -> impl Iterator<Item = usize> {
        let inside = move |node: usize| (node < end).then_some(node);
        std::iter::successors(inside(start), move |&node| inside(self.after(node)))
    }

    /// The source text of `node`.
    pub fn text(&self, node: usize) -> &'a [u8] {
        &self.lexer.text[self.nodes[node].span.range()]
    }

    /// The first token of `node`: its bracket, its prefix, or the whole of an atom.
    pub fn opener(&self, node: usize) -> Span {
        let Node { kind, span, .. } = self.nodes[node];
        if !kind.is_atom()
            && let Ok((_, end)) = self.lexer.token(span.start as usize)
        {
            return Span { end: end as u32, ..span };
        }
        span
    }

    /// Whether `node` is the dot of a pair, which is punctuation and not an expression.
    pub fn is_dot(&self, node: usize) -> bool {
        self.lexer.dialect.has_pairs && self.text(node) == b"."
    }
}

/// A tree that is being read.
struct Builder<'a> {
    lexer: Lexer<'a>,
    nodes: Vec<Node>,
    /// The nodes that have begun and not ended, outermost first.
    pending: Vec<Pending>,
    directives: Vec<(usize, CaseDirective)>,
}

struct Pending {
    node: u32,
    awaited: Awaited,
}

#[derive(Clone, Copy)]
enum Awaited {
    Closer(u8),
    Operands(u8),
    /// The datum that `#;` makes a comment of.
    Discarded,
}

impl Builder<'_> {
    fn read(&mut self) -> Result<(), Unreadable> {
        let lexer = self.lexer;
        let mut at = lexer.beginning();
        while let Some(start) = lexer.next_start(at) {
            let (token, end) = lexer.token(start).map_err(|problem| Unreadable { at: start, problem })?;
            let span = Span::new(start..end);
            at = end;
            match token {
                Token::Comment => {}
                Token::Case(directive) => self.directives.push((end, directive)),
                Token::Open(kind) => self.begin(kind, span, Awaited::Closer(closer_of(lexer.text[end - 1]))),
                Token::Prefix { operands } => self.begin(Kind::Prefix, span, Awaited::Operands(operands)),
                Token::Discard => self.begin(Kind::Prefix, span, Awaited::Discarded),
                Token::Atom(kind) => {
                    self.push(kind, span);
                    self.complete(end);
                }
                Token::Close => {
                    self.close(start)?;
                    self.complete(end);
                }
            }
        }
        let outermost_bracket = self.pending.iter().find(|open| matches!(open.awaited, Awaited::Closer(_)));
        match (outermost_bracket, self.pending.last()) {
            (Some(open), _) => Err(self.blame(open, Problem::Unclosed("list"))),
            (None, Some(open)) => Err(self.blame(open, Problem::MissingOperand)),
            (None, None) => Ok(()),
        }
    }

    #[inline(always)]
    fn push(&mut self, kind: Kind, span: Span) {
        let after = self.nodes.len() as u32 + 1;
        self.nodes.push(Node { kind, span, after });
    }

    #[inline(always)]
    fn begin(&mut self, kind: Kind, opener: Span, awaited: Awaited) {
        self.pending.push(Pending { node: self.nodes.len() as u32, awaited });
        self.push(kind, opener);
    }

    #[inline(always)]
    fn close(&mut self, at: usize) -> Result<(), Unreadable> {
        let found = self.lexer.text[at];
        let open = self.pending.pop().ok_or(Unreadable { at, problem: Problem::Unopened(found) })?;
        match open.awaited {
            Awaited::Closer(expected) if expected == found => self.finish(open.node, at + 1),
            Awaited::Closer(expected) => {
                return Err(self.blame(&open, Problem::Mismatched { expected, found }));
            }
            _ => return Err(self.blame(&open, Problem::MissingOperand)),
        }
        Ok(())
    }

    /// An expression has ended at `end`, and it may be the last operand of several prefixes.
    #[inline(always)]
    fn complete(&mut self, end: usize) {
        while let Some(open) = self.pending.last_mut() {
            let node = open.node;
            match &mut open.awaited {
                Awaited::Closer(_) => return,
                Awaited::Operands(1) => {
                    self.pending.pop();
                    self.cut_output(node as usize);
                    self.finish(node, end);
                }
                Awaited::Operands(count) => {
                    *count -= 1;
                    return;
                }
                Awaited::Discarded => {
                    self.pending.pop();
                    self.nodes.truncate(node as usize);
                    return;
                }
            }
        }
    }

    /// Makes two operands of the symbol in Guix's `#$package:doc`.
    #[inline]
    fn cut_output(&mut self, prefix: usize) {
        let text = self.lexer.text;
        let opener = &text[self.nodes[prefix].span.range()];
        let Node { kind, span, .. } = self.nodes[prefix + 1];
        if opener[0] != b'#' || kind != Kind::Word || text[span.start as usize] == b'#' {
            return;
        }
        if self.lexer.dialect.prefix(opener).operands == [Need::Package]
            && let Some(colon @ 1..) = memchr::memrchr(b':', &text[span.range()])
        {
            let cut = span.start + colon as u32;
            self.nodes[prefix + 1].span.end = cut;
            self.push(Kind::Output, Span { start: cut, ..span });
        }
    }

    #[inline(always)]
    fn finish(&mut self, node: u32, end: usize) {
        let after = self.nodes.len() as u32;
        let node = &mut self.nodes[node as usize];
        node.span.end = end as u32;
        node.after = after;
    }

    fn blame(&self, open: &Pending, problem: Problem) -> Unreadable {
        Unreadable { at: self.nodes[open.node as usize].span.start as usize, problem }
    }
}
