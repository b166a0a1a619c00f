//! Gives a spelling in the file's dialect to a value that a template supplies or computes.

use std::collections::hash_map::Entry;

use num_traits::Signed;
use rustc_hash::FxHashMap;

use super::forms::Forms;
use super::layout::Layout;
use super::piece::{Elements, Id, Piece};
use crate::files::read::{Atom, Kind, Lexer, Lines, Token, Tree, closer_of};
use crate::heap::{Heap, Value, Walk};
use crate::syntax::{Fault, Result, brief};
use crate::vm::Text;

/// The parts of a match by their values, so that what a computation passes along keeps its spelling.
/// It is good until the next collection.
#[derive(Default)]
pub struct Originals {
    pieces: FxHashMap<Value, Piece>,
    /// A float of the match that is not of the plain kind. What is computed from it is of its kind too.
    float: Option<Atom<'static>>,
}

impl Originals {
    /// `root` and all that is inside it; of equal atoms, the first.
    pub fn of(heap: &mut Heap, forms: &mut Forms, root: Id) -> Originals {
        let mut originals = Originals::default();
        let mut pending = vec![Piece::from(root)];
        while let Some(piece) = pending.pop() {
            let value = forms.value(piece.expr);
            let Entry::Vacant(entry) = originals.pieces.entry(value) else { continue };
            entry.insert(piece);
            if value.as_float().is_some()
                && let Atom::DistinctFloat(number, kind) =
                    forms.tree.lexer.atom(Kind::Word, forms.opener(piece.expr))
            {
                originals.float = Some(Atom::DistinctFloat(number, kind));
            }
            let dotted = piece.slot.filter(|&slot| forms.dot_before(slot).is_some());
            pending.extend(forms.pieces(piece.expr).rev().map(|inner| Piece { dotted, ..inner }));
            if forms.prefix(piece.expr).is_some_and(|prefix| prefix.holds_together()) {
                pending.push(Piece { dotted, ..forms.name_of_prefix(heap, piece.expr) });
            }
        }
        originals
    }
}

/// A list or a vector whose elements are being spelled.
struct Open {
    kind: Kind,
    /// In reverse order, the tail first.
    rest: Vec<Value>,
    has_tail: bool,
    pieces: Vec<Piece>,
}

impl Open {
    fn new(heap: &mut Heap, value: Value) -> Result<Open> {
        if let Some(elements) = value.as_vector() {
            let rest = elements.iter().rev().copied().collect();
            return Ok(Open { kind: Kind::Vector, rest, has_tail: false, pieces: Vec::new() });
        }
        let (mut rest, tail) = heap.elements(value)?;
        if tail.is_true() {
            rest.push(tail);
        }
        rest.reverse();
        Ok(Open { kind: Kind::List, rest, has_tail: tail.is_true(), pieces: Vec::new() })
    }
}

impl Layout<'_, '_> {
    /// An expression whose value is `value`.
    pub fn spell(
        &mut self,
        heap: &mut Heap,
        value: Value,
        originals: &Originals,
        is_root: bool,
    ) -> Result<Piece> {
        if let Some(piece) = self.spell_at_once(heap, value, originals)? {
            return Ok(piece);
        }
        let mut walk = Walk::over(value);
        let mut outer: Vec<Open> = Vec::new();
        let mut open = Open::new(heap, value)?;
        loop {
            walk.step(heap)?;
            if let Some(element) = open.rest.pop() {
                match self.spell_at_once(heap, element, originals)? {
                    Some(piece) => open.pieces.push(piece),
                    None => outer.push(std::mem::replace(&mut open, Open::new(heap, element)?)),
                }
                continue;
            }
            let tail = if open.has_tail { open.pieces.pop() } else { None };
            let elements = Elements { pieces: open.pieces, tail };
            let piece = self.list(heap, open.kind, elements, is_root && outer.is_empty())?;
            let Some(around) = outer.pop() else { return Ok(piece) };
            open = around;
            open.pieces.push(piece);
        }
    }

    /// The same, unless `value` is a new list or vector.
    fn spell_at_once(
        &mut self,
        heap: &mut Heap,
        value: Value,
        originals: &Originals,
    ) -> Result<Option<Piece>> {
        if let Some(&piece) = originals.pieces.get(&value) {
            self.ledger.carry(self.forms, piece);
            self.ledger.count_on(self.forms, piece);
            return Ok(Some(piece));
        }
        if let Some(text) = source_text(heap, value) {
            return Ok(Some(self.forms.read(heap, &text)?.into()));
        }
        if value.is_cons() || value.as_vector().is_some() {
            return Ok(None);
        }
        Ok(Some(self.atom(heap, value, originals)?.into()))
    }

    fn atom(&mut self, heap: &mut Heap, value: Value, originals: &Originals) -> Result<Id> {
        let dialect = self.forms.dialect();
        if value.is_nil() {
            return Ok(self.forms.leaf(heap, Kind::List, b"("));
        }
        let spelling = if let Some(symbol) = value.as_symbol() {
            let name = heap.symbols.name(symbol).to_owned();
            if let Some((kind, token)) = punctuation(self.forms.tree.lexer, name.as_bytes()) {
                return Ok(self.forms.leaf(heap, kind, token));
            }
            dialect.spell_symbol(&name)
        } else if let Some(integer) = value.as_bigint() {
            if integer.is_negative() && !dialect.has_negative_numbers {
                return self.forms.read(heap, &format!("(- {})", -integer));
            }
            Some(integer.to_string())
        } else if let Some(float) = value.as_float() {
            if float < 0.0
                && !dialect.has_negative_numbers
                && let Some(magnitude) = dialect.spell_float(-float)
            {
                return self.forms.read(heap, &format!("(- {magnitude})"));
            }
            let like_the_match =
                originals.float.as_ref().and_then(|model| dialect.spell_float_like(float, model));
            like_the_match.or_else(|| dialect.spell_float(float))
        } else {
            value.as_str().and_then(|text| dialect.spell_string(text))
        };
        if let Some(text) = spelling
            && let Some(kind) = dialect.kind_of_atom(&text)
        {
            self.forms.has_room_for_text(heap, &text)?;
            return Ok(self.forms.leaf(heap, kind, text.as_bytes()));
        }
        Err(self.lacks(format!("way to write {}", brief(heap, value))))
    }
}

/// What ends a template that is written as a plain list in braces, since `{}` ends a map.
pub const CURLY_LIST_NAME: &str = "{ }";

/// The token for a symbol that ends the value of a bracket, as `{}` does, or heads that of a prefix.
fn punctuation<'n>(file: Lexer, name: &'n [u8]) -> Option<(Kind, &'n [u8])> {
    if name == CURLY_LIST_NAME.as_bytes() && file.over(b"{").only_token() == Some(Token::Open(Kind::List)) {
        return Some((Kind::Tagged, b"{"));
    }
    if let [opener @ .., closer] = name
        && opener.last().is_some_and(|&last| closer_of(last) == *closer)
        && let Some(Token::Open(kind)) = file.over(opener).only_token()
        && file.dialect.contents(opener).is_some()
        && (kind == Kind::Tagged || (kind == Kind::List && matches!(opener, b"[" | b"#(")))
    {
        return Some((Kind::Tagged, opener));
    }
    let is_named_by_spelling = matches!(name, [b'#' | b'^', ..] | [.., b':', b':']);
    let is_prefix =
        is_named_by_spelling && matches!(file.over(name).only_token(), Some(Token::Prefix { .. }));
    is_prefix.then_some((Kind::PrefixName, name))
}

/// The text of `(?source "text")`.
pub fn source_text(heap: &Heap, form: Value) -> Option<Text> {
    let (head, operands) = form.pair()?;
    if heap.symbols.name(head.as_symbol()?) != "?source" || operands.cdr().is_true() {
        return None;
    }
    Text::of_string(operands.car())
}

impl Forms<'_> {
    /// The one expression that `text` spells in this dialect.
    pub fn read(&mut self, heap: &mut Heap, text: &str) -> Result<Id> {
        self.has_room_for_text(heap, text)?;
        let lexer = Lexer::new(text.as_bytes(), self.dialect());
        let reason = match Tree::read_exactly(lexer, false) {
            Ok(tree) => match tree.roots().count() {
                0 => "it is empty".to_owned(),
                1 => return self.graft(heap, &tree),
                _ => "it holds several".to_owned(),
            },
            Err(unreadable) => format!("at {}, {}", Lines::new(lexer).at(unreadable.at), unreadable.problem),
        };
        Err(Fault::syntax(format!(
            "(?source {text:?}) is not one expression in {}: {reason}",
            lexer.dialect.name
        )))
    }
}
