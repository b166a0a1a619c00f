//! What a file says outright of how its own macros are indented.

use super::ruler::Style;
use crate::files::read::{Kind, Tree};

/// How many elements of a definition may come before its `declare`.
const PREAMBLE: usize = 6;

/// The name to which the list `node` gives a style, and that style.
pub fn declaration<'a>(tree: &Tree<'a>, node: usize) -> Option<(&'a [u8], Style)> {
    let mut elements = tree.children(node);
    let head = tree.text(elements.next()?);
    if head == b"put" || head == b"function-put" {
        return property(tree, [elements.next()?, elements.next()?, elements.next()?]);
    }
    if !matches!(head, b"defmacro" | b"cl-defmacro" | b"defun" | b"cl-defun" | b"defsubst" | b"DEFMACRO") {
        return None;
    }
    let name = tree.text(elements.next()?);
    let mut preamble = elements.take(PREAMBLE).peekable();
    let parameters = *preamble.peek()?;
    let mut style = preamble.find_map(|element| declared(tree, element));
    if style.is_none() && tree.lexer.dialect.name == "cl" {
        style = before_body(tree, parameters);
    }
    Some((name, style?))
}

/// `(put 'name 'lisp-indent-function 1)`.
fn property<'a>(tree: &Tree<'a>, [name, key, value]: [usize; 3]) -> Option<(&'a [u8], Style)> {
    let name = tree.text(name).strip_prefix(b"'")?;
    if !tree.text(key).ends_with(b"-indent-function") {
        return None;
    }
    Some((name, named(tree.text(value))?))
}

/// `(declare (indent 1))`, or Clojure's `{:style/indent 1}`.
fn declared(tree: &Tree, node: usize) -> Option<Style> {
    if tree.nodes[node].kind == Kind::Tagged {
        return named(after_word(tree, node, b":style/indent")?);
    }
    let mut elements = tree.children(node);
    if tree.text(elements.next()?) != b"declare" {
        return None;
    }
    named(elements.find_map(|clause| after_word(tree, clause, b"indent"))?)
}

/// Common Lisp's `(stream path &body body)`.
fn before_body(tree: &Tree, parameters: usize) -> Option<Style> {
    let count = tree.children(parameters).position(|node| tree.text(node).eq_ignore_ascii_case(b"&body"))?;
    Some(header(count))
}

/// The element of `list` that follows `word`.
fn after_word<'a>(tree: &Tree<'a>, list: usize, word: &[u8]) -> Option<&'a [u8]> {
    let mut rest = tree.children(list).skip_while(|&node| tree.text(node) != word);
    rest.nth(1).map(|node| tree.text(node))
}

fn named(text: &[u8]) -> Option<Style> {
    match text {
        b"defun" | b"'defun" | b":defn" => Some(Style::DEFINITION),
        [digit @ b'0'..=b'9'] => Some(header(usize::from(digit - b'0'))),
        _ => None,
    }
}

fn header(count: usize) -> Style {
    if count > usize::from(Style::LONGEST_HEADER) { Style::DEFINITION } else { Style::Header(count as u8) }
}
