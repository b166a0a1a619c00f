//! A node of an index: the clauses that are still in question there, and what to ask of the goal next.
//!
//! The first choice is a place where the clauses have different keys, then a test that some start with, and last
//! a place where only some have a key. For `merge [] Ys Ys` and two clauses on `[X | Xs]` and `[Y | Ys]` that
//! start with `X =< Y` and `X > Y`, it switches on the first argument. For a cons, it goes on to the second, which
//! is the way to `Y`, and then compares `X` with `Y`.

use std::collections::BTreeMap;

use super::outline::{Outline, Path, Question, Side};
use crate::logic::term::Key;

/// A clause with no key is listed under every key. A switch may make so many such copies for each clause.
const MAX_COPIES: usize = 8;

/// What the way to a node has found out.
#[derive(Clone, Default)]
pub struct Findings {
    /// The places that have been switched on, and whether each had a key of some clause. Only then can its
    /// parts be looked at. Each that is no argument is in a register of its own, in this order.
    pub switched: Vec<(Path, bool)>,
    pub asked: Vec<Question>,
}

#[derive(Clone, Copy)]
pub enum Inquiry {
    Switch(Path),
    Compare(Question),
}

/// What the clauses have at one place.
struct Tally {
    first_key: Key,
    keyed: usize,
    are_distinct: bool,
    /// Whether a clause other than the first has a key.
    reaches_later: bool,
}

impl Findings {
    /// `None` if the clauses had best be tried in turn.
    pub fn next_inquiry(&self, outlines: &[&Outline]) -> Option<Inquiry> {
        let tallies = tally(outlines);
        let copies_few_clauses = |inquiry: &Inquiry| match inquiry {
            Inquiry::Switch(path) => {
                let keyed = tallies[path].keyed;
                keyed * (outlines.len() - keyed) <= MAX_COPIES * outlines.len()
            }
            Inquiry::Compare(_) => true,
        };
        // To pass over the first clause saves no choice point, and is only worth a switch that is at hand.
        let singles_out = |path: Path, tally: &Tally| {
            tally.keyed < outlines.len() && (tally.reaches_later || path.depth() == 0)
        };

        let sorting = tallies.iter().filter(|(_, tally)| tally.are_distinct);
        let guards = outlines.iter().flat_map(|outline| &outline.guards).filter(|guard| guard.is_telling());
        let thinning = tallies.iter().filter(|&(&path, tally)| singles_out(path, tally));
        let by_keys = sorting.filter_map(|(&path, _)| self.towards_switch(path));
        let by_tests = guards.filter_map(|guard| self.towards_question(guard.question));
        let by_some_keys = thinning.filter_map(|(&path, _)| self.towards_switch(path));
        by_keys.chain(by_tests).chain(by_some_keys).find(copies_few_clauses)
    }

    fn had_key(&self, path: Path) -> Option<bool> {
        self.switched.iter().find(|(switched, _)| *switched == path).map(|&(_, had_key)| had_key)
    }

    /// The outermost place around this one that is still to be switched on, or else the place itself.
    /// `None` if there is no way to it.
    fn way_to(&self, path: Path) -> Option<Path> {
        let Some((parent, _)) = path.parent() else { return Some(path) };
        match self.had_key(parent) {
            Some(true) => Some(path),
            Some(false) => None,
            None => self.way_to(parent),
        }
    }

    fn towards_switch(&self, path: Path) -> Option<Inquiry> {
        if self.had_key(path).is_some() { None } else { self.way_to(path).map(Inquiry::Switch) }
    }

    fn towards_question(&self, question: Question) -> Option<Inquiry> {
        /// A long run of ranges is as quickly tried in turn.
        const MAX_QUESTIONS: usize = 4;
        if self.asked.len() == MAX_QUESTIONS || self.asked.contains(&question) {
            return None;
        }
        let mut inquiry = Inquiry::Compare(question);
        for side in [question.right, Side::At(question.left)] {
            let Side::At(path) = side else { continue };
            let step = self.way_to(path)?;
            if step != path {
                inquiry = Inquiry::Switch(step);
            }
        }
        Some(inquiry)
    }
}

fn tally(outlines: &[&Outline]) -> BTreeMap<Path, Tally> {
    let mut tallies = BTreeMap::new();
    for (number, outline) in outlines.iter().enumerate() {
        for &(path, key) in &outline.keys {
            let blank = Tally { first_key: key, keyed: 0, are_distinct: false, reaches_later: false };
            let tally = tallies.entry(path).or_insert(blank);
            tally.keyed += 1;
            tally.are_distinct |= key != tally.first_key;
            tally.reaches_later |= number > 0;
        }
    }
    tallies
}
