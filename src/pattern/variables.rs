//! The variables of a clause: when each is bound, and when it is last looked at.
//!
//! Time is counted in uses of variables, in the order that a match meets them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::heap::Symbol;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Var(pub usize);

pub type Clock = usize;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Status {
    Unbound,
    /// Bound in some branches of an `or` only.
    Maybe,
    Bound,
}

/// How much of a variable's value is in normal form, when the elements of the datum are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Normality {
    Unknown,
    Elements,
    Whole,
}

struct Facts {
    name: Option<Symbol>,
    last_use: Clock,
    normality: Normality,
    /// The number of repetitions around its first occurrence.
    repeats: usize,
    times_bound: usize,
}

#[derive(Default)]
pub struct Variables {
    facts: Vec<Facts>,
    pub(super) status: Vec<Status>,
    by_name: FxHashMap<Symbol, Var>,
    /// For each use, the variable if that use may bind it.
    uses: Vec<Option<Var>>,
    /// For each use inside a `not`, when the innermost one around it ends, and takes its binding back.
    negated: FxHashMap<Clock, Clock>,
    /// A nameless variable for the memory that the last `?pat` returned.
    dynamic: Option<Var>,
    forgets_nothing: bool,
}

impl Variables {
    pub fn len(&self) -> usize {
        self.facts.len()
    }

    pub fn now(&self) -> Clock {
        self.uses.len()
    }

    pub fn name(&self, variable: Var) -> Option<Symbol> {
        self.facts[variable.0].name
    }

    /// The variable of that name, if it may have a value by now.
    pub fn find(&self, name: Symbol) -> Option<Var> {
        self.by_name.get(&name).copied().filter(|variable| self.status[variable.0] != Status::Unbound)
    }

    /// The named variables that may have a value by now.
    pub fn visible(&self) -> impl Iterator<Item = (Var, Symbol)> {
        let visible = (0..self.len()).filter(|&index| self.status[index] != Status::Unbound);
        visible.filter_map(|index| Some((Var(index), self.facts[index].name?)))
    }

    pub fn dynamic(&self) -> Option<Var> {
        self.dynamic
    }

    pub fn is_bound(&self, variable: Var) -> bool {
        self.status[variable.0] == Status::Bound
    }

    /// Whether it is bound once, and never looked at.
    pub(super) fn is_unused(&self, variable: Var) -> bool {
        let facts = &self.facts[variable.0];
        facts.times_bound == 1 && self.uses[facts.last_use] == Some(variable)
    }

    /// The names that have no value by now since they stood only under a `not`.
    pub fn lost_to_negation(&self) -> Vec<Symbol> {
        let negated = self.negated.keys().filter_map(|&time| self.uses[time]);
        let unbound = negated.filter(|variable| self.status[variable.0] == Status::Unbound);
        let mut names: Vec<Symbol> = unbound.filter_map(|variable| self.name(variable)).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    fn add(&mut self, name: Option<Symbol>) -> Var {
        self.facts.push(Facts { name, last_use: 0, normality: Normality::Whole, repeats: 0, times_bound: 0 });
        self.status.push(Status::Unbound);
        Var(self.facts.len() - 1)
    }

    pub(super) fn named(&mut self, name: Symbol) -> Var {
        self.by_name.get(&name).copied().unwrap_or_else(|| {
            let variable = self.add(Some(name));
            self.by_name.insert(name, variable);
            variable
        })
    }

    /// Records that a value is looked at. It might be one that a `?pat` bound.
    pub fn read(&mut self, variable: Var) {
        for read in [Some(variable), self.dynamic].into_iter().flatten() {
            self.facts[read.0].last_use = self.uses.len();
        }
        self.uses.push(None);
    }

    /// Records an occurrence in a pattern, which binds the variable unless it has a value.
    pub(super) fn meet(&mut self, variable: Var, normality: Normality, repeats: usize) {
        self.read(variable);
        let (facts, status) = (&mut self.facts[variable.0], self.status[variable.0]);
        if status != Status::Bound {
            let is_consistent = facts.times_bound == 0 || facts.repeats == repeats;
            facts.normality = if is_consistent { facts.normality.min(normality) } else { Normality::Unknown };
            (facts.repeats, facts.times_bound) = (repeats, facts.times_bound + 1);
            self.uses.pop();
            self.uses.push(Some(variable));
            self.status[variable.0] = Status::Bound;
        }
    }

    /// Ends a repetition that began at `start`: each variable bound in it now has a list.
    pub(super) fn collect(&mut self, start: Clock) {
        for variable in self.uses[start..].iter().flatten() {
            if self.status[variable.0] == Status::Maybe {
                // Some of the values are the `()` of a branch not taken, which a rule might rewrite.
                self.facts[variable.0].normality = Normality::Unknown;
                self.status[variable.0] = Status::Bound;
            }
        }
    }

    /// Ends a `not` that began at `start`. That takes a moment, to tell it from the pattern inside.
    pub(super) fn negate(&mut self, start: Clock) {
        let end = self.now();
        for time in (start..end).filter(|&time| self.uses[time].is_some()) {
            self.negated.entry(time).or_insert(end);
        }
        self.uses.extend((start < end).then_some(None));
    }

    /// Adds a variable that has its value before the match starts. As in an a-list, the first of a
    /// name hides the others.
    pub fn given(&mut self, name: Symbol) {
        let variable = if self.by_name.contains_key(&name) { self.add(None) } else { self.named(name) };
        self.meet(variable, Normality::Unknown, 0);
    }

    /// Records a `?pat`, which may look at every variable and bind any.
    pub(super) fn meet_dynamic(&mut self) {
        (0..self.len()).for_each(|index| self.read(Var(index)));
        let dynamic = self.dynamic.unwrap_or_else(|| self.add(None));
        self.dynamic = Some(dynamic);
        self.status[dynamic.0] = Status::Maybe;
        self.meet(dynamic, Normality::Unknown, 0);
    }

    /// The variables that may get their value during that time, perhaps with repeats.
    pub fn bound_during(&self, time: Range<Clock>) -> impl Iterator<Item = Var> {
        let end = time.end;
        let lasts = move |time: &Clock| self.negated.get(time).is_none_or(|&undone| undone >= end);
        time.filter(lasts).filter_map(|time| self.uses[time])
    }

    /// Whether every use during that time binds its variable, and so compares nothing.
    pub fn is_linear(&self, time: Range<Clock>) -> bool {
        self.uses[time].iter().all(Option::is_some)
    }

    /// Whether the rest of the match is the same whatever was bound during that time.
    pub fn is_forgotten(&self, time: Range<Clock>) -> bool {
        !self.forgets_nothing
            && self.bound_during(time.clone()).all(|variable| self.facts[variable.0].last_use < time.end)
    }

    /// Records that a test may answer otherwise each time, so that no retry is in vain.
    pub fn forget_nothing(&mut self) {
        self.forgets_nothing = true;
    }

    /// The normality of a variable's value, in a template that has stepped through it so many times.
    pub fn normality(&self, variable: Var, stepped: usize) -> Normality {
        let facts = &self.facts[variable.0];
        match facts.repeats.checked_sub(stepped) {
            _ if self.dynamic.is_some() => Normality::Unknown,
            // The value of a branch not taken is `()`, which a rule might rewrite.
            Some(0) if !self.is_bound(variable) => facts.normality.min(Normality::Elements),
            Some(0) => facts.normality,
            Some(1) if facts.normality == Normality::Whole => Normality::Elements,
            None if facts.repeats + 1 == stepped && facts.normality >= Normality::Elements => {
                Normality::Whole
            }
            _ => Normality::Unknown,
        }
    }

    /// A number that changes whenever the variable may have got another value.
    pub(super) fn version(&self, variable: Var) -> usize {
        self.facts[variable.0].times_bound
    }
}
