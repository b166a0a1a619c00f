//! A quick way for first-order terms, which is tried before `unify` and `scan`.
//!
//! It recurses on the native stack, to a fixed depth, and gives up at an abstraction, a redex or a level that
//! does not fit. What it has bound by then belongs to every unifier, so the general way can start afresh.

use super::layout::{
    GLOBAL_LEVEL, LOCAL_LEVEL, Level, MAX_MARKED_LEVEL, State, atom_level, ground_level, ground_marks,
    is_ground_within,
};
use super::scratch::GroundList;
use super::store::Store;
use crate::heap::{Kind, Limit, Value};
use crate::logic::program::is_local;

const MAX_DEPTH: u32 = 48;
/// A term with much sharing may have no end of nodes, and this way never looks at the limits.
const MAX_VISITS: usize = 1 << 12;
const VISITS_PER_STEP: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    Yes,
    No,
    Unsure,
}

/// What the occurs check finds in a term: the highest level if it holds no unknown, or else one of these.
/// Each outranks those before it.
type Finding = Level;
const OPEN: Finding = Level::MAX - 2;
const UNSURE: Finding = Level::MAX - 1;
const OCCURS: Finding = Level::MAX;

/// Whether a dereferenced term can be seen at a glance to fit in an unknown of this level.
#[inline(always)]
pub fn is_harmless(term: Value, unknown: Value, level: Level) -> bool {
    match State::of(term) {
        Some(state) => term != unknown && state.level() <= level,
        None => !term.is_movable() || is_ground_within(term, level),
    }
}

struct Walk<'w, 'a> {
    store: &'w mut Store<'a>,
    visits: usize,
    /// The unknown that is about to be bound, and its level.
    unknown: Value,
    level: Level,
}

impl Store<'_> {
    /// As [`Store::unify`], for terms that are likely to be first-order.
    #[inline(always)]
    pub fn unify_plain(&mut self, left: Value, right: Value) -> Result<bool, Limit> {
        let left = left.deref();
        let right = right.deref();
        match self.unify_at_once(left, right) {
            Some(outcome) => Ok(outcome),
            None => self.unify_compounds(left, right),
        }
    }

    /// The same, for two dereferenced terms of which one at least must be looked into.
    #[inline(never)]
    fn unify_compounds(&mut self, left: Value, right: Value) -> Result<bool, Limit> {
        self.try_quickly(left, right, |walk| walk.unify(left, right, MAX_DEPTH))
    }

    /// The same, for an unknown in this state and a cons or an application.
    #[inline]
    pub fn bind_checked(&mut self, unknown: Value, state: State, value: Value) -> Result<bool, Limit> {
        self.try_quickly(value, unknown, |walk| walk.bind(unknown, state, value))
    }

    #[inline(always)]
    fn try_quickly(
        &mut self,
        left: Value,
        right: Value,
        way: impl FnOnce(&mut Walk) -> Answer,
    ) -> Result<bool, Limit> {
        // Delayed pairs wake in the order of the bindings, which is another here.
        if self.delayed.is_nil() {
            let mut walk = Walk { store: self, visits: 0, unknown: Value::NIL, level: GLOBAL_LEVEL };
            let answer = way(&mut walk);
            let steps = walk.visits / VISITS_PER_STEP;
            self.heap.spend(steps)?;
            if answer != Answer::Unsure {
                return Ok(answer == Answer::Yes);
            }
        }
        self.unify_generally(left, right)
    }

    #[inline(never)]
    fn unify_generally(&mut self, left: Value, right: Value) -> Result<bool, Limit> {
        self.unify(left, right)
    }
}

/// Whether two rows of arguments have different constants at some place. To see that first spares the
/// bindings of the places before it, and their undoing.
#[inline(always)]
fn clash(lefts: &[Value], rights: &[Value]) -> bool {
    const FEWEST_WORTH_IT: usize = 3;
    let differ = |(left, right): (&Value, &Value)| {
        let left = left.deref();
        !left.is_movable() && right.deref() != left && !right.deref().is_movable()
    };
    lefts.len() >= FEWEST_WORTH_IT && lefts.iter().zip(rights).any(differ)
}

impl Walk<'_, '_> {
    /// Both are dereferenced, and `Store::unify_at_once` has nothing to say of them.
    fn unify(&mut self, mut left: Value, mut right: Value, depth: u32) -> Answer {
        loop {
            self.visits += 1;
            if depth == 0 || self.visits > MAX_VISITS {
                return Answer::Unsure;
            }
            let (lefts, rights) = (left.as_application(), right.as_application());
            let (last_left, last_right) = if let ([.., last_left], [.., last_right]) = (lefts, rights) {
                if lefts.len() != rights.len() || lefts[0] != rights[0] || clash(&lefts[1..], &rights[1..]) {
                    return Answer::No;
                }
                for index in 1..lefts.len() - 1 {
                    let answer = self.unify_parts(lefts[index], rights[index], depth);
                    if answer != Answer::Yes {
                        return answer;
                    }
                }
                (*last_left, *last_right)
            } else if let (Some(lefts), Some(rights)) = (left.pair(), right.pair()) {
                let answer = self.unify_parts(lefts.0, rights.0, depth);
                if answer != Answer::Yes {
                    return answer;
                }
                (lefts.1, rights.1)
            } else {
                return self.unify_unlike(left, right);
            };
            left = last_left.deref();
            right = last_right.deref();
            if let Some(outcome) = self.store.unify_at_once(left, right) {
                return if outcome { Answer::Yes } else { Answer::No };
            }
        }
    }

    #[inline(always)]
    fn unify_parts(&mut self, left: Value, right: Value, depth: u32) -> Answer {
        let left = left.deref();
        let right = right.deref();
        match self.store.unify_at_once(left, right) {
            Some(true) => Answer::Yes,
            Some(false) => Answer::No,
            None => self.unify(left, right, depth - 1),
        }
    }

    #[inline(always)]
    fn unify_unlike(&mut self, left: Value, right: Value) -> Answer {
        let is_plain = |term: Value| !term.is_movable() || term.is_cons() || term.is(Kind::Application);
        let (unknown, state, value) = match (State::of(left), State::of(right)) {
            (Some(state), _) => (left, state, right),
            (_, Some(state)) => (right, state, left),
            _ if is_plain(left) && is_plain(right) => return Answer::No,
            _ => return Answer::Unsure,
        };
        self.bind(unknown, state, value)
    }

    #[inline(always)]
    fn bind(&mut self, unknown: Value, state: State, value: Value) -> Answer {
        self.unknown = unknown;
        self.level = state.level();
        match self.check(value, MAX_DEPTH) {
            OCCURS => Answer::No,
            UNSURE => Answer::Unsure,
            _ => {
                self.store.bind(unknown, state, value);
                Answer::Yes
            }
        }
    }

    /// The occurs check and the level check.
    #[inline(always)]
    fn check(&mut self, term: Value, depth: u32) -> Finding {
        let term = term.deref();
        let level = if !term.is_movable() {
            if is_local(term) { LOCAL_LEVEL } else { GLOBAL_LEVEL }
        } else if term.is(Kind::Application) {
            let Some(level) = ground_level(term) else { return self.check_application(term, depth) };
            level
        } else if term.is_cons() {
            return self.check_list(term, depth);
        } else if let Some(state) = State::of(term) {
            return match state.level() {
                _ if term == self.unknown => OCCURS,
                level if level <= self.level => OPEN,
                _ => UNSURE,
            };
        } else if term.is(Kind::Redex) || term.is(Kind::Lambda) {
            ground_level(term).unwrap_or(UNSURE)
        } else {
            atom_level(term)
        };
        if level <= self.level { level } else { UNSURE }
    }

    /// Marks it if it holds no unknown, as `scan` would.
    fn check_application(&mut self, node: Value, depth: u32) -> Finding {
        self.visits += 1;
        if depth == 0 || self.visits > MAX_VISITS {
            return UNSURE;
        }
        let mut found = GLOBAL_LEVEL;
        for &part in node.as_application() {
            found = found.max(self.check(part, depth - 1));
            if found >= UNSURE {
                return found;
            }
        }
        if found <= MAX_MARKED_LEVEL {
            self.store.heap.assign_marks(node, ground_marks(node.marks(), found));
        }
        found
    }

    /// Remembers it if it is long and holds no unknown, as `scan` would.
    fn check_list(&mut self, list: Value, depth: u32) -> Finding {
        if depth == 0 {
            return UNSURE;
        }
        let known = self.store.ground_list;
        let mut found = GLOBAL_LEVEL;
        let mut cells = 0;
        let mut rest = list;
        while let Some((element, tail)) = rest.pair() {
            if known.covers(rest, cells) && known.level <= self.level {
                found = found.max(known.level);
                cells = GroundList::MIN_CELLS;
                rest = Value::NIL;
                break;
            }
            cells += 1;
            self.visits += 1;
            found = found.max(self.check(element, depth - 1));
            if found >= UNSURE || self.visits > MAX_VISITS {
                return found.max(UNSURE);
            }
            rest = tail.deref();
        }
        found = found.max(self.check(rest, depth - 1));
        if cells >= GroundList::MIN_CELLS && found < OPEN {
            let trail_height = self.store.heap.trail_height();
            self.store.ground_list = GroundList { list, level: found, trail_height };
        }
        found
    }
}
