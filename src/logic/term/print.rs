//! Terms in the standard syntax, with the fewest parentheses.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::Store;
use super::normal::{Node, Normal};
use crate::heap::{Kind, Limit, Value};
use crate::logic::fixity::{Fixity, Position};
use crate::syntax::brief;

/// Where a term stands.
#[derive(Clone, Copy)]
enum Slot {
    Alone,
    Element,
    LeftOf(Fixity),
    RightOf(Fixity),
}

const ARGUMENT: Slot = Slot::RightOf(Fixity::APPLICATION);
const COMMA_PRECEDENCE: u16 = 110;

impl Slot {
    /// Whether a term whose outermost operator is `inner` needs no parentheses here.
    fn holds(self, inner: Fixity) -> bool {
        let (outer, associates) = match self {
            Slot::Alone => return true,
            Slot::Element => return inner.precedence > COMMA_PRECEDENCE,
            Slot::LeftOf(outer) => (outer, outer.chains_left && !inner.chains_right),
            Slot::RightOf(outer) => (outer, outer.chains_right && !inner.chains_left),
        };
        inner.precedence > outer.precedence || inner.precedence == outer.precedence && associates
    }
}

enum Piece {
    Text(&'static str),
    /// A node, and the number of binders around it.
    Term(usize, Slot, usize),
    /// An operator in its own position.
    Operator(usize),
    /// What follows an element of a list.
    Tail(usize, usize),
}

impl Normal {
    pub(super) fn fixity(&self, store: &Store, node: usize) -> Option<Fixity> {
        let Node::Atom(atom) = self.nodes[node] else { return None };
        store.program.fixity_in_goals(store.program.id(atom)?)
    }

    pub fn text(&mut self, store: &mut Store, term: Value) -> Result<String, Limit> {
        use Piece::*;
        let root = self.read(store, term)?;
        let (mut text, mut depths) = (String::new(), FxHashMap::default());
        let mut binder_names = self.binder_names(store);
        let mut work = vec![Term(root, Slot::Alone, 0)];
        while let Some(piece) = work.pop() {
            let first = work.len();
            match piece {
                Text(fixed) => text += fixed,
                Operator(node) => self.write_atom(store, node, &mut text),
                Tail(node, depth) => match self.nodes[node] {
                    Node::Atom(Value::NIL) => text += "]",
                    Node::Cons(element, tail, _) => {
                        work.extend([Text(", "), Term(element, Slot::Element, depth), Tail(tail, depth)]);
                    }
                    _ => work.extend([Text(" | "), Term(node, Slot::Element, depth), Text("]")]),
                },
                Term(node, slot, depth) => match self.nodes[node] {
                    Node::Atom(_) if self.fixity(store, node).is_some() => {
                        work.extend([Text("("), Operator(node), Text(")")]);
                    }
                    Node::Atom(_) => self.write_atom(store, node, &mut text),
                    Node::Bound(binder) => text += &binder_names.at(depths[&binder]),
                    Node::Unknown(number) => _ = write!(text, "_{number}"),
                    Node::Cons(element, tail, _) => {
                        work.extend([Text("["), Term(element, Slot::Element, depth), Tail(tail, depth)]);
                    }
                    Node::Lambda(binder, body) if matches!(slot, Slot::Alone) => {
                        depths.insert(binder, depth);
                        _ = write!(text, "{}\\ ", binder_names.at(depth));
                        work.push(Term(body, Slot::Alone, depth + 1));
                    }
                    Node::Lambda(..) => work.extend([Text("("), Term(node, Slot::Alone, depth), Text(")")]),
                    Node::Apply(ref parts) => self.application(store, parts, slot, depth, &mut work),
                },
            }
            work[first..].reverse();
            store.heap.has_room_for(text.len())?;
        }
        Ok(text)
    }

    fn application(&self, store: &Store, parts: &[usize], slot: Slot, depth: usize, pieces: &mut Vec<Piece>) {
        use Piece::*;
        let operands = |fixity: Fixity| if fixity.position == Position::Infix { 2 } else { 1 };
        let operator = self.fixity(store, parts[0]).filter(|&fixity| parts.len() > operands(fixity));
        let (own, further) = parts.split_at(1 + operator.map_or(0, operands));
        let outermost = operator.filter(|_| further.is_empty()).unwrap_or(Fixity::APPLICATION);
        let is_enclosed = !slot.holds(outermost);
        pieces.extend(is_enclosed.then_some(Text("(")));
        if let Some(fixity) = operator {
            pieces.extend((!further.is_empty()).then_some(Text("(")));
            if fixity.position != Position::Prefix {
                pieces.extend([Term(own[1], Slot::LeftOf(fixity), depth), Text(" ")]);
            }
            pieces.push(Operator(own[0]));
            if fixity.position != Position::Postfix {
                pieces.extend([Text(" "), Term(own[own.len() - 1], Slot::RightOf(fixity), depth)]);
            }
            pieces.extend((!further.is_empty()).then_some(Text(")")));
        } else {
            pieces.push(Term(own[0], ARGUMENT, depth));
        }
        pieces.extend(further.iter().flat_map(|&argument| [Text(" "), Term(argument, ARGUMENT, depth)]));
        pieces.extend(is_enclosed.then_some(Text(")")));
    }

    fn write_atom(&self, store: &Store, node: usize, text: &mut String) {
        let Node::Atom(atom) = self.nodes[node] else { return };
        if atom.is_nil() {
            *text += "[]";
        } else if let Some(symbol) = atom.as_symbol() {
            *text += store.heap.symbols.name(symbol);
        } else if let Some(integer) = atom.as_bigint() {
            _ = write!(text, "{integer}");
        } else if atom.as_float().is_some_and(f64::is_nan) {
            // With a capital, it would be read as a variable.
            *text += "nan";
        } else if let Some(real) = atom.as_float() {
            // The standard syntax has no exponents.
            _ = write!(text, "{real}{}", if real.fract() == 0.0 { ".0" } else { "" });
        } else if let Some(string) = atom.as_str() {
            write_string(string, text);
        } else if atom.is(Kind::Tuple) {
            // The Lisp of a `lisp` or `test` goal: its function, then its form.
            *text += &brief(&store.heap, atom.field(1));
        } else {
            *text += &self.name(store, atom).unwrap_or_else(|| brief(&store.heap, atom));
        }
    }
}

fn write_string(string: &str, text: &mut String) {
    text.push('"');
    for character in string.chars() {
        match character {
            '"' | '\\' => text.extend(['\\', character]),
            '\n' => *text += "\\n",
            '\t' => *text += "\\t",
            '\r' => *text += "\\r",
            _ if character.is_ascii_control() => _ = write!(text, "\\x{:02x}", character as u32),
            _ => text.push(character),
        }
    }
    text.push('"');
}
