//! Puts back together what our reader has misread of a dialect's own syntax.
//!
//! It takes `#s(a b)` for a symbol and a list, `#$output` for a symbol, and `#'f` for `(function f)`
//! whatever the dialect. Written out so, they would mean something else.

use super::parts::{Part, Sense, Spot, parts};
use crate::files::edit::brackets_name;
use crate::files::read::{Contents, Dialect, Kind, Lexer, Token, Tree};
use crate::heap::{self, Heap, Value, names};
use crate::syntax::{Place, Positions};

/// Changes patterns and templates in place. Nothing here is a safe point.
pub struct Mender<'a> {
    pub dialect: &'static Dialect,
    pub positions: Option<&'a Positions>,
}

impl Mender<'_> {
    /// Adapts what `cell` holds, which has this sense.
    pub fn adapt(&self, heap: &mut Heap, cell: Value, sense: Sense) {
        // Inner parts first, since the elements of a vector are copied.
        for part in parts(heap, cell, sense).into_iter().rev().filter(|part| part.sense != Sense::Lisp) {
            if part.spot.get().is_symbol() {
                self.adapt_symbol(heap, part, cell, sense);
            } else {
                for list in part.spot.get().conses() {
                    self.adapt_sharp_quote(heap, list);
                }
            }
        }
    }

    fn adapt_sharp_quote(&self, heap: &mut Heap, list: Value) {
        if list.car() != names::FUNCTION.into() {
            return;
        }
        let Some(span) = self.positions.and_then(|positions| positions.of_list(list)) else { return };
        if !typed(&span.place()).starts_with("#'") {
            return;
        }
        if let Some(name) = self.dialect.prefix(b"#'").name {
            let head = heap.intern(name);
            heap.set_car(list, head);
        }
    }

    fn adapt_symbol(&self, heap: &mut Heap, part: Part, whole: Value, sense: Sense) {
        let Spot::Car(cell) = part.spot else { return };
        let Some(place) = self.place(cell).filter(|place| !typed(place).contains('|')) else { return };
        let next = self.place(cell.cdr()).filter(|next| cell != whole && next.bytes.start == place.bytes.end);
        if let Some(next) = next
            && let Some(joined) = self.join(heap, part, &place, &next, sense)
        {
            heap.set_car(cell, joined);
            heap.set_cdr(cell, cell.cdr().cdr());
        } else if self.is_prefixed_constant(typed(&place)) {
            let source = source_form(heap, typed(&place));
            heap.set_car(cell, source);
        }
    }

    fn place(&self, cell: Value) -> Option<Place> {
        Some(self.positions?.of_element(cell)?.place())
    }

    /// The one expression that the symbol at `tag` makes with the string or the list that touches it.
    fn join(&self, heap: &mut Heap, part: Part, tag: &Place, next: &Place, sense: Sense) -> Option<Value> {
        let Spot::Car(cell) = part.spot else { return None };
        let operand = cell.cdr().car();
        let text = &tag.source.text[tag.bytes.start..next.bytes.end];
        let (token, end) = Lexer::new(text.as_bytes(), self.dialect).token(0).ok()?;
        let opener = &text.as_bytes()[..end];
        let takes_bracket = end == tag.bytes.len() + "(".len() && typed(next).starts_with('(');
        match token {
            Token::Atom(Kind::Opaque) if end == text.len() => Some(source_form(heap, text)),
            Token::Prefix { operands: 1 } if end == tag.bytes.len() && !part.is_head => {
                let name = heap.intern(&String::from_utf8_lossy(self.dialect.prefix_name(opener)));
                Some(heap.list(&[name, operand]))
            }
            Token::Open(Kind::Vector) if takes_bracket => {
                let elements: Vec<Value> = operand.iter().collect();
                Some(heap.object(heap::Kind::Vector, &elements))
            }
            Token::Open(_) if takes_bracket => {
                let is_function = self.dialect.contents(opener)? == Contents::Function;
                if is_function && sense != Sense::Template {
                    return None;
                }
                let brackets = heap.intern(&brackets_name(self.dialect, opener));
                let Some(last) = operand.conses().last() else { return Some(brackets) };
                heap.set_cdr(last, brackets);
                Some(operand)
            }
            _ => None,
        }
    }

    /// Whether a word is a prefix and its operand to the dialect, with no variable in it.
    fn is_prefixed_constant(&self, word: &str) -> bool {
        let Ok(tree) = Tree::read_exactly(Lexer::new(word.as_bytes(), self.dialect), false) else {
            return false;
        };
        let is_variable = |node: usize| {
            tree.nodes[node].kind == Kind::Word && matches!(tree.text(node), [b':' | b'!', ..] | b"_")
        };
        let is_prefixed = tree.roots().count() == 1 && tree.nodes[0].kind == Kind::Prefix;
        is_prefixed && !(0..tree.nodes.len()).any(is_variable)
    }
}

fn typed(place: &Place) -> &str {
    &place.source.text[place.bytes.clone()]
}

/// `(?source "text")`.
pub fn source_form(heap: &mut Heap, text: &str) -> Value {
    let head = heap.intern("?source");
    let text = heap.string(text);
    heap.list(&[head, text])
}
