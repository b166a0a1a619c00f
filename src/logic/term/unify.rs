//! Unification without search: first-order pairs, and Miller's patterns, where an unknown is applied
//! to distinct constants that it cannot hold. Any other pair is delayed, or left for `huet`.

use rustc_hash::FxHashSet;

use super::scope::{Target, Verdict};
use super::{Level, Pending, State, Store, atom_level, is_flexible, is_ground_within, spine};
use crate::heap::{Kind, Limit, Value};
use crate::logic::deep;

/// A unification that has lasted so many pairs gives way to a collection that is due.
const LONG: usize = 1 << 12;

/// Of two unknowns, the one of higher rank is bound: that spares a raising, or else a trail entry.
#[inline(always)]
fn rank(state: State, unknown: Value) -> (Level, u64) {
    (state.level(), unknown.bits())
}

impl Store<'_> {
    /// On success, `pending` may hold pairs that are still to be solved.
    #[inline(always)]
    pub fn unify(&mut self, left: Value, right: Value) -> Result<bool, Limit> {
        let (left, right) = (left.deref(), right.deref());
        self.unify_at_once(left, right).map_or_else(|| self.unify_pairs(left, right), Ok)
    }

    /// The cases that need to look inside neither term. Both have been dereferenced.
    #[inline(always)]
    fn unify_at_once(&mut self, left: Value, right: Value) -> Option<bool> {
        if left == right || !left.is_movable() && !right.is_movable() {
            return Some(left == right);
        }
        let (unknown, state, value) = match (State::of(left), State::of(right)) {
            (None, None) => return None,
            (Some(state), None) => (left, state, right),
            (None, Some(state)) => (right, state, left),
            (Some(one), Some(other)) => {
                let (higher, state, lower) = if rank(one, left) < rank(other, right) {
                    (right, other, left)
                } else {
                    (left, one, right)
                };
                let lower = if state.has(State::EMBEDDED) { self.embed(lower) } else { lower };
                self.bind(higher, state, lower);
                return Some(true);
            }
        };
        self.takes_unchecked(state, value).then(|| {
            self.bind(unknown, state, value);
            true
        })
    }

    /// Whether no term of the running goal can hold this unknown, or a constant above its level.
    #[inline(always)]
    pub fn takes_anything(&self, state: State) -> bool {
        !state.has(State::EMBEDDED) && state.level() == self.level
    }

    #[inline(always)]
    fn takes_unchecked(&self, state: State, value: Value) -> bool {
        if value.is_movable() {
            self.takes_anything(state) || is_ground_within(value, state.level())
        } else {
            atom_level(value) <= state.level()
        }
    }

    #[inline(always)]
    pub fn bind(&mut self, unknown: Value, state: State, value: Value) {
        self.heap.bind(unknown, value);
        if state.has(State::AWAITED) {
            self.wake(unknown);
        }
    }

    fn unify_pairs(&mut self, mut left: Value, mut right: Value) -> Result<bool, Limit> {
        self.pairs.clear();
        for count in 1.. {
            self.has_raised = false;
            (left, right) = (self.head_normal(left)?, self.head_normal(right)?);
            if self.has_raised {
                self.pairs.push((left, right));
            } else if left != right && !self.simplify(left, right)? {
                return Ok(false);
            }
            if count % LONG == 0 {
                self.heap.has_room_for(size_of_val(&self.pairs[..]))?;
                // Passing on more pairs than were solved could make the whole quadratic.
                while self.heap.wants_collection()
                    && self.pairs.len() < count
                    && let Some((left, right)) = self.pairs.pop()
                {
                    self.postpone(left, right, false);
                }
            }
            let Some(next) = self.pairs.pop() else { break };
            self.heap.spend(1)?;
            (left, right) = next;
        }
        Ok(true)
    }

    /// One step on two different terms in head normal form.
    #[inline(always)]
    fn simplify(&mut self, left: Value, right: Value) -> Result<bool, Limit> {
        if let (Some(one), Some(other)) = (left.pair(), right.pair()) {
            self.pairs.extend([(one.1, other.1), (one.0, other.0)]);
        } else if left.is(Kind::Application) && right.is(Kind::Application) {
            let (these, those) = (left.as_application(), right.as_application());
            if these.len() != those.len() || these[0] != those[0] {
                return Ok(false);
            }
            for index in (1..these.len()).rev() {
                let (one, other) = (these[index].deref(), those[index].deref());
                match self.unify_at_once(one, other) {
                    Some(true) => {}
                    Some(false) => return Ok(false),
                    None => self.pairs.push((one, other)),
                }
            }
        } else if let Some(outcome) = self.unify_at_once(left, right) {
            return Ok(outcome);
        } else if is_flexible(left) && is_flexible(right) {
            return self.both_flexible(left, right);
        } else if is_flexible(left) {
            return self.one_flexible(left, right);
        } else if is_flexible(right) {
            return self.one_flexible(right, left);
        } else if left.is(Kind::Lambda) {
            self.go_under(left, right);
        } else if right.is(Kind::Lambda) {
            self.go_under(right, left);
        } else {
            return self.heap.same_contents(left, right);
        }
        Ok(true)
    }

    /// Applies both sides to new constants, which also takes care of η.
    fn go_under(&mut self, lambda: Value, other: Value) {
        let (binders, body) = self.open(lambda);
        let applied = self.apply(other, &binders);
        self.pairs.push((applied, body));
    }

    #[inline]
    fn one_flexible(&mut self, flexible: Value, rigid: Value) -> Result<bool, Limit> {
        match self.solve_pattern(flexible, rigid)? {
            Verdict::Unsure if self.has_raised => self.pairs.push((flexible, rigid)),
            Verdict::Unsure if rigid.is(Kind::Lambda) => self.go_under(rigid, flexible),
            Verdict::Unsure if self.searches && self.regresses(flexible, rigid)? => return Ok(false),
            Verdict::Unsure if self.searches => self.postpone(flexible, rigid, true),
            Verdict::Unsure => self.delay(flexible, rigid)?,
            verdict => return Ok(verdict == Verdict::Fits),
        }
        Ok(true)
    }

    fn both_flexible(&mut self, left: Value, right: Value) -> Result<bool, Limit> {
        let rank = |term: Value| {
            let (head, arguments) = spine(&term);
            State::of(head).map(|state| (state.level(), arguments.len(), rank(state, head)))
        };
        let (first, second) = if rank(left) < rank(right) { (right, left) } else { (left, right) };
        if spine(&left).0 == spine(&right).0 {
            self.same_head(left, right)?;
            return Ok(true);
        }
        for (flexible, other) in [(first, second), (second, first)] {
            match self.solve_pattern(flexible, other)? {
                Verdict::Unsure if !self.has_raised && self.head_normal(other)? == other => {}
                Verdict::Unsure => {
                    // A head has been raised, so the pair is a new one.
                    self.pairs.push((left, right));
                    return Ok(true);
                }
                verdict => return Ok(verdict == Verdict::Fits),
            }
        }
        self.delay(left, right)?;
        Ok(true)
    }

    /// Two patterns keep the parameters on which they agree.
    fn same_head(&mut self, left: Value, right: Value) -> Result<(), Limit> {
        let (mut these, mut those) = (Vec::new(), Vec::new());
        let are_patterns = self.is_pattern(left, &mut these)? && self.is_pattern(right, &mut those)?;
        if self.has_raised {
            self.pairs.push((left, right));
        } else if are_patterns && these.len() == those.len() {
            let kept: Vec<_> = these.iter().zip(&those).map(|(one, other)| one == other).collect();
            self.prune(spine(&left).0, &these, &kept)?;
        } else if !self.are_convertible(left, right)? {
            self.delay(left, right)?;
        }
        Ok(())
    }

    /// Whether two terms are βη-equal as they stand.
    pub(super) fn are_convertible(&mut self, left: Value, right: Value) -> Result<bool, Limit> {
        let mut work = vec![(left, right)];
        while let Some((left, right)) = work.pop() {
            self.heap.spend(1)?;
            let (left, right) = (self.head_normal(left)?, self.head_normal(right)?);
            let (lambda, other) = if left.is(Kind::Lambda) { (left, right) } else { (right, left) };
            let ((one, these), (another, those)) = (spine(&left), spine(&right));
            if left == right || left.same_contents(right) {
            } else if lambda.is(Kind::Lambda) {
                let (binders, body) = self.open(lambda);
                work.push((body, self.apply(other, &binders)));
            } else if let (Some(one), Some(another)) = (left.pair(), right.pair()) {
                work.extend([(one.1, another.1), (one.0, another.0)]);
            } else if one == another && these.len() == those.len() {
                work.extend(these.iter().copied().zip(those.iter().copied()));
            } else {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Binds the head of `flexible`, if that is a pattern and `other` allows it.
    fn solve_pattern(&mut self, flexible: Value, other: Value) -> Result<Verdict, Limit> {
        let unknown = spine(&flexible).0;
        let Some(state) = State::of(unknown) else { return Ok(Verdict::Unsure) };
        let mut parameters = std::mem::take(&mut self.parameters);
        parameters.clear();
        let (mut verdict, mut body) = (Verdict::Unsure, other);
        if flexible == unknown || self.is_pattern(flexible, &mut parameters)? {
            let target = Target { unknown, level: state.level(), parameters: &parameters };
            verdict = self.scan(target, other)?;
            if verdict == Verdict::Unsure && !other.is(Kind::Lambda) && !self.has_raised {
                (verdict, body) = self.restrict(target, other)?;
            }
        }
        if self.has_raised {
            verdict = Verdict::Unsure;
        } else if verdict == Verdict::Fits {
            if !parameters.is_empty() {
                body = self.abstract_over(&parameters, body, state.level())?;
            }
            self.bind(unknown, state, body);
        }
        self.parameters = parameters;
        Ok(verdict)
    }

    /// Whether a flexible term is a pattern. If so, its arguments are left in `parameters`.
    pub(super) fn is_pattern(&mut self, flexible: Value, parameters: &mut Vec<Value>) -> Result<bool, Limit> {
        let (head, arguments) = spine(&flexible);
        let floor = State::of(head).map_or(0, State::level);
        let (mut previous, mut is_rising) = (floor, true);
        for &argument in arguments {
            let constant = self.eta_reduced(argument)?;
            let level = atom_level(constant);
            if level <= floor {
                return Ok(false);
            }
            is_rising &= std::mem::replace(&mut previous, level) < level;
            parameters.push(constant);
        }
        Ok(is_rising || are_distinct(parameters))
    }

    /// The constant that a term is an η-expansion of; otherwise its head normal form.
    #[inline]
    fn eta_reduced(&mut self, term: Value) -> Result<Value, Limit> {
        let term = self.head_normal(term)?;
        if term.is(Kind::Lambda) { deep(|| self.eta_reduced_lambda(term)) } else { Ok(term) }
    }

    fn eta_reduced_lambda(&mut self, lambda: Value) -> Result<Value, Limit> {
        let (mut binders, mut body) = (Vec::new(), lambda);
        while body.is(Kind::Lambda) {
            self.heap.spend(1)?;
            let (more, inner) = self.open(body);
            binders.extend(more);
            body = self.head_normal(inner)?;
        }
        let (head, arguments) = spine(&body);
        if arguments.len() != binders.len() || binders.contains(&head) {
            return Ok(lambda);
        }
        for (&argument, binder) in arguments.iter().zip(binders) {
            if self.eta_reduced(argument)? != binder {
                return Ok(lambda);
            }
        }
        Ok(head)
    }

    pub fn postpone(&mut self, left: Value, right: Value, needs_search: bool) {
        let (left, right) = (self.embed(left), self.embed(right));
        self.pending.push(Pending { left, right, needs_search });
    }
}

fn are_distinct(constants: &[Value]) -> bool {
    if constants.len() <= 8 {
        return constants.iter().enumerate().all(|(index, constant)| !constants[..index].contains(constant));
    }
    constants.iter().collect::<FxHashSet<_>>().len() == constants.len()
}
