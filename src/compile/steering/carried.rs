//! What the variables of a rule carry into its templates. What stood at a position is canonical already,
//! and under innermost rewriting it is normal too.

use super::declared::Steering;
use super::occurrences::{Occurrence, Taken, occurrences};
use crate::heap::Value;
use crate::pattern::{Clause, Condition};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Carried {
    /// If it holds terms that stood at positions: under how many levels of lists.
    pub levels_above_positions: Option<usize>,
    /// If it is a list of some operands of a canonical list, in their order: the head of that.
    pub operands_of: Option<Value>,
}

impl Carried {
    fn by(occurrence: Occurrence) -> Carried {
        let is_run = occurrence.taken == Taken::Elements;
        Carried {
            levels_above_positions: occurrence.is_open.then_some(occurrence.repeats + usize::from(is_run)),
            operands_of: occurrence.operator.filter(|_| is_run && occurrence.repeats == 0),
        }
    }

    fn common_to(self, other: Carried) -> Carried {
        if self == other { self } else { Carried::default() }
    }
}

/// One for each variable of the clause.
pub fn carried_by(clause: &Clause, steering: &Steering) -> Vec<Carried> {
    let mut found = occurrences(clause.pattern, steering);
    for condition in &clause.conditions {
        if let Condition::Where(_, pattern) = condition {
            found.extend(occurrences(pattern, steering));
        }
    }
    let mut by_variable: Vec<Option<Carried>> = vec![None; clause.variables.len()];
    // A `?pat` may bind any variable, to anything.
    if clause.variables.dynamic().is_none() {
        for occurrence in found {
            let here = Carried::by(occurrence);
            let so_far = &mut by_variable[occurrence.variable.0];
            *so_far = Some(so_far.unwrap_or(here).common_to(here));
        }
    }
    by_variable.into_iter().map(Option::unwrap_or_default).collect()
}
