//! How deep a pattern looks into its datum. A change below that cannot alter whether it matches.

use super::tree::{Bag, Clause, Leftovers, Pattern, Run, Shape};
use super::variables::Var;
use crate::heap::{Value, with_native_stack};

/// How many levels below its datum a clause looks: 2 for `(f (g :x))`. There is no bound if it compares
/// subterms, as `(f :x :x)` does, or shows one to Lisp other than a predicate that `is_shallow`.
pub fn reach(clause: &Clause, is_shallow: &dyn Fn(Value) -> bool) -> Option<usize> {
    if !clause.conditions.is_empty() {
        return None;
    }
    Sounding { seen: Vec::new(), is_shallow }.pattern(clause.pattern)
}

/// Each method gives the reach of a part, or `None` if that has no bound.
struct Sounding<'s> {
    seen: Vec<Var>,
    is_shallow: &'s dyn Fn(Value) -> bool,
}

impl Sounding<'_> {
    fn pattern(&mut self, pattern: &Pattern) -> Option<usize> {
        with_native_stack(|| match pattern.shape {
            Shape::Any => Some(0),
            // To the strategies a vector is an atom, so nothing changes inside one.
            Shape::Vector(_) if pattern.during.is_empty() => Some(0),
            Shape::Variable(variable) => self.variable(variable),
            Shape::Constant(root) if !root.get().is_cons() => Some(0),
            Shape::And(patterns) | Shape::Or(patterns) => self.deepest(patterns),
            Shape::Not(inner) => self.pattern(inner),
            Shape::Regex(_, None) => Some(0),
            Shape::Is(_, inner) if (self.is_shallow)(pattern.predicate()) => self.pattern(inner),
            Shape::List(sequence) => {
                let mut deepest = 0;
                for run in sequence.runs() {
                    deepest = deepest.max(self.run(run)?);
                }
                deepest = deepest.max(self.pattern(sequence.tail)?);
                Some(1 + deepest)
            }
            _ => None,
        })
    }

    fn run(&mut self, run: Run) -> Option<usize> {
        match run {
            Run::Segment { variable: Some(variable), .. } => self.variable(variable),
            Run::Bag(Bag { leftovers: Leftovers::BoundTo(variable), .. }) => {
                self.variable(variable)?;
                self.deepest(run.patterns())
            }
            Run::One(_) | Run::Repeat(_) | Run::Segment { .. } | Run::Bag(_) => self.deepest(run.patterns()),
            Run::Known(_) | Run::Test(_) => None,
        }
    }

    fn deepest<'p>(&mut self, patterns: impl IntoIterator<Item = &'p Pattern<'p>>) -> Option<usize> {
        let mut deepest = 0;
        for pattern in patterns {
            deepest = deepest.max(self.pattern(pattern)?);
        }
        Some(deepest)
    }

    fn variable(&mut self, variable: Var) -> Option<usize> {
        if self.seen.contains(&variable) {
            return None;
        }
        self.seen.push(variable);
        Some(0)
    }
}

/// How many levels of lists a pattern spells out.
pub fn nesting(pattern: &Pattern) -> usize {
    with_native_stack(|| match pattern.shape {
        Shape::List(sequence) => 1 + sequence.leading().map(nesting).max().unwrap_or(0),
        Shape::And(patterns) => patterns.iter().map(nesting).max().unwrap_or(0),
        Shape::Is(_, inner) | Shape::Where(inner, _) => nesting(inner),
        _ => 0,
    })
}
