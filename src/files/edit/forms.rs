//! One expression of a file, loaded for the matcher, and all that is built from it.
//!
//! An expression never changes. It holds its brackets, the gaps between its elements and its Lisp value,
//! so a replacement is a new expression that shares the captured ones, at no cost for their size.
//!
//! | source | value |
//! | --- | --- |
//! | `(a b)`, `(a . b)` | a list |
//! | a vector | `#[a b]` |
//! | `'a`, `#+f a` | `(quote a)`, `(#+ f a)` |
//! | `{a b}`, `#s(a b)` | a list that ends in a symbol for its brackets: `(a b . {})` |

use std::cell::OnceCell;
use std::ops::Range;

use super::indent;
use crate::files::read::{Atom, Dialect, Kind, Span, Tree, closer_of};
use crate::heap::{self, Heap, Root, Value};
use crate::syntax::Result;

/// An expression, its item, its root and its cons.
const BYTES_PER_NODE: usize = size_of::<Expr>() + size_of::<Item>() + 3 * size_of::<Value>();

/// An expression of a [`Forms`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Id(u32);

/// An expression in its place.
#[derive(Clone, Copy)]
pub struct Item {
    /// The white space and comments before it.
    pub gap: Span,
    pub expr: Id,
    /// Whether a replacement put it there, so that its later lines must follow its first.
    pub moved: bool,
}

/// A place in a list.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Slot {
    pub list: Id,
    pub index: usize,
}

/// An expression on its way into a replacement, with the place that it comes from.
#[derive(Clone, Copy)]
pub struct Piece {
    pub expr: Id,
    pub slot: Option<Slot>,
    pub leads_segment: bool,
}

impl Piece {
    /// Whether it comes from just after `other`.
    pub fn follows(self, other: Piece) -> bool {
        follows(other.slot, self.slot).is_some()
    }
}

/// `second`, if it is the slot just after `first`.
pub(super) fn follows(first: Option<Slot>, second: Option<Slot>) -> Option<Slot> {
    second.filter(|second| first.is_some_and(|first| Slot { index: first.index + 1, ..first } == *second))
}

impl From<Id> for Piece {
    fn from(expr: Id) -> Piece {
        Piece { expr, slot: None, leads_segment: false }
    }
}

/// The pieces that stand for the cells of a value, and for the atom that ends it unless that is `()`.
#[derive(Clone, Default)]
pub struct Elements {
    pub pieces: Vec<Piece>,
    pub tail: Option<Piece>,
}

#[derive(Clone)]
pub struct Expr {
    pub kind: Kind,
    /// Its bracket or prefix, or the whole of an atom.
    pub opener: Span,
    items: Range<u32>,
    /// The gap before its closing bracket.
    pub last_gap: Span,
    /// The node in whose place it was laid out.
    pub node: usize,
    /// Whether it is that very node, unchanged.
    pub is_source: bool,
    /// Whether no rule is to be tried on it or inside it any more.
    pub is_final: bool,
    value: Root,
}

/// The store of expressions. Their values are on the heap's stack of roots, which the caller cuts back.
pub struct Forms<'a> {
    pub tree: &'a Tree<'a>,
    /// Text that is not in the file. Its spans start where the file ends.
    added: Vec<u8>,
    exprs: Vec<Expr>,
    items: Vec<Item>,
    /// For a loaded node, its index and its expression's add up to this.
    last_node: usize,
    columns: OnceCell<Vec<u32>>,
    scratch: Vec<Value>,
}

impl std::ops::Index<Id> for Forms<'_> {
    type Output = Expr;

    fn index(&self, id: Id) -> &Expr {
        &self.exprs[id.0 as usize]
    }
}

impl<'a> Forms<'a> {
    pub fn new(tree: &'a Tree<'a>) -> Self {
        let (added, exprs, items, scratch) = Default::default();
        Forms { tree, added, exprs, items, last_node: 0, columns: OnceCell::new(), scratch }
    }

    pub fn dialect(&self) -> &'static Dialect {
        self.tree.lexer.dialect
    }

    /// Forgets everything, and loads the node `root` and its descendants. This is a safe point.
    pub fn load(&mut self, heap: &mut Heap, root: usize) -> Result<Id> {
        // Nothing is collected while they are built.
        heap.safe_point()?;
        heap.has_room_for((self.tree.after(root) - root) * BYTES_PER_NODE)?;
        self.added.clear();
        self.exprs.clear();
        self.items.clear();
        self.last_node = self.tree.after(root) - 1;
        Ok(self.append(heap, self.tree, root, None))
    }

    /// Adds the first expression of another text.
    pub(super) fn graft(&mut self, heap: &mut Heap, tree: &Tree) -> Id {
        let offset = self.add_text(tree.lexer.text).start;
        self.append(heap, tree, 0, Some(offset))
    }

    /// Adds `root` and its descendants, whose text is the file's or else was added at `offset`.
    fn append(&mut self, heap: &mut Heap, tree: &Tree, root: usize, offset: Option<u32>) -> Id {
        let span = |start, end| Span { start: start + offset.unwrap_or(0), end: end + offset.unwrap_or(0) };
        let root_id = self.exprs.len() + tree.after(root) - root - 1;
        // Backwards, every element is met before its list.
        for node in (root..tree.after(root)).rev() {
            let (opener, first) = (tree.opener(node), self.items.len());
            let mut at = opener.end;
            for child in tree.children(node) {
                let Span { start, end } = tree.nodes[child].span;
                self.items.push(Item {
                    gap: span(at, start),
                    expr: Id((root_id + root - child) as u32),
                    moved: false,
                });
                at = end;
            }
            let (opener, last_gap) =
                (span(opener.start, opener.end), span(at, at.max(tree.nodes[node].span.end - 1)));
            let place = offset.map_or(node, |_| self.last_node);
            let id = self.finish(heap, tree.nodes[node].kind, opener, first, last_gap, place);
            self.exprs[id.0 as usize].is_source = offset.is_none();
        }
        Id(root_id as u32)
    }

    /// The expression of a node that the last `load` took.
    pub fn loaded(&self, node: usize) -> Id {
        Id((self.last_node - node) as u32)
    }

    /// Makes an expression, laid out for the column of `node`.
    pub fn make(
        &mut self,
        heap: &mut Heap,
        kind: Kind,
        opener: Span,
        items: &[Item],
        last_gap: Span,
        node: usize,
    ) -> Id {
        self.items.extend_from_slice(items);
        self.finish(heap, kind, opener, self.items.len() - items.len(), last_gap, node)
    }

    /// Makes an atom, or an empty bracket, from its first token.
    pub fn leaf(&mut self, heap: &mut Heap, kind: Kind, token: &[u8]) -> Id {
        let opener = self.add_text(token);
        self.make(heap, kind, opener, &[], Span::default(), self.last_node)
    }

    /// Makes the expression whose items are those from `first` on.
    fn finish(
        &mut self,
        heap: &mut Heap,
        kind: Kind,
        opener: Span,
        first: usize,
        last_gap: Span,
        node: usize,
    ) -> Id {
        let value = if kind.is_atom() {
            atom_value(heap, self.dialect().atom(kind, self.text(opener)))
        } else {
            self.compound_value(heap, kind, opener, first)
        };
        let (items, value) = (first as u32..self.items.len() as u32, heap.roots.push(value));
        self.exprs.push(Expr {
            kind,
            opener,
            items,
            last_gap,
            node,
            is_source: false,
            is_final: false,
            value,
        });
        Id(self.exprs.len() as u32 - 1)
    }

    fn compound_value(&mut self, heap: &mut Heap, kind: Kind, opener: Span, first: usize) -> Value {
        let mut values = std::mem::take(&mut self.scratch);
        let (items, opener) = (&self.items[first..], self.text(opener));
        values.clear();
        values.extend(items.iter().map(|item| self.value(item.expr)));
        let tail = match kind {
            Kind::Prefix => {
                values.insert(0, heap.intern(&String::from_utf8_lossy(self.dialect().prefix_name(opener))));
                Value::NIL
            }
            Kind::Tagged => {
                let closer = closer_of(opener[opener.len() - 1]) as char;
                heap.intern(&format!("{}{closer}", String::from_utf8_lossy(opener)))
            }
            Kind::List => self.undot(items, &mut values).unwrap_or(Value::NIL),
            _ => Value::NIL,
        };
        let value = if kind == Kind::Vector {
            heap.object(heap::Kind::Vector, &values)
        } else {
            heap.list_onto(&values, tail)
        };
        self.scratch = values;
        value
    }

    /// Takes the dots out of `parts`, which has one for each of a list's `items`, and answers the tail.
    fn undot<T>(&self, items: &[Item], parts: &mut Vec<T>) -> Option<T> {
        let dot = 1 + items.get(1..)?.iter().position(|item| self.is_dot(item.expr))?;
        match items[dot + 1..] {
            [_] => parts.drain(dot..).next_back(),
            [_, second, _, ..] if self.dialect().has_infix && self.is_dot(second.expr) => {
                let head = parts.drain(dot..dot + 3).nth(1)?;
                parts.insert(0, head);
                None
            }
            _ => None,
        }
    }

    pub fn is_dot(&self, id: Id) -> bool {
        let opener = self[id].opener;
        opener.end - opener.start == 1 && self.text(opener) == b"." && self.dialect().has_pairs
    }

    pub fn value(&self, id: Id) -> Value {
        self[id].value.get()
    }

    pub fn items(&self, id: Id) -> &[Item] {
        &self.items[self[id].items.start as usize..self[id].items.end as usize]
    }

    /// The items of `list` as they are written, dots included.
    pub fn pieces(&self, list: Id) -> impl DoubleEndedIterator<Item = Piece> {
        let piece = move |(index, item): (usize, &Item)| Piece {
            slot: Some(Slot { list, index }),
            ..item.expr.into()
        };
        self.items(list).iter().enumerate().map(piece)
    }

    /// What the value of `id` is made of. An atom has no elements, and is its own tail.
    pub fn elements(&mut self, heap: &mut Heap, id: Id) -> Elements {
        let mut elements = Elements { pieces: Vec::new(), tail: Some(id.into()) };
        while let Some(Piece { expr: list, .. }) = elements.tail {
            let (kind, opener) = (self[list].kind, self[list].opener);
            if kind.is_atom() || (kind == Kind::Vector && list != id) {
                elements.tail.take_if(|_| self.value(list).is_nil());
                break;
            }
            let mut pieces: Vec<Piece> = self.pieces(list).collect();
            let opener = self.text(opener).to_vec();
            elements.tail = if kind == Kind::List { self.undot(self.items(list), &mut pieces) } else { None };
            if kind == Kind::Prefix {
                elements.pieces.push(self.leaf(heap, Kind::Word, self.dialect().prefix_name(&opener)).into());
            }
            elements.pieces.append(&mut pieces);
            if kind == Kind::Tagged {
                elements.tail = Some(self.leaf(heap, kind, &opener).into());
                break;
            }
        }
        elements
    }

    pub fn make_final(&mut self, id: Id) {
        self.exprs[id.0 as usize].is_final = true;
    }

    pub fn text(&self, span: Span) -> &[u8] {
        let source = self.tree.lexer.text;
        match (span.start as usize).checked_sub(source.len()) {
            Some(start) => &self.added[start..span.end as usize - source.len()],
            None => &source[span.range()],
        }
    }

    pub fn add_text(&mut self, text: &[u8]) -> Span {
        let start = self.tree.lexer.text.len() + self.added.len();
        self.added.extend_from_slice(text);
        Span::new(start..start + text.len())
    }

    /// The two gaps that were around an expression which has been deleted.
    pub fn join_gaps(&mut self, first: Span, second: Span) -> Span {
        let end_of_text = self.tree.lexer.text.len() + self.added.len();
        if first.range().is_empty() {
            return second;
        }
        // A run of deletions keeps lengthening the same text.
        let is_last = first.end as usize == end_of_text && !self.added.is_empty();
        let text = [if is_last { &[] } else { self.text(first) }, self.text(second)].concat();
        let joined = self.add_text(&text);
        if is_last { Span { start: first.start, ..joined } } else { joined }
    }

    /// The column for which the lines inside `id` are indented.
    pub fn column(&self, id: Id) -> isize {
        let columns = self.columns.get_or_init(|| {
            let (lexer, mut column) = (self.tree.lexer, 0);
            let mut at = lexer.beginning();
            let starts = self.tree.nodes.iter().map(|node| node.span.start as usize);
            starts
                .map(|start| {
                    column = indent::advance(column, &lexer.text[std::mem::replace(&mut at, start)..start]);
                    column as u32
                })
                .collect()
        });
        columns[self[id].node] as isize
    }

    /// The memory in use outside the heap.
    pub fn bytes(&self) -> usize {
        self.added.len() + size_of_val(&*self.exprs) + size_of_val(&*self.items)
    }
}

/// The Lisp value of an atom.
pub fn atom_value(heap: &mut Heap, atom: Atom) -> Value {
    match atom {
        Atom::Nil => Value::NIL,
        Atom::Symbol(name) => heap.intern(&name),
        Atom::Integer(number) => heap.integer(number),
        Atom::Big(number) => heap.bigint(&number),
        Atom::Float(number) => heap.float(number),
        Atom::String(text) => heap.string(&text),
    }
}
