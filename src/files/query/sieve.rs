//! Tells from a node's text alone that no pattern can match it, so that it needs no Lisp value.
//!
//! Most patterns name a symbol, and few lists hold that symbol. The sieve may pass what does not match,
//! but never holds back what does.

use rustc_hash::FxHashSet;

use super::parts::{constant_symbol, is_variable, operator};
use crate::files::read::{Atom, Kind, Tree};
use crate::heap::{Heap, Value, with_native_stack};
use crate::pattern::{Sigil, sigil};

/// What some pattern of a set might match.
#[derive(Default)]
pub struct Sieve {
    passes_atoms: bool,
    passes_compounds: bool,
    /// Symbols that are wanted themselves.
    symbols: Names,
    /// Symbols with one of which a wanted list starts.
    heads: Names,
    /// Symbols of which a wanted list holds one among its own elements.
    elements: Names,
}

#[derive(Default)]
struct Names {
    all: FxHashSet<Box<[u8]>>,
    /// A bit for each name's length, modulo 64, which spares most look-ups.
    lengths: u64,
    /// A bit for each small letter with which a name starts, which spares reading most words.
    initials: u32,
}

impl Names {
    fn add_all(&mut self, names: &[&str]) {
        for name in names {
            self.lengths |= 1 << (name.len() % 64);
            self.initials |= name.bytes().next().map_or(0, initial_bit);
            self.all.insert(name.as_bytes().into());
        }
    }

    fn has(&self, name: &[u8]) -> bool {
        self.lengths & 1 << (name.len() % 64) != 0 && self.all.contains(name)
    }

    fn has_head(&self, tree: &Tree, list: usize) -> bool {
        if tree.nodes[list].kind == Kind::Prefix {
            return self.has(tree.lexer.dialect.prefix_name(&tree.lexer.text[tree.opener(list).range()]));
        }
        tree.children(list).next().is_some_and(|head| self.has_node(tree, head))
            || (tree.lexer.dialect.has_infix && tree.children(list).any(|child| tree.is_dot(child)))
    }

    fn has_element(&self, tree: &Tree, list: usize) -> bool {
        // After a dot, the list may go on in another bracket.
        (tree.nodes[list].kind == Kind::Prefix && self.has_head(tree, list))
            || tree.children(list).any(|child| tree.is_dot(child) || self.has_node(tree, child))
    }

    #[inline]
    fn has_node(&self, tree: &Tree, node: usize) -> bool {
        // However the rest of a word is spelled, a small letter at its start stands for itself.
        let first = tree.lexer.text[tree.nodes[node].span.start as usize];
        let is_other_word = first.is_ascii_lowercase() && self.initials & initial_bit(first) == 0;
        !is_other_word && self.has_value_of(tree, node)
    }

    fn has_value_of(&self, tree: &Tree, node: usize) -> bool {
        let dialect = tree.lexer.dialect;
        let text = tree.text(node);
        match tree.nodes[node].kind {
            Kind::List | Kind::Vector | Kind::String => false,
            // A reader conditional may stand for the symbol, or make way for it.
            Kind::Prefix => text.starts_with(b"#+") || text.starts_with(b"#-"),
            // An empty one is the symbol for its brackets.
            Kind::Tagged => true,
            Kind::Word if dialect.is_plain(text) => self.has(text),
            kind => matches!(tree.lexer.atom(kind, text), Atom::Symbol(name) if self.has(name.as_bytes())),
        }
    }
}

#[inline]
fn initial_bit(letter: u8) -> u32 {
    if letter.is_ascii_lowercase() { 1 << (letter - b'a') } else { 0 }
}

impl Sieve {
    /// Lets through what `pattern` might match. Its constants are already folded.
    pub fn add(&mut self, heap: &Heap, pattern: Value) {
        if let Some(names) = symbols_of(heap, pattern) {
            return self.symbols.add_all(&names);
        }
        let pattern = essence(heap, pattern);
        match operator(heap, pattern.car()) {
            Some("or") => {
                for branch in pattern.cdr().iter() {
                    with_native_stack(|| self.add(heap, branch));
                }
            }
            None if pattern.is_cons() => self.add_list(heap, pattern),
            None if pattern.as_vector().is_some() => self.passes_compounds = true,
            None if pattern.is_number() || pattern.as_str().is_some() => self.passes_atoms = true,
            _ => {
                self.passes_atoms = true;
                self.passes_compounds = true;
            }
        }
    }

    fn add_list(&mut self, heap: &Heap, pattern: Value) {
        for (rank, element) in pattern.iter().enumerate() {
            if let Some(names) = symbols_of(heap, element) {
                let wanted = if rank == 0 { &mut self.heads } else { &mut self.elements };
                return wanted.add_all(&names);
            }
        }
        let is_one_element = |element: Value| match sigil(heap, element) {
            Some((sigil, _)) => sigil != Sigil::Segment,
            None => operator(heap, element.car()).is_none(),
        };
        self.passes_compounds = true;
        // With no element that must be there, it may match an atom: `nil` is the empty list.
        self.passes_atoms |= !pattern.iter().any(is_one_element);
    }

    /// Whether some pattern might match `node`.
    #[inline]
    pub fn passes(&self, tree: &Tree, node: usize) -> bool {
        let kind = tree.nodes[node].kind;
        let is_wanted = || self.symbols.lengths != 0 && self.symbols.has_node(tree, node);
        if kind.is_atom() {
            return (self.passes_atoms || is_wanted()) && !tree.is_dot(node);
        }
        self.passes_compounds
            || is_wanted()
            || (self.heads.lengths != 0 && self.heads.has_head(tree, node))
            || (self.elements.lengths != 0 && self.elements.has_element(tree, node))
    }
}

/// A pattern that matches at least what `pattern` does, without its tests.
fn essence(heap: &Heap, mut pattern: Value) -> Value {
    loop {
        let mut operands = pattern.cdr().iter();
        let inner = match operator(heap, pattern.car()) {
            Some("and") => operands.find(|&operand| !is_variable(heap, operand)),
            Some("?where") => operands.next(),
            Some("?is") => operands.nth(1),
            _ => None,
        };
        match inner {
            Some(inner) => pattern = inner,
            None => return pattern,
        }
    }
}

/// The names of all that `pattern` matches, if it takes exactly one element and that is a symbol.
fn symbols_of(heap: &Heap, pattern: Value) -> Option<Vec<&str>> {
    let pattern = essence(heap, pattern);
    if operator(heap, pattern.car()) == Some("or") {
        let mut names = Vec::new();
        for branch in pattern.cdr().iter() {
            names.extend(with_native_stack(|| symbols_of(heap, branch))?);
        }
        return Some(names);
    }
    Some(vec![constant_symbol(heap, pattern)?])
}
