//! A mask has the shape of the term that it belongs to, and marks the positions in it.
//!
//! | mask of a list or a vector | its positions |
//! | --- | --- |
//! | `t` | all the elements |
//! | `()` | none |
//! | `(first . rest)` | the first element if `first` is `t`, or else those that it marks inside; then those of `rest` |
//!
//! So `(() ((() t) (() t)) . t)` marks the two values and the body of `(let ((a 1) (b 2)) (f a) b)`.
//! Nothing here is a safe point.

use crate::heap::{Heap, Kind, Value, with_native_stack};

pub(super) const ALL: Value = Value::T;
pub(super) const NONE: Value = Value::NIL;

/// The list of the terms at the positions, from left to right. It may end as `list` does.
#[inline]
pub fn select(heap: &mut Heap, list: Value, mask: Value) -> Value {
    if mask == ALL {
        return list;
    }
    let mut selected = Vec::new();
    push_selected(list, mask, &mut selected);
    heap.list(&selected)
}

fn push_selected(term: Value, mask: Value, selected: &mut Vec<Value>) {
    for (element, mark) in elements_of(&term).zip(marks(mask)) {
        match mark {
            ALL => selected.push(element),
            NONE => {}
            inner => with_native_stack(|| push_selected(element, inner, selected)),
        }
    }
}

/// A list like `list`, with the elements of `terms` at its positions.
#[inline]
pub(super) fn refill(heap: &mut Heap, list: Value, mask: Value, mut terms: Value) -> Value {
    if mask == ALL { terms } else { refill_from(heap, list, mask, &mut terms) }
}

fn refill_from(heap: &mut Heap, term: Value, mask: Value, terms: &mut Value) -> Value {
    let mut elements = Vec::new();
    for (element, mark) in elements_of(&term).zip(marks(mask)) {
        match mark {
            ALL => {
                elements.push(terms.car());
                *terms = terms.cdr();
            }
            NONE => elements.push(element),
            inner => elements.push(with_native_stack(|| refill_from(heap, element, inner, terms))),
        }
    }
    if let Some(original) = term.as_vector() {
        elements.extend(&original[elements.len()..]);
        return heap.object(Kind::Vector, &elements);
    }
    let unmarked_rest = elements.iter().fold(term, |rest, _| rest.cdr());
    heap.list_onto(&elements, unmarked_rest)
}

/// Those of a list or of a vector.
pub(super) fn elements_of(term: &Value) -> impl Iterator<Item = Value> {
    let of_vector = term.as_vector().unwrap_or_default();
    term.iter().chain(of_vector.iter().copied())
}

/// One for each element, until none of those that are left is marked.
fn marks(mut mask: Value) -> impl Iterator<Item = Value> {
    std::iter::from_fn(move || {
        let Some((first, rest)) = mask.pair() else { return (mask == ALL).then_some(ALL) };
        mask = rest;
        Some(first)
    })
}
