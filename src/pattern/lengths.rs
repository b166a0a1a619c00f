//! Length analysis (Durieux and Saint-James 1988, §7.2.1). A segment is no choice if the items after it
//! force its length:
//!
//! ```text
//! pattern        datum         how far !a reaches
//! (!a x :y)      (1 2 3 x 4)   All but 2 elements: (1 2 3).
//! (!a x !a)      (1 2 x 1 2)   Two occurrences share what x leaves: (5 - 1) / 2 = 2 elements.
//! (:k !a !k)     ((7) 1 2 7)   k is known by then, so it is what !k leaves: 3 - 1 = 2 elements.
//! (!a x !b)      (1 x 2 x 3)   Nothing forces it, so it is searched. !b then takes all but 0.
//! ```

use super::tree::{Item, Run, Sequence, Shape, Turn};
use super::variables::{Var, Variables};
use crate::heap::with_native_stack;

/// How far a segment reaches.
#[derive(Clone, PartialEq, Debug)]
pub enum Extent {
    /// Every length must be tried.
    Search,
    /// It takes all but so many elements.
    AllBut(u16),
    /// What the fixed elements and the known segments leave is shared by its occurrences.
    Share { fixed: usize, known: Vec<Var>, occurrences: usize },
}

/// The extent of the item at `index`.
pub(super) fn extent(sequence: Sequence, index: usize, variables: &Variables) -> Extent {
    let item = &sequence.items[index];
    let chooses_its_length = item.width().is_none() && item.has_choice();
    let ends_in_atom = matches!(sequence.tail.shape, Shape::Constant(end) if !end.get().is_cons());
    if !chooses_its_length || !ends_in_atom {
        return Extent::Search;
    }

    let mut fixed = 0;
    let mut known = Vec::new();
    let mut occurrences = 1;
    for later in &sequence.items[index + 1..] {
        if let Some(width) = later.width() {
            fixed += width;
            continue;
        }
        match later.run {
            Run::Known(variable) if item.segment_variable() == Some(variable) => occurrences += 1,
            Run::Known(variable) if !is_bound_between(variable, item, later, variables) => {
                known.push(variable);
            }
            _ => return Extent::Search,
        }
    }

    match u16::try_from(fixed) {
        Ok(fixed) if occurrences == 1 && known.is_empty() => Extent::AllBut(fixed),
        _ => Extent::Share { fixed, known, occurrences },
    }
}

fn is_bound_between(variable: Var, first: &Item, later: &Item, variables: &Variables) -> bool {
    let period = first.during.start..later.during.start;
    variables.bound_during(period).any(|bound| bound == variable)
}

/// Whether some items could take exactly one element between them.
pub(super) fn may_take_one(items: &[Item]) -> bool {
    let mut needy = items.iter().filter(|item| !may_be_empty(item.run));
    let takes_one = |item: &Item| with_native_stack(|| may_be_single(item.run));
    match (needy.next(), needy.next()) {
        (None, _) => items.iter().any(takes_one),
        (Some(only), None) => takes_one(only),
        (Some(_), Some(_)) => false,
    }
}

fn may_be_empty(run: Run) -> bool {
    match run {
        Run::One(_) => false,
        Run::Known(_) | Run::Segment { .. } | Run::Test(_) => true,
        Run::Repeat(repeat) => !repeat.at_least_one,
        Run::Bag(bag) => bag.fewest_elements() == 0,
    }
}

fn may_be_single(run: Run) -> bool {
    match run {
        Run::Test(_) => false,
        Run::One(_) | Run::Known(_) | Run::Segment { .. } => true,
        Run::Repeat(repeat) => match repeat.turn {
            Turn::One(_) => true,
            Turn::Run(sequence) => may_take_one(sequence.items),
        },
        Run::Bag(bag) if bag.is_exact() => bag.members.len() == 1,
        Run::Bag(bag) => bag.fewest_elements() <= 1,
    }
}
