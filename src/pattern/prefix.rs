//! How every element that a pattern matches must start. In a sorted list, those that do stand together.
//!
//! ```text
//! pattern, with k bound    its prefix
//! 0                        0
//! (edge :k :other)         Inside, edge, k
//! (not (p :k :new) z)      Inside, not, Inside, p, k
//! (:new 1)                 none
//! ```

use super::tree::{Pattern, Sequence, Shape};
use super::variables::Var;
use crate::heap::Root;

/// It bounds the depth of the recursion, and the width of a prefix. What lies beyond is left to the match.
const LONGEST: usize = 8;

#[derive(Clone, Copy)]
pub enum Clue {
    /// The next element is equal to this.
    Constant(Root),
    Variable(Var),
    /// The next element is a cons, and the other clues are about its elements.
    Inside,
}

/// The prefix of a pattern, when the variables of which `is_known` holds have a value.
pub fn prefix(pattern: &Pattern, is_known: &dyn Fn(Var) -> bool) -> Vec<Clue> {
    prefix_within(pattern, is_known, LONGEST)
}

/// Whether a pattern matches only what is equal to a variable, or else binds it.
pub fn is_all_of(pattern: &Pattern, variable: Var) -> bool {
    matches!(prefix(pattern, &|other| other == variable)[..], [Clue::Variable(_)])
}

fn prefix_within(pattern: &Pattern, is_known: &dyn Fn(Var) -> bool, levels: usize) -> Vec<Clue> {
    let Some(levels) = levels.checked_sub(1) else { return Vec::new() };
    match pattern.shape {
        Shape::Constant(root) => vec![Clue::Constant(root)],
        Shape::Variable(variable) if is_known(variable) => vec![Clue::Variable(variable)],
        Shape::Is(_, inner) | Shape::Where(inner, _) => prefix_within(inner, is_known, levels),
        Shape::And(patterns) => {
            let prefixes = patterns.iter().map(|inner| prefix_within(inner, is_known, levels));
            prefixes.max_by_key(|clues| (is_whole(clues), clues.len())).unwrap_or_default()
        }
        Shape::List(sequence) => prefix_of_list(sequence, is_known, levels),
        _ => Vec::new(),
    }
}

fn prefix_of_list(sequence: Sequence, is_known: &dyn Fn(Var) -> bool, levels: usize) -> Vec<Clue> {
    let mut clues = Vec::new();
    for element in sequence.leading().take(LONGEST) {
        let inner = prefix_within(element, is_known, levels);
        clues.extend(&inner);
        if !is_whole(&inner) {
            break;
        }
    }
    if !clues.is_empty() {
        clues.insert(0, Clue::Inside);
    }
    clues
}

/// Whether a prefix tells all of its element.
fn is_whole(clues: &[Clue]) -> bool {
    clues.len() == 1
}
