//! Whether a pattern could match a term of which little is known.

use super::tree::{Item, Pattern, Sequence, Shape};
use crate::heap::{Value, with_native_stack};

/// What is known of a term that has not been built.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Outline {
    Atom(Value),
    /// A proper list. Its head, if that is known, is an atom that never moves.
    List {
        head: Option<Value>,
        length: Option<usize>,
    },
}

impl Outline {
    /// The outline of a proper list, from its first element and its length where those are known.
    pub fn of_list(first: Option<Value>, length: Option<usize>) -> Outline {
        let head = first.filter(|first| !first.is_movable());
        Outline::List { head, length }
    }
}

/// Whether a pattern might match a term. `refuses` knows some of the predicates of `?is`.
pub fn may_match(pattern: &Pattern, outline: Outline, refuses: &impl Fn(Value, Outline) -> bool) -> bool {
    let inner_may_match = |inner: &Pattern| with_native_stack(|| may_match(inner, outline, refuses));
    match (pattern.shape, outline) {
        (Shape::Constant(root), Outline::Atom(atom)) => root.get() == atom,
        (Shape::Constant(root), Outline::List { .. }) => root.get().is_list(),
        (Shape::Vector(_), _) => false,
        (Shape::List(sequence), Outline::Atom(atom)) => {
            let may_end_so = atom.is_nil() || !sequence.is_closed();
            may_end_so && !sequence.has_single()
        }
        (Shape::List(sequence), Outline::List { head, length }) => {
            if length.is_some_and(|length| !may_have_length(sequence, length)) {
                return false;
            }
            match (sequence.leading().next(), head) {
                (Some(first), Some(head)) => may_match(first, Outline::Atom(head), refuses),
                _ => true,
            }
        }
        (Shape::And(patterns), _) => patterns.iter().all(inner_may_match),
        (Shape::Or(branches), _) => branches.iter().any(inner_may_match),
        (Shape::Is(_, inner), _) => !refuses(pattern.predicate(), outline) && inner_may_match(inner),
        (Shape::Where(inner, _), _) => inner_may_match(inner),
        _ => true,
    }
}

fn may_have_length(sequence: Sequence, length: usize) -> bool {
    let least: usize = sequence.items.iter().filter_map(Item::width).sum();
    let is_exact = sequence.is_closed() && sequence.items.iter().all(|item| item.width().is_some());
    if is_exact { length == least } else { length >= least }
}
