//! Whether one pattern matches all that another does, so that a rule with the second is never used.
//!
//! The general pattern is matched against the specific one as if that were a datum. So `(f :x :x)` covers
//! `(f :a :a)` and `(f 0 0)`, where `x` meets the same thing twice, but not `(f :a :b)`.

use rustc_hash::FxHashMap;

use super::tree::{Clause, Pattern, Run, Sequence, Shape};
use super::variables::Var;
use crate::heap::with_native_stack;

/// It bounds both the time and the depth of the recursion.
const MOST_COMPARISONS: usize = 2000;

/// Whether `general` is sure to match whatever `specific` does. It may say no when the answer is yes.
pub fn subsumes(general: &Clause, specific: &Clause) -> bool {
    let mut subsumption = Subsumption { meanings: FxHashMap::default(), comparisons: 0 };
    general.conditions.is_empty() && subsumption.covers(general.pattern, specific.pattern)
}

struct Subsumption<'a> {
    /// What each variable of the general pattern has met first; `None` where that cannot be compared.
    meanings: FxHashMap<Var, Option<&'a Pattern<'a>>>,
    comparisons: usize,
}

impl<'a> Subsumption<'a> {
    fn may_go_on(&mut self) -> bool {
        self.comparisons += 1;
        self.comparisons < MOST_COMPARISONS
    }

    fn covers(&mut self, general: &Pattern, specific: &'a Pattern<'a>) -> bool {
        if !self.may_go_on() {
            return false;
        }
        with_native_stack(|| match (general.shape, specific.shape) {
            (Shape::Any, _) => true,
            (Shape::Variable(variable), _) => self.takes_element(variable, specific),
            (Shape::Constant(_), Shape::Constant(_)) => always_equal(general, specific),
            (Shape::List(general), Shape::List(specific)) => self.covers_sequence(general, specific),
            (Shape::Vector(general), Shape::Vector(specific)) => self.covers_sequence(general, specific),
            (Shape::And(patterns), _) => patterns.iter().all(|inner| self.covers(inner, specific)),
            (Shape::Or(branches), _) if general.during.is_empty() => {
                branches.iter().any(|branch| self.covers(branch, specific))
            }
            (_, Shape::Is(_, inner) | Shape::Where(inner, _)) => self.covers(general, inner),
            (_, Shape::And([first, .., last])) => self.covers(general, first) || self.covers(general, last),
            _ => false,
        })
    }

    fn covers_sequence(&mut self, general: Sequence, specific: Sequence<'a>) -> bool {
        let Some(first) = general.items.first() else {
            return self.tail_covers(general.tail, specific);
        };
        if !self.may_go_on() {
            return false;
        }
        let rest = general.without_first(1);
        with_native_stack(|| match first.run {
            Run::One(pattern) => {
                let Some(other) = specific.leading().next() else { return false };
                self.covers(pattern, other) && self.covers_sequence(rest, specific.without_first(1))
            }
            Run::Segment { variable: None, .. } => self.covers_some_suffix(rest, specific),
            Run::Segment { variable: Some(variable), .. } => {
                self.takes_run(variable) && self.covers_some_suffix(rest, specific)
            }
            _ => false,
        })
    }

    fn covers_some_suffix(&mut self, general: Sequence, specific: Sequence<'a>) -> bool {
        let before = self.meanings.clone();
        for skipped in 0..=specific.items.len() {
            self.meanings.clone_from(&before);
            if self.covers_sequence(general, specific.without_first(skipped)) {
                return true;
            }
        }
        false
    }

    fn tail_covers(&mut self, tail: &Pattern, specific: Sequence<'a>) -> bool {
        if specific.items.is_empty() {
            return self.covers(tail, specific.tail);
        }
        match tail.shape {
            Shape::Any => true,
            Shape::Variable(variable) => self.takes_run(variable),
            _ => false,
        }
    }

    fn takes_element(&mut self, variable: Var, specific: &'a Pattern<'a>) -> bool {
        let Some(meaning) = self.meanings.get(&variable) else {
            self.meanings.insert(variable, Some(specific));
            return true;
        };
        meaning.is_some_and(|earlier| always_equal(earlier, specific))
    }

    /// Runs are never compared, so a variable is sure to take one only if it has met nothing yet.
    fn takes_run(&mut self, variable: Var) -> bool {
        self.meanings.insert(variable, None).is_none()
    }
}

fn always_equal(a: &Pattern, b: &Pattern) -> bool {
    match (a.shape, b.shape) {
        (Shape::Variable(x), Shape::Variable(y)) => x == y,
        (Shape::Constant(x), Shape::Constant(y)) => x.get() == y.get() || x.get().same_contents(y.get()),
        _ => false,
    }
}
