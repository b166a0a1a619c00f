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
//!
//! Two values are `equal` only if the dialect's reader makes the same of them. Where the table would
//! give two things one list, as it does `#(f x)` and `(f x)`, the heap is told that one is distinct.

use std::cell::OnceCell;
use std::ops::Range;

use super::indent::{Opening, Survey};
use super::piece::{Elements, Id, Item, Origin, Piece, Slot};
use super::traits::{Arguments, Traits, label_number};
use crate::files::read::{Atom, Contents, Dialect, Kind, Lexer, Prefix, Role, Span, Tree, closer_of};
use crate::heap::{self, Heap, Root, Value};
use crate::syntax::{Fault, Result};

/// An expression, its item, its root and its cons.
const BYTES_PER_NODE: usize = size_of::<Expr>() + size_of::<Item>() + 3 * size_of::<Value>();

/// All of an expression but its elements.
#[derive(Clone, Copy)]
pub struct Shell {
    pub kind: Kind,
    /// Its bracket or prefix, or the whole of an atom.
    pub opener: Span,
    /// The gap before its closing bracket.
    pub last_gap: Span,
    /// The node in whose place it was laid out.
    pub node: usize,
}

/// An expression.
pub struct Expr {
    pub shell: Shell,
    items: Range<u32>,
    /// Whether it is that very node, unchanged.
    pub is_source: bool,
    /// Whether no rule is to be tried on it or inside it any more.
    pub is_final: bool,
    /// Whether it is the canonical form of a list whose comments it does not hold.
    pub hides_comments: bool,
    /// The expression that is written in its place, if it is only the canonical form of that.
    written_as: Option<Id>,
    value: Root,
}

impl std::ops::Deref for Expr {
    type Target = Shell;

    fn deref(&self) -> &Shell {
        &self.shell
    }
}

/// The store of expressions. Their values are on the heap's stack of roots, which the caller cuts back.
pub struct Forms<'a> {
    pub tree: &'a Tree<'a>,
    /// Text that is not in the file. Its spans start where the file ends.
    added: Vec<u8>,
    exprs: Vec<Expr>,
    items: Vec<Item>,
    /// Those of the first expressions. Only a rewrite asks for them.
    traits: Vec<Traits>,
    /// For a loaded node, its index and its expression's add up to this.
    last_node: usize,
    survey: OnceCell<Survey<'a>>,
    /// The names that patterns give to prefixes, and the dialect's reader does not.
    borrowed_names: Vec<&'static str>,
    has_function_literals: bool,
    /// In order, where the gaps start that would leave a closing bracket alone on a line, as it was not.
    pub(super) stranding_gaps: Vec<u32>,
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
        let dialect = tree.lexer.dialect;
        let borrowing =
            dialect.prefixes().filter(|(_, prefix)| !prefix.is_list && prefix.role != Role::Plain);
        Forms {
            tree,
            added: Vec::new(),
            exprs: Vec::new(),
            items: Vec::new(),
            traits: Vec::new(),
            last_node: 0,
            survey: OnceCell::new(),
            borrowed_names: borrowing.filter_map(|(_, prefix)| prefix.name).collect(),
            has_function_literals: dialect.contents(b"#(") == Some(Contents::Function),
            stranding_gaps: Vec::new(),
            scratch: Vec::new(),
        }
    }

    pub fn dialect(&self) -> &'static Dialect {
        self.tree.lexer.dialect
    }

    /// Forgets everything, and loads the node `root` and its descendants. This is a safe point.
    pub fn load(&mut self, heap: &mut Heap, root: usize) -> Result<Id> {
        heap.forget_distinct_lists()?;
        // Nothing is collected while they are built.
        heap.safe_point()?;
        let node_count = self.tree.after(root) - root;
        // The text stands for the strings and the names, of which one may be very long.
        heap.has_room_for(node_count * BYTES_PER_NODE + self.tree.text(root).len())?;
        self.added.clear();
        self.stranding_gaps.clear();
        self.exprs.clear();
        self.items.clear();
        self.traits.clear();
        self.last_node = self.tree.after(root) - 1;
        self.append(heap, self.tree, root, None)
    }

    /// Adds the first expression of another text.
    pub(super) fn graft(&mut self, heap: &mut Heap, tree: &Tree) -> Result<Id> {
        let offset = self.add_text(tree.lexer.text).start;
        self.append(heap, tree, 0, Some(offset))
    }

    /// Adds `root` and its descendants, whose text is the file's or else was added at `offset`.
    fn append(&mut self, heap: &mut Heap, tree: &Tree, root: usize, offset: Option<u32>) -> Result<Id> {
        let is_source = offset.is_none();
        let shift = offset.unwrap_or(0);
        let span = |start, end| Span { start: start + shift, end: end + shift };
        let root_id = self.exprs.len() + tree.after(root) - root - 1;
        // Backwards, every element is met before its list.
        for node in (root..tree.after(root)).rev() {
            let opener = tree.opener(node);
            let first_item = self.items.len();
            let mut at = opener.end;
            for child in tree.children(node) {
                let Span { start, end } = tree.nodes[child].span;
                let expr = Id((root_id + root - child) as u32);
                let origin = if is_source { Origin::Node(child as u32) } else { Origin::New };
                self.items.push(Item { gap: span(at, start), expr, origin });
                at = end;
            }
            let closer = at.max(tree.nodes[node].span.end - 1);
            let shell = Shell {
                kind: tree.nodes[node].kind,
                opener: span(opener.start, opener.end),
                last_gap: span(at, closer),
                node: if is_source { node } else { self.last_node },
            };
            let id = self.finish(heap, shell, first_item)?;
            self.exprs[id.0 as usize].is_source = is_source;
        }
        Ok(Id(root_id as u32))
    }

    /// The expression of a node that the last `load` took.
    pub fn loaded(&self, node: usize) -> Id {
        Id((self.last_node - node) as u32)
    }

    /// The expression that will be made next.
    pub fn next_id(&self) -> Id {
        Id(self.exprs.len() as u32)
    }

    /// Makes an expression.
    pub fn make(&mut self, heap: &mut Heap, shell: Shell, items: &[Item]) -> Result<Id> {
        self.has_room_for(heap, size_of_val(items))?;
        let first_item = self.items.len();
        self.items.extend_from_slice(items);
        self.finish(heap, shell, first_item)
    }

    /// Makes an atom, or an empty bracket, from its first token.
    pub fn leaf(&mut self, heap: &mut Heap, kind: Kind, token: &[u8]) -> Id {
        let opener = self.add_text(token);
        let shell = Shell { kind, opener, last_gap: Span::default(), node: self.last_node };
        self.push(heap, shell, self.items.len())
    }

    /// Makes the expression whose items are those from `first_item` on.
    #[inline]
    fn finish(&mut self, heap: &mut Heap, shell: Shell, first_item: usize) -> Result<Id> {
        let id = self.push(heap, shell, first_item);
        if shell.kind == Kind::List && self.only_looks_like_its_value(id) {
            heap.distinguish_list(self.value(id))?;
        }
        Ok(id)
    }

    #[inline]
    fn push(&mut self, heap: &mut Heap, shell: Shell, first_item: usize) -> Id {
        let value = if shell.kind.is_atom() {
            atom_value(heap, self.tree.lexer.atom(shell.kind, self.text(shell.opener)))
        } else {
            self.compound_value(heap, shell, first_item)
        };
        let id = self.next_id();
        let items = first_item as u32..self.items.len() as u32;
        let value = heap.roots.push(value);
        self.exprs.push(Expr {
            shell,
            items,
            is_source: false,
            is_final: false,
            hides_comments: false,
            written_as: None,
            value,
        });
        id
    }

    /// `#(f x)` has the value of `(f x)`, `(unquote x)` that of `,x`, and `(a . #s(b))` that of `#s(a b)`.
    fn only_looks_like_its_value(&self, list: Id) -> bool {
        let items = self.items(list);
        if self.is_function(list) {
            return !items.is_empty();
        }
        let [.., before, last] = items else { return false };
        let word = self.text(self[before.expr].opener);
        let has_tagged_tail = self[last.expr].kind == Kind::Tagged && self.is_dot(before.expr);
        has_tagged_tail || self.borrowed_names.iter().any(|name| name.as_bytes().eq_ignore_ascii_case(word))
    }

    fn compound_value(&mut self, heap: &mut Heap, shell: Shell, first_item: usize) -> Value {
        let mut values = std::mem::take(&mut self.scratch);
        let items = &self.items[first_item..];
        let opener = self.text(shell.opener);
        values.clear();
        values.extend(items.iter().map(|item| self.value(item.expr)));
        let value = match shell.kind {
            Kind::Vector => heap.object(heap::Kind::Vector, &values),
            Kind::Prefix => {
                let name = heap.intern(&String::from_utf8_lossy(self.dialect().prefix_name(opener)));
                let operands = heap.list(&values);
                heap.cons(name, operands)
            }
            Kind::Tagged => {
                let brackets = heap.intern(&brackets_name(self.dialect(), opener));
                heap.list_onto(&values, brackets)
            }
            _ => {
                let tail = self.undot(items, &mut values).unwrap_or(Value::NIL);
                heap.list_onto(&values, tail)
            }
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

    /// Whether `id` is Clojure's `#(…)`.
    pub fn is_function(&self, id: Id) -> bool {
        self.has_function_literals && self[id].kind == Kind::List && self.opener(id) == b"#("
    }

    /// Describes `id`, if it is a prefix.
    pub fn prefix(&self, id: Id) -> Option<Prefix> {
        (self[id].kind == Kind::Prefix).then(|| self.dialect().prefix(self.opener(id)))
    }

    pub fn has_role(&self, id: Id, role: Role) -> bool {
        self.prefix(id).is_some_and(|prefix| prefix.role == role)
    }

    /// What `id` may hold, if it is a bracket. One that the dialect does not know may hold anything.
    pub fn contents(&self, id: Id) -> Contents {
        let is_bracket = matches!(self[id].kind, Kind::List | Kind::Vector | Kind::Tagged);
        let known = if is_bracket { self.dialect().contents(self.opener(id)) } else { None };
        known.unwrap_or(Contents::Any)
    }

    /// Whether `id` may stand for no form, or for several, depending on who reads the file.
    pub fn is_conditional(&self, id: Id) -> bool {
        match self[id].kind {
            Kind::Prefix => self.has_role(id, Role::Conditional),
            Kind::Tagged => match self.contents(id) {
                Contents::Branches => {
                    !self.items(id).iter().any(|item| self.opener(item.expr) == b":default")
                }
                contents => contents == Contents::SplicedBranches,
            },
            _ => false,
        }
    }

    /// Whether an element may stand for no form or for several: a conditional, `,@x`, or `x ...` in Scheme.
    pub fn is_variadic(&self, slot: Slot) -> bool {
        let items = self.items(slot.list);
        let is_ellipsis =
            |index: usize| items.get(index).is_some_and(|item| self.opener(item.expr) == b"...");
        let is_repeated =
            self.dialect().has_ellipsis && (is_ellipsis(slot.index) || is_ellipsis(slot.index + 1));
        let element = items[slot.index].expr;
        is_repeated || self.is_conditional(element) || self.has_role(element, Role::Splice)
    }

    /// Whether `id`, after a dot, is more than the rest of a list: `,x` is, and `(b c)` is not.
    pub fn holds_together(&self, id: Id) -> bool {
        self[id].kind == Kind::Tagged || self.prefix(id).is_some_and(|prefix| prefix.holds_together())
    }

    pub fn value(&self, id: Id) -> Value {
        self[id].value.get()
    }

    /// The text of the bracket or the prefix of `id`, or of the whole atom.
    pub fn opener(&self, id: Id) -> &[u8] {
        self.text(self[id].opener)
    }

    pub fn items(&self, id: Id) -> &[Item] {
        &self.items[self[id].items.start as usize..self[id].items.end as usize]
    }

    /// The item in `slot`, unless that is the closing bracket's.
    pub fn piece_at(&self, slot: Slot) -> Option<Piece> {
        let item = self.items(slot.list).get(slot.index)?;
        Some(Piece { slot: Some(slot), ..item.expr.into() })
    }

    /// The dot just before `slot`, if there is one.
    pub fn dot_before(&self, slot: Slot) -> Option<Piece> {
        self.piece_at(slot.previous()?).filter(|piece| self.is_dot(piece.expr))
    }

    /// What ends the list of `piece`, if nothing but a dot stands between the two.
    pub fn tail_after(&self, piece: Piece) -> Option<Piece> {
        let slot = piece.slot?.next().next();
        let is_last = slot.index + 1 == self.items(slot.list).len();
        self.piece_at(slot).filter(|_| is_last && self.dot_before(slot).is_some())
    }

    pub fn gap_before(&self, slot: Slot) -> Span {
        self.items(slot.list).get(slot.index).map_or(self[slot.list].last_gap, |item| item.gap)
    }

    /// The gaps just inside `list` that hold comments.
    pub fn gaps_with_comments(&self, list: Id) -> impl Iterator<Item = Span> {
        let gaps = self.items(list).iter().map(|item| item.gap).chain([self[list].last_gap]);
        gaps.filter(|&gap| self.has_comment(gap))
    }

    /// The items of `list` as they are written, dots included.
    pub fn pieces(&self, list: Id) -> impl DoubleEndedIterator<Item = Piece> {
        (0..self.items(list).len()).filter_map(move |index| self.piece_at(Slot { list, index }))
    }

    /// The name that heads the value of a prefix, as a piece of its own.
    pub fn name_of_prefix(&mut self, heap: &mut Heap, id: Id) -> Piece {
        let is_list = self.prefix(id).is_some_and(|prefix| prefix.is_list);
        let kind = if is_list { Kind::Word } else { Kind::PrefixName };
        let name = self.dialect().prefix_name(self.opener(id)).to_vec();
        self.leaf(heap, kind, &name).into()
    }

    /// What the value of `id` is made of. An atom has no elements, and is its own tail.
    pub fn elements(&mut self, heap: &mut Heap, id: Id) -> Elements {
        let mut pieces = Vec::new();
        let mut rest = Piece::from(id);
        loop {
            let list = rest.expr;
            let kind = self[list].kind;
            let is_empty_bracket = kind == Kind::Tagged && self.items(list).is_empty();
            if kind.is_atom() || (list != id && (kind == Kind::Vector || is_empty_bracket)) {
                return Elements { pieces, tail: self.value(list).is_true().then_some(rest) };
            }
            let mut own: Vec<Piece> = self.pieces(list).collect();
            let tail = if kind == Kind::List { self.undot(self.items(list), &mut own) } else { None };
            if kind == Kind::Prefix {
                own.insert(0, self.name_of_prefix(heap, list));
            }
            pieces.extend(own.into_iter().map(|piece| Piece { dotted: rest.slot, ..piece }));
            if kind == Kind::Tagged {
                let opener = self.opener(list).to_vec();
                return Elements { pieces, tail: Some(self.leaf(heap, kind, &opener).into()) };
            }
            match tail {
                Some(tail) => rest = tail,
                None => return Elements { pieces, tail: None },
            }
        }
    }

    /// What `id` holds whose meaning depends on its surroundings.
    pub fn traits(&mut self, id: Id) -> Traits {
        while self.traits.len() <= id.0 as usize {
            let traits = self.derive_traits(Id(self.traits.len() as u32));
            self.traits.push(traits);
        }
        self.traits[id.0 as usize]
    }

    /// The same for the elements of `id`, side by side.
    pub fn inner_traits(&mut self, id: Id) -> Traits {
        self.traits(id);
        self.known_traits(self.items(id))
    }

    fn known_traits(&self, items: &[Item]) -> Traits {
        items.iter().map(|item| self.traits[item.expr.0 as usize]).fold(Traits::default(), Traits::with)
    }

    fn derive_traits(&self, id: Id) -> Traits {
        let mut traits = self.known_traits(self.items(id));
        traits.has_lines = traits.has_lines || self.items(id).iter().any(|item| self.breaks_line(item.gap));
        if self[id].kind == Kind::Word {
            traits.has_labels = self.dialect().has_labels && label_number(self.opener(id), b'#').is_some();
            if self.has_function_literals {
                traits.arguments = Arguments::named_by(self.opener(id));
            }
        }
        match self.prefix(id) {
            Some(prefix) => traits.after_prefix(prefix.role),
            None if self.is_function(id) => traits.in_function(),
            None => traits,
        }
    }

    pub fn make_final(&mut self, id: Id) {
        self.exprs[id.0 as usize].is_final = true;
    }

    /// Has `canonical` written as `original` is.
    pub fn write_as(&mut self, canonical: Id, original: Id) {
        self.exprs[canonical.0 as usize].written_as = Some(self.as_written(original));
    }

    pub fn hide_comments(&mut self, id: Id) {
        self.exprs[id.0 as usize].hides_comments = true;
    }

    /// The expression whose text is written for `id`.
    pub fn as_written(&self, id: Id) -> Id {
        self[id].written_as.unwrap_or(id)
    }

    /// Whether `id` is written as the file has it.
    pub fn is_untouched(&self, id: Id) -> bool {
        self[self.as_written(id)].is_source
    }

    pub fn text(&self, span: Span) -> &[u8] {
        let source = self.tree.lexer.text;
        match (span.start as usize).checked_sub(source.len()) {
            Some(start) => &self.added[start..span.end as usize - source.len()],
            None => &source[span.range()],
        }
    }

    /// A lexer for the text of `span`.
    pub fn lexer(&self, span: Span) -> Lexer<'_> {
        self.tree.lexer.over(self.text(span))
    }

    pub fn has_comment(&self, gap: Span) -> bool {
        self.lexer(gap).next_start(0).is_some()
    }

    pub fn add_text(&mut self, text: &[u8]) -> Span {
        let start = self.tree.lexer.text.len() + self.added.len();
        self.added.extend_from_slice(text);
        Span::new(start..start + text.len())
    }

    /// The layout of the file, which is looked at when first needed.
    pub(super) fn survey(&self) -> &Survey<'a> {
        self.survey.get_or_init(|| Survey::of(self.tree))
    }

    /// What decides how `list` is indented, unless it is empty.
    pub(super) fn opening(&self, list: Id) -> Option<Opening<'_>> {
        Some(self.opening_with(self[list].kind, self.items(list).first()?.expr))
    }

    /// The same for a `bracket` whose first element is `head`.
    pub(super) fn opening_with(&self, bracket: Kind, head: Id) -> Opening<'_> {
        let operand = self.items(head).first().filter(|_| self[head].kind == Kind::Prefix);
        let operand = operand.map(|operand| self[operand.expr].kind);
        Opening { bracket, head: self[head].kind, name: self.opener(head), operand }
    }

    /// Checks that the store, with so many `bytes` more, is within the limit on memory.
    pub fn has_room_for(&self, heap: &Heap, bytes: usize) -> Result<()> {
        let tables = size_of_val(&*self.exprs) + size_of_val(&*self.items) + size_of_val(&*self.traits);
        Ok(heap.has_room_for(self.added.len() + tables + bytes)?)
    }

    /// The same for a text, which a span must also be able to reach, whatever that limit.
    pub(super) fn has_room_for_text(&self, heap: &Heap, text: &str) -> Result<()> {
        if self.added.len() + text.len() > Tree::MAX_SIZE {
            return Err(Fault::runtime("the new text would be larger than 1 GB"));
        }
        self.has_room_for(heap, text.len())
    }
}

/// The symbol that ends the value of a tagged bracket: `#s()`.
pub fn brackets_name(dialect: &Dialect, opener: &[u8]) -> String {
    let mut name = dialect.canonical_opener(opener);
    name.extend(name.bytes().last().map(closer_of).map(char::from));
    name
}

/// The Lisp value of an atom.
pub fn atom_value(heap: &mut Heap, atom: Atom) -> Value {
    match atom {
        Atom::Nil => Value::NIL,
        Atom::Symbol(name) => heap.intern(&name),
        Atom::Integer(number) => heap.integer(number),
        Atom::Big(number) => heap.bigint(&number),
        Atom::Float(number) => heap.float(number),
        Atom::DistinctFloat(number, difference) => heap.distinct_float(number, &difference),
        Atom::DistinctInteger(number) => heap.distinct_integer(number),
        Atom::String(text) => heap.string(&text),
    }
}
