//! The goals that a chain of one connective joins. However it is bracketed, they come from left to right.

use crate::logic::pervasives::Pervasive;
use crate::logic::typed::Term;

const CONJUNCTIONS: &[Pervasive] = &[Pervasive::And, Pervasive::Ampersand];

/// The goals of a body, none of which is a conjunction.
pub fn conjuncts(body: &[Term]) -> impl Iterator<Item = &Term> {
    operands(body, CONJUNCTIONS)
}

pub fn disjuncts(goal: &Term) -> impl Iterator<Item = &Term> {
    operands(std::slice::from_ref(goal), &[Pervasive::Or])
}

pub fn first_conjunct(mut goal: &Term) -> &Term {
    while let Some([left, _]) = sides(goal, CONJUNCTIONS) {
        goal = left;
    }
    goal
}

fn sides<'t>(goal: &'t Term, connectives: &[Pervasive]) -> Option<&'t [Term; 2]> {
    if connectives.contains(&goal.pervasive()?) { goal.arguments().try_into().ok() } else { None }
}

fn operands<'t>(goals: &'t [Term], connectives: &'static [Pervasive]) -> impl Iterator<Item = &'t Term> {
    let mut work: Vec<_> = goals.iter().rev().collect();
    std::iter::from_fn(move || {
        let mut goal = work.pop()?;
        while let Some([left, right]) = sides(goal, connectives) {
            work.push(right);
            goal = left;
        }
        Some(goal)
    })
}
