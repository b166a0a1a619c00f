//! Unification without search: first-order pairs, and Miller's patterns, where an unknown is applied
//! to distinct constants that it cannot hold. Any other pair is delayed, or left for `huet`.
//!
//! `lam (x\ g (F x) a) = lam (x\ g (f x) Y)` comes down to its two abstractions, which are applied to a
//! new constant `c`. Of `g (F c) a = g (f c) Y`, the pair `a = Y` is solved at once, and `F c = f c` is a
//! pattern: `F` becomes `f c` with `c` abstracted.

use rustc_hash::FxHashSet;

use super::layout::{GLOBAL_LEVEL, Level, State, atom_level, head_of, is_flexible, is_ground_within, spine};
use super::scope::{Ruling, Target};
use super::store::{Pending, Store};
use crate::heap::{Kind, Limit, Value, with_native_stack};

/// A unification that has lasted so many pairs gives way to a collection that is due.
const PAIRS_PER_TURN: usize = 1 << 12;

/// Of two unknowns, the one of higher rank is bound: that spares a raising, or else a trail entry.
#[inline(always)]
fn rank(state: State, unknown: Value) -> (Level, u64) {
    (state.level(), unknown.bits())
}

/// The same for two flexible terms. At one level, the one with more arguments can hold more.
fn flexible_rank(term: Value) -> Option<(Level, usize, u64)> {
    let (head, arguments) = spine(&term);
    Some((State::of(head)?.level(), arguments.len(), head.bits()))
}

impl Store<'_> {
    /// On success, `pending` may hold pairs that are still to be solved.
    #[inline(always)]
    pub fn unify(&mut self, left: Value, right: Value) -> Result<bool, Limit> {
        let left = left.deref();
        let right = right.deref();
        match self.unify_at_once(left, right) {
            Some(outcome) => Ok(outcome),
            None => {
                self.pairs.clear();
                self.unify_pairs(left, right)
            }
        }
    }

    /// The cases that need to look inside neither term. Both have been dereferenced.
    #[inline(always)]
    pub(super) fn unify_at_once(&mut self, left: Value, right: Value) -> Option<bool> {
        if left == right || !left.is_movable() && !right.is_movable() {
            return Some(left == right);
        }
        let (unknown, state, value) = match (State::of(left), State::of(right)) {
            (None, None) => return None,
            (Some(state), None) => (left, state, right),
            (None, Some(state)) => (right, state, left),
            (Some(left_state), Some(right_state)) => {
                let (higher, state, lower) = if rank(left_state, left) < rank(right_state, right) {
                    (right, right_state, left)
                } else {
                    (left, left_state, right)
                };
                let lower = if state.is_embedded() { self.embed(lower) } else { lower };
                self.bind(higher, state, lower);
                return Some(true);
            }
        };
        if !self.takes_unchecked(state, value) {
            return None;
        }
        self.bind(unknown, state, value);
        Some(true)
    }

    /// Whether no term of the running goal can hold this unknown, or a constant above its level.
    #[inline(always)]
    pub fn takes_anything(&self, state: State) -> bool {
        !state.is_embedded() && state.level() == self.level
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
        if state.is_awaited() {
            self.wake(unknown);
        }
    }

    /// Unifies the arguments of two rigid terms, which have as many, as [`Store::unify`] would the terms.
    #[inline(always)]
    pub fn unify_arguments(&mut self, lefts: &[Value], rights: &[Value]) -> Result<bool, Limit> {
        self.pairs.clear();
        if !self.decompose_arguments(lefts, rights) {
            return Ok(false);
        }
        match self.pairs.pop() {
            Some((left, right)) => self.unify_pairs(left, right),
            None => Ok(true),
        }
    }

    /// This pair first, then those on the stack.
    fn unify_pairs(&mut self, mut left: Value, mut right: Value) -> Result<bool, Limit> {
        for solved in 1.. {
            self.has_raised = false;
            left = self.head_normal(left)?;
            right = self.head_normal(right)?;
            if self.has_raised {
                self.pairs.push((left, right));
            } else if left != right && !self.simplify(left, right)? {
                return Ok(false);
            }
            if solved % PAIRS_PER_TURN == 0 {
                self.give_way_to_collection(solved)?;
            }
            let Some(next) = self.pairs.pop() else { break };
            self.heap.spend(1)?;
            (left, right) = next;
        }
        Ok(true)
    }

    /// If a collection is due, leaves the remaining pairs for the next safe point.
    fn give_way_to_collection(&mut self, solved: usize) -> Result<(), Limit> {
        self.heap.has_room_for(size_of_val(&self.pairs[..]))?;
        // Passing on more pairs than were solved could make the whole quadratic.
        if self.heap.wants_collection() && self.pairs.len() < solved {
            while let Some((left, right)) = self.pairs.pop() {
                self.postpone(left, right);
            }
        }
        Ok(())
    }

    /// One step on two different terms in head normal form.
    #[inline(always)]
    fn simplify(&mut self, left: Value, right: Value) -> Result<bool, Limit> {
        if let (Some((left_first, left_rest)), Some((right_first, right_rest))) = (left.pair(), right.pair())
        {
            self.pairs.extend([(left_rest, right_rest), (left_first, right_first)]);
        } else if left.is(Kind::Application) && right.is(Kind::Application) {
            return Ok(self.decompose(left.as_application(), right.as_application()));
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

    /// Two rigid applications, each as its head and then its arguments. `false` on a clash.
    #[inline(always)]
    fn decompose(&mut self, lefts: &[Value], rights: &[Value]) -> bool {
        lefts.len() == rights.len()
            && lefts[0] == rights[0]
            && self.decompose_arguments(&lefts[1..], &rights[1..])
    }

    #[inline(always)]
    fn decompose_arguments(&mut self, lefts: &[Value], rights: &[Value]) -> bool {
        for (left, right) in lefts.iter().zip(rights).rev() {
            let left = left.deref();
            let right = right.deref();
            match self.unify_at_once(left, right) {
                Some(true) => {}
                Some(false) => return false,
                None => self.pairs.push((left, right)),
            }
        }
        true
    }

    /// Applies both sides to new constants, which also takes care of η.
    fn go_under(&mut self, lambda: Value, other: Value) {
        let (binders, body) = self.open(lambda);
        let applied = self.apply(other, &binders);
        self.pairs.push((applied, body));
    }

    #[inline]
    fn one_flexible(&mut self, flexible: Value, rigid: Value) -> Result<bool, Limit> {
        let ruling = self.solve_pattern(flexible, rigid)?;
        if ruling != Ruling::Unsure {
            return Ok(ruling == Ruling::Fits);
        }
        if self.has_raised {
            self.pairs.push((flexible, rigid));
        } else if rigid.is(Kind::Lambda) {
            self.go_under(rigid, flexible);
        } else if !self.searches {
            self.delay(flexible, rigid)?;
        } else if self.regresses(flexible, rigid)? {
            return Ok(false);
        } else {
            self.add_pending(Pending { left: flexible, right: rigid, needs_search: true });
        }
        Ok(true)
    }

    fn both_flexible(&mut self, left: Value, right: Value) -> Result<bool, Limit> {
        if head_of(left) == head_of(right) {
            self.same_head(left, right)?;
            return Ok(true);
        }
        let (first, second) =
            if flexible_rank(left) < flexible_rank(right) { (right, left) } else { (left, right) };
        for (flexible, other) in [(first, second), (second, first)] {
            let ruling = self.solve_pattern(flexible, other)?;
            if ruling != Ruling::Unsure {
                return Ok(ruling == Ruling::Fits);
            }
            if self.has_raised || self.head_normal(other)? != other {
                // A head has been raised, so the pair is a new one.
                self.pairs.push((left, right));
                return Ok(true);
            }
        }
        self.delay(left, right)?;
        Ok(true)
    }

    /// Two patterns keep the parameters on which they agree.
    fn same_head(&mut self, left: Value, right: Value) -> Result<(), Limit> {
        let mut lefts = Vec::new();
        let mut rights = Vec::new();
        let are_patterns = self.is_pattern(left, &mut lefts)? && self.is_pattern(right, &mut rights)?;
        if self.has_raised {
            self.pairs.push((left, right));
        } else if are_patterns && lefts.len() == rights.len() {
            let kept: Vec<_> = lefts.iter().zip(&rights).map(|(one, other)| one == other).collect();
            self.prune(head_of(left), &lefts, &kept)?;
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
            let left = self.head_normal(left)?;
            let right = self.head_normal(right)?;
            if left == right || left.same_contents(right) {
                continue;
            }
            let (left_head, lefts) = spine(&left);
            let (right_head, rights) = spine(&right);
            if left.is(Kind::Lambda) || right.is(Kind::Lambda) {
                let (lambda, other) = if left.is(Kind::Lambda) { (left, right) } else { (right, left) };
                let (binders, body) = self.open(lambda);
                work.push((body, self.apply(other, &binders)));
            } else if left.is_cons() && right.is_cons() {
                work.extend([(left.cdr(), right.cdr()), (left.car(), right.car())]);
            } else if left_head == right_head && lefts.len() == rights.len() {
                work.extend(lefts.iter().copied().zip(rights.iter().copied()));
            } else {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Binds the head of `flexible`, if that is a pattern and `other` allows it.
    fn solve_pattern(&mut self, flexible: Value, other: Value) -> Result<Ruling, Limit> {
        let unknown = head_of(flexible);
        let Some(state) = State::of(unknown) else { return Ok(Ruling::Unsure) };
        let mut parameters = std::mem::take(&mut self.parameters);
        parameters.clear();
        let mut ruling = Ruling::Unsure;
        if flexible == unknown || self.is_pattern(flexible, &mut parameters)? {
            let target = Target { unknown, level: state.level(), parameters: &parameters };
            let (found, value) = self.value_for(target, other)?;
            // After a raising, the pair is no longer the one that was judged.
            if !self.has_raised {
                ruling = found;
            }
            if ruling == Ruling::Fits {
                self.bind(unknown, state, value);
            }
        }
        self.parameters = parameters;
        Ok(ruling)
    }

    /// What makes the target equal to a term, if that fits and no unknown has been raised meanwhile.
    #[inline(always)]
    fn value_for(&mut self, target: Target, term: Value) -> Result<(Ruling, Value), Limit> {
        if !target.parameters.is_empty()
            && let Some(abstraction) = self.abstract_in_one_pass(target, term)?
        {
            return Ok((Ruling::Fits, abstraction));
        }
        let mut ruling = self.scan(target, term)?;
        let mut value = term;
        if ruling == Ruling::Unsure && !term.is(Kind::Lambda) && !self.has_raised {
            (ruling, value) = self.restrict(target, term)?;
        }
        if ruling == Ruling::Fits && !target.parameters.is_empty() && !self.has_raised {
            value = self.abstract_over(target.parameters, value, target.level)?;
        }
        Ok((ruling, value))
    }

    /// Whether a flexible term is a pattern. If so, its arguments are left in `parameters`.
    pub(super) fn is_pattern(&mut self, flexible: Value, parameters: &mut Vec<Value>) -> Result<bool, Limit> {
        let (head, arguments) = spine(&flexible);
        let head_level = State::of(head).map_or(GLOBAL_LEVEL, State::level);
        let mut previous_level = head_level;
        let mut is_rising = true;
        for &argument in arguments {
            let constant = if argument.is(Kind::Eigen) { argument } else { self.eta_reduced(argument)? };
            let level = atom_level(constant);
            if level <= head_level {
                return Ok(false);
            }
            is_rising &= previous_level < level;
            previous_level = level;
            parameters.push(constant);
        }
        Ok(is_rising || are_distinct(parameters))
    }

    /// The constant that a term is an η-expansion of; otherwise its head normal form.
    #[inline]
    fn eta_reduced(&mut self, term: Value) -> Result<Value, Limit> {
        let term = self.head_normal(term)?;
        if term.is(Kind::Lambda) { with_native_stack(|| self.eta_reduced_lambda(term)) } else { Ok(term) }
    }

    fn eta_reduced_lambda(&mut self, lambda: Value) -> Result<Value, Limit> {
        let (binders, body) = self.open_fully(lambda)?;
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

    /// Leaves a pair to be unified at the next safe point.
    pub fn postpone(&mut self, left: Value, right: Value) {
        self.add_pending(Pending { left, right, needs_search: false });
    }

    fn add_pending(&mut self, mut pair: Pending) {
        pair.left = self.embed(pair.left);
        pair.right = self.embed(pair.right);
        self.pending.push(pair);
    }
}

fn are_distinct(constants: &[Value]) -> bool {
    const MAX_COMPARED_IN_PAIRS: usize = 8;
    if constants.len() <= MAX_COMPARED_IN_PAIRS {
        return constants.iter().enumerate().all(|(index, constant)| !constants[..index].contains(constant));
    }
    constants.iter().collect::<FxHashSet<_>>().len() == constants.len()
}
