//! The tree of a file, as one array in source order, so that depth costs no stack.

use std::fmt;
use std::ops::Range;

use super::dialect::{Dialect, GUILE, SCHEME};
use super::lexer::{Lexer, Token};

/// What a node is.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Kind {
    List,
    Vector,
    /// Any other bracket: a map, a set, a structure.
    Tagged,
    /// `'x` and its kin, whose children are the operands.
    Prefix,
    /// A symbol or a number.
    Word,
    String,
    Character,
    /// A tagged string such as `#rx"…"`, which has no value but its spelling.
    Opaque,
}

impl Kind {
    /// Whether a node of this kind cannot have children.
    pub fn is_atom(self) -> bool {
        !matches!(self, Kind::List | Kind::Vector | Kind::Tagged | Kind::Prefix)
    }
}

/// A range of bytes.
#[derive(Clone, Copy, PartialEq, Default, Debug)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span of `range`, within a text that the reader accepted.
    pub fn new(range: Range<usize>) -> Span {
        Span { start: range.start as u32, end: range.end as u32 }
    }

    /// The same, as an index.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// An expression. Its descendants follow it in the array.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub kind: Kind,
    pub span: Span,
    /// The index of the first node that is not this one or inside it.
    after: u32,
}

/// Why a text is not made of S-expressions.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Problem {
    Unclosed(&'static str),
    Unopened(u8),
    Mismatched { expected: u8, found: u8 },
    MissingOperand,
    Foreign(&'static str),
    TooLarge,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Problem::Unclosed(what) => write!(f, "this {what} is never closed"),
            Problem::Unopened(closer) => write!(f, "this `{}` closes nothing", closer as char),
            Problem::Mismatched { expected, found } => {
                write!(f, "this bracket needs `{}` but is closed by `{}`", expected as char, found as char)
            }
            Problem::MissingOperand => write!(f, "an expression must follow this prefix"),
            Problem::Foreign(syntax) => write!(f, "this file is in {syntax} syntax, not in S-expressions"),
            Problem::TooLarge => write!(f, "this file is larger than 1 GB"),
        }
    }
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
}

/// A node that is still being read.
struct Pending {
    node: u32,
    /// For a bracket, the byte that closes it.
    closer: u8,
    /// For a prefix, the operands that it still lacks.
    operands: u8,
    is_discard: bool,
}

impl<'a> Tree<'a> {
    /// Offsets have 32 bits, and a rewrite needs room to grow.
    pub const MAX_SIZE: usize = 1 << 30;

    /// Reads a whole file.
    pub fn read(text: &'a [u8], dialect: &'static Dialect) -> Result<Self, Unreadable> {
        let lexer = Lexer::new(text, dialect);
        if text.len() > Self::MAX_SIZE {
            return Err(Unreadable { at: 0, problem: Problem::TooLarge });
        }
        let mut read = read_nodes(lexer).map(|nodes| Tree { lexer, nodes });
        if read.is_err() && std::ptr::eq(dialect, &SCHEME) {
            let lexer = Lexer { dialect: &GUILE, ..lexer };
            read = read_nodes(lexer).map(|nodes| Tree { lexer, nodes }).or(read);
        }
        foreign_syntax(lexer).map_or(read, Err)
    }

    /// The tree of an empty file.
    pub fn empty(dialect: &'static Dialect) -> Self {
        Tree { lexer: Lexer::new(b"", dialect), nodes: Vec::new() }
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
        match (!kind.is_atom()).then(|| self.lexer.token(span.start as usize)) {
            Some(Ok((_, end))) => Span { end: end as u32, ..span },
            _ => span,
        }
    }

    /// Whether `node` is the dot of a pair, which is punctuation and not an expression.
    pub fn is_dot(&self, node: usize) -> bool {
        self.lexer.dialect.has_pairs && self.text(node) == b"."
    }
}

/// Looks among the comments that open a file, and at its first token, for the sign of another syntax.
fn foreign_syntax(lexer: Lexer) -> Option<Unreadable> {
    let mut at = lexer.beginning();
    loop {
        at = lexer.next_start(at)?;
        let found =
            lexer.dialect.foreign.iter().find(|(sign, _)| lexer.text[at..].starts_with(sign.as_bytes()));
        if let Some((_, syntax)) = found {
            return Some(Unreadable { at, problem: Problem::Foreign(syntax) });
        }
        let Ok((Token::Comment, end)) = lexer.token(at) else { return None };
        at = end;
    }
}

/// The byte that closes a bracket whose opening ends in `opener`.
pub fn closer_of(opener: u8) -> u8 {
    match opener {
        b'[' => b']',
        b'{' => b'}',
        _ => b')',
    }
}

fn read_nodes(lexer: Lexer) -> Result<Vec<Node>, Unreadable> {
    let mut nodes: Vec<Node> = Vec::with_capacity(lexer.text.len() / 12);
    let mut pending: Vec<Pending> = Vec::new();
    let mut at = lexer.beginning();
    while let Some(start) = lexer.next_start(at) {
        let token;
        (token, at) = lexer.token(start).map_err(|problem| Unreadable { at: start, problem })?;
        let node = nodes.len() as u32;
        let mut push = |kind| nodes.push(Node { kind, span: Span::new(start..at), after: node + 1 });
        match token {
            Token::Comment => continue,
            Token::Atom(kind) => push(kind),
            Token::Open(kind) => {
                push(kind);
                pending.push(Pending {
                    node,
                    closer: closer_of(lexer.text[at - 1]),
                    operands: 0,
                    is_discard: false,
                });
                continue;
            }
            Token::Prefix { operands } => {
                push(Kind::Prefix);
                pending.push(Pending { node, closer: 0, operands, is_discard: false });
                continue;
            }
            Token::Discard => {
                push(Kind::Prefix);
                pending.push(Pending { node, closer: 0, operands: 1, is_discard: true });
                continue;
            }
            Token::Close => match (pending.pop(), lexer.text[start]) {
                (Some(open), found) if open.closer == found => finish(&mut nodes, &open, at),
                (Some(open), found) => {
                    return Err(blame(&nodes, &open, Problem::Mismatched { expected: open.closer, found }));
                }
                (None, found) => return Err(Unreadable { at: start, problem: Problem::Unopened(found) }),
            },
        }
        // An expression has just ended, and it may be the last operand of several prefixes.
        while let Some(prefix) = pending.last_mut().filter(|open| open.operands > 0) {
            prefix.operands -= 1;
            let Some(prefix) = pending.pop_if(|prefix| prefix.operands == 0) else { break };
            if prefix.is_discard {
                nodes.truncate(prefix.node as usize);
                break;
            }
            finish(&mut nodes, &prefix, at);
        }
    }
    match pending.iter().find(|open| open.closer != 0).or(pending.last()) {
        Some(open) => Err(blame(&nodes, open, Problem::Unclosed("list"))),
        None => Ok(nodes),
    }
}

fn finish(nodes: &mut [Node], open: &Pending, end: usize) {
    let after = nodes.len() as u32;
    let node = &mut nodes[open.node as usize];
    (node.span.end, node.after) = (end as u32, after);
}

fn blame(nodes: &[Node], open: &Pending, if_bracket: Problem) -> Unreadable {
    let problem = if open.operands > 0 { Problem::MissingOperand } else { if_bracket };
    Unreadable { at: nodes[open.node as usize].span.start as usize, problem }
}
