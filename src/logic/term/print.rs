//! Terms in the standard syntax, with the fewest parentheses.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::normal::{Binder, BinderNames, Node, NodeId, Normal};
use super::store::Store;
use crate::heap::{Kind, Limit, Value};
use crate::logic::fixity::{Fixity, Position};
use crate::logic::typed::lisp_code;
use crate::syntax::brief;

/// Where a term stands.
#[derive(Clone, Copy)]
enum Setting {
    Alone,
    Element,
    LeftOf(Fixity),
    RightOf(Fixity),
}

const ARGUMENT: Setting = Setting::RightOf(Fixity::APPLICATION);
const COMMA_PRECEDENCE: u16 = 110;
const EXCERPT_CHARACTERS: usize = 120;

impl Setting {
    /// Whether a term whose outermost operator is `inner` needs no parentheses here.
    fn holds(self, inner: Fixity) -> bool {
        let (outer, associates) = match self {
            Setting::Alone => return true,
            Setting::Element => return inner.precedence > COMMA_PRECEDENCE,
            Setting::LeftOf(outer) => (outer, outer.chains_left && !inner.chains_right),
            Setting::RightOf(outer) => (outer, outer.chains_right && !inner.chains_left),
        };
        inner.precedence > outer.precedence || inner.precedence == outer.precedence && associates
    }
}

/// The number of binders around a term.
type Depth = usize;

/// Something that is still to be written.
enum Fragment {
    Text(&'static str),
    Term(NodeId, Setting, Depth),
    /// An operator in its own position.
    Operator(NodeId),
    /// What follows an element of a list.
    Tail(NodeId, Depth),
}

impl Normal {
    pub fn text(&mut self, store: &mut Store, term: Value) -> Result<String, Limit> {
        let root = self.read(store, term)?;
        let printer = Printer {
            normal: self,
            store,
            binder_names: self.binder_names(store),
            depths: FxHashMap::default(),
            fragments: vec![Fragment::Term(root, Setting::Alone, 0)],
            text: String::new(),
        };
        printer.finish()
    }
}

impl Store<'_> {
    /// The start of a term, for a message.
    pub fn excerpt(&mut self, term: Value) -> String {
        let Ok(mut text) = Normal::default().text(self, term) else { return "…".into() };
        if let Some((end, _)) = text.char_indices().nth(EXCERPT_CHARACTERS) {
            text.replace_range(end.., "…");
        }
        text
    }
}

struct Printer<'p, 'a> {
    normal: &'p Normal,
    store: &'p Store<'a>,
    binder_names: BinderNames,
    depths: FxHashMap<Binder, Depth>,
    /// A stack. The fragments that replace one are added in reading order, and then turned round.
    fragments: Vec<Fragment>,
    text: String,
}

impl Printer<'_, '_> {
    fn finish(mut self) -> Result<String, Limit> {
        while let Some(fragment) = self.fragments.pop() {
            let first_added = self.fragments.len();
            match fragment {
                Fragment::Text(fixed) => self.text += fixed,
                Fragment::Term(node, setting, depth) => self.term(node, setting, depth),
                Fragment::Operator(node) => self.atom(node),
                Fragment::Tail(node, depth) => self.tail(node, depth),
            }
            self.fragments[first_added..].reverse();
            self.store.heap.has_room_for(self.text.len())?;
        }
        Ok(self.text)
    }

    fn term(&mut self, node: NodeId, setting: Setting, depth: Depth) {
        use Fragment::*;
        match self.normal.nodes[node] {
            Node::Atom(_) if self.normal.fixity(self.store, node).is_some() => {
                self.fragments.extend([Text("("), Operator(node), Text(")")]);
            }
            Node::Atom(_) => self.atom(node),
            Node::Bound(binder) => self.text += &self.binder_names.at(self.depths[&binder]),
            Node::Unknown(number) => _ = write!(self.text, "_{number}"),
            Node::Cons { element, tail, .. } => {
                self.fragments.extend([Text("["), Term(element, Setting::Element, depth), Tail(tail, depth)]);
            }
            Node::Lambda { binder, body } if matches!(setting, Setting::Alone) => {
                self.depths.insert(binder, depth);
                self.text += &self.binder_names.at(depth);
                self.text += "\\ ";
                self.fragments.push(Term(body, Setting::Alone, depth + 1));
            }
            Node::Lambda { .. } => {
                self.fragments.extend([Text("("), Term(node, Setting::Alone, depth), Text(")")])
            }
            Node::Apply(ref parts) => self.application(parts[0], &parts[1..], setting, depth),
        }
    }

    fn tail(&mut self, node: NodeId, depth: Depth) {
        use Fragment::*;
        match self.normal.nodes[node] {
            Node::Atom(Value::NIL) => self.text += "]",
            Node::Cons { element, tail, .. } => {
                self.fragments.extend([
                    Text(", "),
                    Term(element, Setting::Element, depth),
                    Tail(tail, depth),
                ]);
            }
            _ => self.fragments.extend([Text(" | "), Term(node, Setting::Element, depth), Text("]")]),
        }
    }

    /// An operator may have too few arguments, as in `(+) a`, or more than its operands: `(f @ g) a`.
    fn application(&mut self, head: NodeId, arguments: &[NodeId], setting: Setting, depth: Depth) {
        let operator =
            self.normal.fixity(self.store, head).filter(|fixity| fixity.operands() <= arguments.len());
        let (operands, further) = arguments.split_at(operator.map_or(0, Fixity::operands));
        let outermost = match operator {
            Some(fixity) if further.is_empty() => fixity,
            _ => Fixity::APPLICATION,
        };
        let is_enclosed = !setting.holds(outermost);
        if is_enclosed {
            self.fragments.push(Fragment::Text("("));
        }
        match operator {
            None => self.fragments.push(Fragment::Term(head, ARGUMENT, depth)),
            Some(fixity) if further.is_empty() => self.operation(head, fixity, operands, depth),
            Some(fixity) => {
                self.fragments.push(Fragment::Text("("));
                self.operation(head, fixity, operands, depth);
                self.fragments.push(Fragment::Text(")"));
            }
        }
        for &argument in further {
            self.fragments.extend([Fragment::Text(" "), Fragment::Term(argument, ARGUMENT, depth)]);
        }
        if is_enclosed {
            self.fragments.push(Fragment::Text(")"));
        }
    }

    fn operation(&mut self, operator: NodeId, fixity: Fixity, operands: &[NodeId], depth: Depth) {
        use Fragment::*;
        if fixity.position != Position::Prefix {
            let left = operands[0];
            self.fragments.extend([Term(left, Setting::LeftOf(fixity), depth), Text(" ")]);
        }
        self.fragments.push(Operator(operator));
        if fixity.position != Position::Postfix {
            let right = operands[operands.len() - 1];
            self.fragments.extend([Text(" "), Term(right, Setting::RightOf(fixity), depth)]);
        }
    }

    fn atom(&mut self, node: NodeId) {
        let Node::Atom(atom) = self.normal.nodes[node] else { return };
        let heap = &self.store.heap;
        if atom.is_nil() {
            self.text += "[]";
        } else if let Some(symbol) = atom.as_symbol() {
            self.text += heap.symbols.name(symbol);
        } else if let Some(integer) = atom.as_bigint() {
            _ = write!(self.text, "{integer}");
        } else if let Some(real) = atom.as_float() {
            write_real(real, &mut self.text);
        } else if let Some(string) = atom.as_str() {
            write_string(string, &mut self.text);
        } else if atom.is(Kind::Tuple) {
            self.text += &brief(heap, atom.field(lisp_code::FORM));
        } else if let Some(name) = self.normal.name(self.store, atom) {
            self.text += &name;
        } else {
            self.text += &brief(heap, atom);
        }
    }
}

fn write_real(real: f64, text: &mut String) {
    if real.is_nan() {
        // With a capital, it would be read as a variable.
        return text.push_str("nan");
    }
    // The standard syntax has no exponents.
    _ = write!(text, "{real}");
    if real.fract() == 0.0 {
        text.push_str(".0");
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
