//! The variables of a clause: when each is bound, and when it is last looked at.
//!
//! Time is counted in uses of variables, in the order that a match meets them. In `(:x :y :x)`, the uses
//! at times 0 and 1 bind, and the one at time 2 only reads.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::heap::Symbol;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Var(pub usize);

pub type Clock = usize;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
enum Status {
    Unbound,
    /// Bound in some branches of an `or` only.
    Maybe,
    Bound,
}

/// Which variables have a value at some point of the clause.
pub(super) struct Snapshot(Vec<Status>);

impl Snapshot {
    /// Keeps as certain only what is also so at the end of a later branch.
    pub fn join(&mut self, later: &Snapshot) {
        self.0.resize(later.0.len(), Status::Unbound);
        for (joined, status) in self.0.iter_mut().zip(&later.0) {
            if joined != status {
                *joined = Status::Maybe;
            }
        }
    }
}

/// How much of a variable's value is in normal form, when the elements of the datum are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Normality {
    Unknown,
    Elements,
    Whole,
}

struct History {
    name: Option<Symbol>,
    last_use: Clock,
    /// The same, leaving out the result of the clause.
    last_test: Clock,
    normality: Normality,
    /// The number of repetitions around the last occurrence that may bind it.
    repeats: usize,
    times_bound: usize,
}

#[derive(Default)]
pub struct Variables {
    histories: Vec<History>,
    status: Vec<Status>,
    by_name: FxHashMap<Symbol, Var>,
    /// For each use, the variable if that use may bind it.
    uses: Vec<Option<Var>>,
    /// For each use inside a `not`, when the innermost one around it ends, and takes its binding back.
    negated: FxHashMap<Clock, Clock>,
    /// The named variables as they are written, from left to right.
    pub(super) mentions: Vec<Var>,
    dynamic: Option<Var>,
    supplied: usize,
    has_matched: bool,
    forgets_nothing: bool,
}

/// What the parser records.
impl Variables {
    pub fn now(&self) -> Clock {
        self.uses.len()
    }

    fn add(&mut self, name: Option<Symbol>) -> Var {
        let variable = Var(self.histories.len());
        self.histories.push(History {
            name,
            last_use: 0,
            last_test: 0,
            normality: Normality::Whole,
            repeats: 0,
            times_bound: 0,
        });
        self.status.push(Status::Unbound);
        variable
    }

    /// The variable of that name, which may be a new one.
    pub(super) fn named(&mut self, name: Symbol) -> Var {
        let variable = match self.by_name.get(&name) {
            Some(&known) => known,
            None => self.add(Some(name)),
        };
        self.by_name.insert(name, variable);
        self.mentions.push(variable);
        variable
    }

    /// Adds a variable that has its value before the match starts. As in an a-list, the first of a
    /// name hides the others.
    pub fn given(&mut self, name: Symbol) {
        let is_hidden = self.by_name.contains_key(&name);
        let variable = if is_hidden { self.add(None) } else { self.named(name) };
        self.meet(variable, Normality::Unknown, 0);
    }

    /// Adds a variable that gets its value from outside the clause, from now on. One that a pattern has
    /// bound under that name hides it.
    pub fn supplied(&mut self, name: Symbol) -> Var {
        self.supplied += 1;
        let is_hidden = self.find(name).is_some();
        let variable = if is_hidden { self.add(None) } else { self.named(name) };
        self.meet(variable, Normality::Unknown, 0);
        variable
    }

    /// Records that a value is looked at. It might be one that a `?pat` bound.
    pub fn read(&mut self, variable: Var) {
        let now = self.now();
        for used in std::iter::once(variable).chain(self.dynamic) {
            let history = &mut self.histories[used.0];
            history.last_use = now;
            if !self.has_matched {
                history.last_test = now;
            }
        }
        self.uses.push(None);
    }

    /// Records an occurrence in a pattern, which binds the variable unless it has a value.
    pub(super) fn meet(&mut self, variable: Var, normality: Normality, repeats: usize) {
        let now = self.now();
        self.read(variable);
        if self.is_bound(variable) {
            return;
        }
        self.uses[now] = Some(variable);
        self.status[variable.0] = Status::Bound;

        let history = &mut self.histories[variable.0];
        let is_consistent = history.times_bound == 0 || history.repeats == repeats;
        history.normality = if is_consistent { history.normality.min(normality) } else { Normality::Unknown };
        history.repeats = repeats;
        history.times_bound += 1;
    }

    /// Records a `?pat`, which may look at every variable and bind any.
    pub(super) fn meet_dynamic(&mut self) {
        for variable in self.all() {
            self.read(variable);
        }
        let dynamic = match self.dynamic {
            Some(dynamic) => dynamic,
            None => self.add(None),
        };
        self.dynamic = Some(dynamic);
        // Unlike any other variable, it is bound anew at each occurrence.
        self.status[dynamic.0] = Status::Maybe;
        self.meet(dynamic, Normality::Unknown, 0);
    }

    /// Ends a repetition that began at `start`: each variable bound in it now has a list.
    pub(super) fn end_repetition(&mut self, start: Clock) {
        for variable in self.uses[start..].iter().flatten() {
            if self.status[variable.0] == Status::Maybe {
                // Some of the values are the `()` of a branch not taken, which a rule might rewrite.
                self.histories[variable.0].normality = Normality::Unknown;
                self.status[variable.0] = Status::Bound;
            }
        }
    }

    /// Says that what follows is the result of the clause, which cannot make it fail.
    pub(super) fn end_match(&mut self) {
        self.has_matched = true;
    }

    /// Ends a `not` that began at `start`.
    pub(super) fn end_negation(&mut self, start: Clock) {
        let end = self.now();
        for time in start..end {
            if self.uses[time].is_some() {
                self.negated.entry(time).or_insert(end);
            }
        }
        if start < end {
            // The `not` takes a moment of its own, to tell its time from that of the pattern inside.
            self.uses.push(None);
        }
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        Snapshot(self.status.clone())
    }

    /// A variable that is newer than the snapshot is left with no value.
    pub(super) fn restore(&mut self, snapshot: &Snapshot) {
        self.status.clone_from(&snapshot.0);
        self.status.resize(self.histories.len(), Status::Unbound);
    }

    /// Records that a test may answer otherwise each time, so that no retry is in vain.
    pub fn forget_nothing(&mut self) {
        self.forgets_nothing = true;
    }
}

/// What is known at the point that the parser has reached.
impl Variables {
    pub fn len(&self) -> usize {
        self.histories.len()
    }

    /// Whether the text of the clause has no variable.
    pub(super) fn are_unwritten(&self) -> bool {
        self.len() == self.supplied
    }

    pub fn all(&self) -> impl DoubleEndedIterator<Item = Var> + use<> {
        (0..self.len()).map(Var)
    }

    /// The named variables, in the order of their first occurrence in the text.
    pub fn in_order(&self) -> Vec<(Var, Symbol)> {
        let mut is_listed = vec![false; self.len()];
        let mut listed = Vec::new();
        for &variable in &self.mentions {
            if let Some(name) = self.name(variable)
                && !is_listed[variable.0]
            {
                is_listed[variable.0] = true;
                listed.push((variable, name));
            }
        }
        listed
    }

    pub fn name(&self, variable: Var) -> Option<Symbol> {
        self.histories[variable.0].name
    }

    /// A nameless variable for the a-list that the last `?pat` returned, if there is a `?pat`.
    pub fn dynamic(&self) -> Option<Var> {
        self.dynamic
    }

    pub fn is_bound(&self, variable: Var) -> bool {
        self.status[variable.0] == Status::Bound
    }

    fn may_be_bound(&self, variable: Var) -> bool {
        self.status[variable.0] != Status::Unbound
    }

    /// The variable of that name, if it may have a value by now.
    pub fn find(&self, name: Symbol) -> Option<Var> {
        let variable = *self.by_name.get(&name)?;
        self.may_be_bound(variable).then_some(variable)
    }

    /// The named variables that may have a value by now.
    pub fn visible(&self) -> impl Iterator<Item = (Var, Symbol)> {
        let visible = self.all().filter(|&variable| self.may_be_bound(variable));
        visible.filter_map(|variable| Some((variable, self.name(variable)?)))
    }

    /// Whether it is bound once, and never looked at.
    pub fn is_unused(&self, variable: Var) -> bool {
        let history = &self.histories[variable.0];
        history.times_bound == 1 && self.uses[history.last_use] == Some(variable)
    }

    pub fn is_used_from(&self, variable: Var, time: Clock) -> bool {
        self.histories[variable.0].last_use >= time
    }

    /// A number that changes whenever the variable may have got another value.
    pub(super) fn version(&self, variable: Var) -> usize {
        self.histories[variable.0].times_bound
    }

    /// The names that have no value by now since they stood only under a `not`.
    pub fn lost_to_negation(&self) -> Vec<Symbol> {
        let negated = self.negated.keys().filter_map(|&time| self.uses[time]);
        let unbound = negated.filter(|&variable| !self.may_be_bound(variable));
        let mut names: Vec<Symbol> = unbound.filter_map(|variable| self.name(variable)).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The variables that may get their value during that period. One may come several times.
    pub fn bound_during(&self, period: Range<Clock>) -> impl Iterator<Item = Var> {
        let end = period.end;
        period.filter_map(move |time| {
            let is_taken_back = self.negated.get(&time).is_some_and(|&end_of_not| end_of_not < end);
            if is_taken_back { None } else { self.uses[time] }
        })
    }

    /// Whether every use during that period binds its variable, and so compares nothing.
    pub fn is_linear(&self, period: Range<Clock>) -> bool {
        self.uses[period].iter().all(Option::is_some)
    }

    /// Whether the rest of the match is the same whatever was bound during that period.
    pub fn is_forgotten(&self, period: Range<Clock>) -> bool {
        if self.forgets_nothing {
            return false;
        }
        let end = period.end;
        self.bound_during(period).all(|variable| self.histories[variable.0].last_use < end)
    }

    /// Whether the rest of the match fails alike whatever was bound during that period. Unlike
    /// `is_forgotten`, it lets the result use those values.
    pub fn is_untested_after(&self, period: Range<Clock>) -> bool {
        let end = period.end;
        let is_untested = |variable: Var| self.histories[variable.0].last_test < end;
        !self.forgets_nothing && self.bound_during(period).all(is_untested)
    }

    /// The normality of a variable's value, in a template that has stepped through it so many times.
    pub fn normality(&self, variable: Var, stepped: usize) -> Normality {
        if self.dynamic.is_some() {
            return Normality::Unknown;
        }
        let History { normality, repeats, .. } = self.histories[variable.0];
        let is_what_it_met = stepped == repeats;
        let is_list_of_those = stepped + 1 == repeats;
        let is_element_of_that = stepped == repeats + 1;
        if is_what_it_met && self.is_bound(variable) {
            normality
        } else if is_what_it_met {
            // The value of a branch not taken is `()`, which a rule might rewrite.
            normality.min(Normality::Elements)
        } else if is_list_of_those && normality == Normality::Whole {
            Normality::Elements
        } else if is_element_of_that && normality >= Normality::Elements {
            Normality::Whole
        } else {
            Normality::Unknown
        }
    }
}
