//! What a pattern demands of its datum at first sight: enough to index a rule, or to skip an element.

use super::tree::{Pattern, Sequence, Shape};
use super::variables::Var;
use crate::heap::{Value, with_native_stack};

/// The atoms here are fixed ones.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Glance {
    Anything,
    Is(Value),
    Cons,
    /// A list that starts with this.
    Head(Value),
    /// Something equal to this variable, if it has a value.
    Like(Var),
}

pub fn glance(mut pattern: &Pattern) -> Glance {
    while let Shape::Where(inner, _) | Shape::Is(_, inner) = pattern.shape {
        pattern = inner;
    }
    if let Some(atom) = pattern.fixed_atom() {
        return Glance::Is(atom);
    }
    match pattern.shape {
        Shape::Variable(variable) => Glance::Like(variable),
        Shape::List(sequence) => glance_at_list(sequence),
        Shape::And(patterns) => with_native_stack(|| first_telling_glance(patterns)),
        _ => Glance::Anything,
    }
}

fn glance_at_list(sequence: Sequence) -> Glance {
    if let Some(first) = sequence.leading().next()
        && let Some(head) = first.fixed_atom()
    {
        Glance::Head(head)
    } else if sequence.has_single() {
        Glance::Cons
    } else {
        Glance::Anything
    }
}

fn first_telling_glance(patterns: &[Pattern]) -> Glance {
    for pattern in patterns {
        match glance(pattern) {
            Glance::Anything | Glance::Like(_) => {}
            telling => return telling,
        }
    }
    Glance::Anything
}
