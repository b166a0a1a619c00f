//! A quick way for first-order terms, which is tried before `unify` and `scan`.
//!
//! It recurses on the native stack, to a fixed depth, and gives up at an abstraction, a redex or a level that
//! does not fit. What it has bound by then belongs to every unifier, so the general way can start afresh.
//!
//! In `f X (g Y) = f a (g b)` it binds both unknowns. In `f X (F c) = f a b` it binds `X` and gives up, and
//! `unify` then meets `a = a` and the pair that needs it.

use super::layout::{GLOBAL_LEVEL, Level, State, atom_level, ground_level, is_ground_within, static_level};
use super::scratch::GroundList;
use super::store::Store;
use crate::heap::{Kind, Limit, Value};

const MAX_DEPTH: u32 = 48;
/// A term with much sharing may have no end of nodes, and this way never looks at the limits.
const MAX_VISITS: usize = 1 << 12;
const VISITS_PER_STEP: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    Yes,
    No,
    Unsure,
}

/// What the occurs check finds in a term: the highest level if it holds no unknown, or else one of these.
/// Each outranks those before it.
type Finding = Level;
const NOT_GROUND: Finding = Level::MAX - 2;
const UNSURE: Finding = Level::MAX - 1;
const OCCURS: Finding = Level::MAX;

/// Whether a dereferenced term is rigid and first-order at its top.
#[inline(always)]
pub fn is_plain(term: Value) -> bool {
    !term.is_movable() || term.is_cons() || term.is(Kind::Application)
}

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
    /// The first word of an unknown of the running goal's level that some term holds.
    usual: Value,
    /// The unknown that is about to be bound, and its level.
    unknown: Value,
    level: Level,
}

impl<'a> Store<'a> {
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

    #[inline(never)]
    fn unify_compounds(&mut self, left: Value, right: Value) -> Result<bool, Limit> {
        match self.unify_quickly(left, right) {
            Answer::Unsure => self.unify(left, right),
            answer => Ok(answer == Answer::Yes),
        }
    }

    /// The quick way alone. It leaves no pair pending or delayed.
    #[inline(always)]
    pub fn unify_quickly(&mut self, left: Value, right: Value) -> Answer {
        self.walk(|walk| walk.unify_parts(left, right, MAX_DEPTH))
    }

    /// The same, for an unknown in this state and a cons or an application.
    #[inline(always)]
    pub fn bind_quickly(&mut self, unknown: Value, state: State, value: Value) -> Answer {
        self.walk(|walk| walk.bind(unknown, state, value))
    }

    #[inline(always)]
    fn walk(&mut self, way: impl FnOnce(&mut Walk<'_, 'a>) -> Answer) -> Answer {
        // Delayed pairs wake in the order of the bindings, which is another here.
        if !self.delayed.is_nil() {
            return Answer::Unsure;
        }
        let usual = State::new(self.level).embedded().word();
        let mut walk = Walk { store: self, visits: 0, usual, unknown: Value::NIL, level: GLOBAL_LEVEL };
        let answer = way(&mut walk);
        let steps = walk.visits / VISITS_PER_STEP;
        self.heap.budget.charge(steps);
        answer
    }
}

/// What a term stands for, and the first word of that if it is an unknown.
#[inline(always)]
fn chase(term: Value) -> (Value, Value) {
    let term = term.deref();
    (term, term.unknown_words().map_or(Value::NIL, |(content, _)| content))
}

/// Whether two applications of one size have different constants at some place. To see that first spares the
/// bindings of the places before it, and their undoing.
#[inline(always)]
fn clash(lefts: &[Value], rights: &[Value]) -> bool {
    const FEWEST_FIELDS: usize = 5;
    let differs_at = |index: usize| {
        let left = lefts[index].deref();
        !left.is_movable() && rights[index].deref() != left && !rights[index].deref().is_movable()
    };
    lefts.len() >= FEWEST_FIELDS && (1..lefts.len()).any(differs_at)
}

impl Walk<'_, '_> {
    /// As `Store::unify_at_once`, with the usual cases first. `Err` has the terms, dereferenced, if one must be
    /// looked into.
    #[inline(always)]
    fn at_once(&mut self, left: Value, right: Value) -> Result<Answer, (Value, Value)> {
        let (left, left_content) = chase(left);
        let (right, right_content) = chase(right);
        if left == right {
            return Ok(Answer::Yes);
        }
        let is_left_usual = left_content == self.usual;
        let is_right_usual = right_content == self.usual;
        // Of two unknowns, the younger is bound.
        if is_left_usual && (!right.is_movable() || is_right_usual && left.bits() > right.bits()) {
            self.store.heap.bind(left, right);
        } else if is_right_usual && (!left.is_movable() || is_left_usual) {
            self.store.heap.bind(right, left);
        } else if left.is_unknown() || right.is_unknown() {
            return self.with_unknown(left, right).ok_or((left, right));
        } else if left.is_movable() || right.is_movable() {
            return Err((left, right));
        } else {
            return Ok(Answer::No);
        }
        Ok(Answer::Yes)
    }

    #[inline(never)]
    fn with_unknown(&mut self, left: Value, right: Value) -> Option<Answer> {
        self.store.unify_at_once(left, right).map(|holds| if holds { Answer::Yes } else { Answer::No })
    }

    #[inline(always)]
    fn unify_parts(&mut self, left: Value, right: Value, depth: u32) -> Answer {
        self.at_once(left, right).unwrap_or_else(|(left, right)| self.unify(left, right, depth - 1))
    }

    /// Both are dereferenced, and one at least must be looked into.
    fn unify(&mut self, mut left: Value, mut right: Value, depth: u32) -> Answer {
        loop {
            self.visits += 1;
            if depth == 0 || self.visits > MAX_VISITS {
                return Answer::Unsure;
            }
            let lefts = left.as_application();
            let rights = right.as_application();
            let (last_left, last_right) = if let ([.., last_left], [.., last_right]) = (lefts, rights) {
                if lefts.len() != rights.len() || lefts[0] != rights[0] || clash(lefts, rights) {
                    return Answer::No;
                }
                for index in 1..lefts.len() - 1 {
                    let answer = self.unify_parts(lefts[index], rights[index], depth);
                    if answer != Answer::Yes {
                        return answer;
                    }
                }
                (*last_left, *last_right)
            } else if left.is_cons() && right.is_cons() {
                let answer = self.unify_parts(left.car(), right.car(), depth);
                if answer != Answer::Yes {
                    return answer;
                }
                (left.cdr(), right.cdr())
            } else {
                return self.unify_unlike(left, right);
            };
            (left, right) = match self.at_once(last_left, last_right) {
                Ok(answer) => return answer,
                Err(pair) => pair,
            };
        }
    }

    #[inline(never)]
    fn unify_unlike(&mut self, left: Value, right: Value) -> Answer {
        match (State::of(left), State::of(right)) {
            (Some(state), _) => self.bind(left, state, right),
            (_, Some(state)) => self.bind(right, state, left),
            _ if is_plain(left) && is_plain(right) => Answer::No,
            _ => Answer::Unsure,
        }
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
            static_level(term)
        } else if term.is(Kind::Application) {
            let Some(level) = ground_level(term) else { return self.check_application(term, depth) };
            level
        } else if term.is_cons() {
            return self.check_list(term, depth);
        } else if let Some(state) = State::of(term) {
            return match state.level() {
                _ if term == self.unknown => OCCURS,
                level if level <= self.level => NOT_GROUND,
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
        self.store.mark_if_ground(node, found);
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
        if cells >= GroundList::MIN_CELLS && found < NOT_GROUND {
            self.store.remember_ground_list(list, found);
        }
        found
    }
}
