//! The first character of a symbol, which tells a variable or an operator from a constant.

use crate::heap::{Heap, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sigil {
    Element,
    Segment,
    Operator,
}

/// The sigil of a symbol and the name after it. A sigil counts only before a letter or `_`.
pub fn sigil(heap: &Heap, value: Value) -> Option<(Sigil, &str)> {
    let spelling = heap.symbols.name(value.as_symbol()?);
    let sigil = match spelling.as_bytes().first()? {
        b':' => Sigil::Element,
        b'!' => Sigil::Segment,
        b'?' => Sigil::Operator,
        _ => return None,
    };
    let name = &spelling[1..];
    let is_word = name.starts_with(|first: char| first.is_alphabetic() || first == '_');
    if is_word || matches!(spelling, "?*" | "?+" | "??" | "?=") { Some((sigil, name)) } else { None }
}
