//! The context: the assumptions that are in force, indexed by predicate and first argument.
//!
//! It is persistent, so leaving a scope or backtracking only changes a register. That register holds the newest
//! assumption, or `()`. Each assumption leads to the one before it for the same predicate, to an index of all
//! those, and to the newest of every other predicate.
//!
//! Most assumptions are about a `pi` constant newer than any before, as in `pi x\ of x T => …`. Those are *rising*:
//! their chain is already sorted by level, so they cost nothing to index, and a search follows jumps along it
//! (Myers 1983). The others go in a tree under their key, or in a list if they have none. After
//! `p a => p X => p b => …`, the goal `p a` is given the lists `[p a]` and `[p X]`, and takes from whichever
//! starts with the newer.

use super::tree;
use crate::heap::{Heap, Kind, Value};
use crate::logic::term::{Key, Level, level_of_key};

// The fields of an assumption.
/// An instance of its head. For a fact, this is the formula itself.
const HEAD: usize = 0;
const FORMULA: usize = 1;
/// The way through the formula's conjunctions to this clause's head: a list of turns, last one first.
const TURNS: usize = 2;
const PREDICATE: usize = 3;
/// A tree that has the newest assumption of each other predicate.
const OTHERS: usize = 4;
/// How many assumptions its predicate has before it.
const RANK: usize = 5;
const PREVIOUS: usize = 6;
const JUMP: usize = 7;
/// See [`height`].
const HEIGHT: usize = 8;
const KEYED: usize = 9;
const KEYLESS: usize = 10;
/// What `narrowing` has found out.
const INDEXES: usize = 11;

type Fields = [Value; INDEXES + 1];

pub const TURN_LEFT: Value = Value::NIL;
pub const TURN_RIGHT: Value = Value::T;

/// One clause of a formula that is assumed.
#[derive(Clone, Copy)]
pub struct Clause {
    pub head: Value,
    pub formula: Value,
    pub turns: Value,
}

#[derive(Clone, Copy)]
pub struct Assumption(Value);

/// The height of the rising assumption about the constant of this level, which is even. Those that follow it have
/// the odd one above, until the next that rises. So heights never fall along a chain, and can be searched.
#[inline(always)]
fn height(level: Level) -> i64 {
    2 * i64::from(level)
}

impl Assumption {
    #[inline(always)]
    fn of(value: Value) -> Option<Assumption> {
        if value.is_nil() { None } else { Some(Assumption(value)) }
    }

    /// The newest of a predicate.
    #[inline(always)]
    pub fn newest(context: Value, predicate: Key) -> Option<Assumption> {
        let newest = Assumption::of(context)?;
        let fields = newest.fields();
        if fields[PREDICATE] == predicate {
            Some(newest)
        } else {
            Assumption::of(tree::find(fields[OTHERS], predicate))
        }
    }

    #[inline(always)]
    fn fields(&self) -> &Fields {
        self.0.as_tuple().expect("an assumption has all its fields")
    }

    #[inline(always)]
    fn number(self, field: usize) -> i64 {
        self.fields()[field].int_value()
    }

    #[inline(always)]
    pub fn clause(self) -> Clause {
        let fields = self.fields();
        Clause { head: fields[HEAD], formula: fields[FORMULA], turns: fields[TURNS] }
    }

    pub fn previous(self) -> Option<Assumption> {
        Assumption::of(self.fields()[PREVIOUS])
    }

    pub fn indexes(self) -> Value {
        self.fields()[INDEXES]
    }

    /// Backtracking does not undo this.
    pub fn set_indexes(self, heap: &mut Heap, indexes: Value) {
        heap.set_field(self.0, INDEXES, indexes);
    }

    /// The list of this one and some older ones. The last of a list needs no cons.
    pub fn before(self, heap: &mut Heap, older: Value) -> Value {
        if older.is_nil() { self.0 } else { heap.cons(self.0, older) }
    }

    /// Among this one and those before it, the ones that may match a goal whose first argument has this key.
    #[inline(always)]
    pub fn candidates(self, argument: Option<Key>) -> Candidates {
        match argument {
            Some(key) => Candidates { one: self.with_key(key), other: self.fields()[KEYLESS] },
            None => Candidates { one: self.0, other: Candidates::AND_ALL_BEFORE },
        }
    }

    /// Whether it and all those before it are rising, so that each is about a `pi` constant of its own.
    #[inline(always)]
    pub fn are_all_rising(self) -> bool {
        self.fields()[KEYED].is_nil() && self.fields()[KEYLESS].is_nil()
    }

    /// The rising one, up to this one, that is about the constant of a level.
    #[inline(always)]
    pub fn rising_to(self, level: Level) -> Option<Assumption> {
        Assumption::of(self.at_height(height(level)))
    }

    /// A list in the tree ends with the rising assumption of its key, if there is one.
    #[inline(always)]
    fn with_key(self, key: Key) -> Value {
        let listed = tree::find(self.fields()[KEYED], key);
        match level_of_key(key) {
            Some(level) if listed.is_nil() => self.at_height(height(level)),
            _ => listed,
        }
    }

    /// `()` if none has it.
    #[inline(always)]
    fn at_height(mut self, wanted: i64) -> Value {
        let mut own = self.number(HEIGHT);
        while own > wanted {
            let Some(jump) = Assumption::of(self.fields()[JUMP]) else { break };
            self = if jump.number(HEIGHT) >= wanted { jump } else { Assumption(self.fields()[PREVIOUS]) };
            own = self.number(HEIGHT);
        }
        if own == wanted { self.0 } else { Value::NIL }
    }

    /// Where the assumption after this one jumps to: two jumps of one length make the next longer one.
    #[inline(always)]
    fn jump_of_next(self) -> Value {
        if let Some(once) = Assumption::of(self.fields()[JUMP])
            && let Some(twice) = Assumption::of(once.fields()[JUMP])
            && self.number(RANK) - once.number(RANK) == once.number(RANK) - twice.number(RANK)
        {
            return twice.0;
        }
        self.0
    }
}

/// The context with one assumption more. `argument` is the key of its first argument.
#[inline]
pub fn with(heap: &mut Heap, context: Value, predicate: Key, argument: Option<Key>, clause: Clause) -> Value {
    let mut fields: Fields = [Value::NIL; _];
    fields[HEAD] = clause.head;
    fields[FORMULA] = clause.formula;
    fields[TURNS] = clause.turns;
    fields[PREDICATE] = predicate;
    if let Some(newest) = Assumption::of(context) {
        let last_predicate = newest.fields()[PREDICATE];
        fields[OTHERS] = newest.fields()[OTHERS];
        if last_predicate != predicate {
            fields[OTHERS] = tree::with(heap, fields[OTHERS], last_predicate, context);
        }
    }
    let previous = Assumption::newest(context, predicate);
    let mut height_before = 0;
    fields[RANK] = Value::int(0);
    if let Some(previous) = previous {
        fields[RANK] = Value::int(previous.number(RANK) + 1);
        fields[PREVIOUS] = previous.0;
        fields[JUMP] = previous.jump_of_next();
        fields[KEYED] = previous.fields()[KEYED];
        fields[KEYLESS] = previous.fields()[KEYLESS];
        height_before = previous.number(HEIGHT);
    }
    let rise = argument.and_then(level_of_key).map(height).filter(|&height| height > height_before);
    fields[HEIGHT] = Value::int(rise.unwrap_or(height_before | 1));
    let assumption = Assumption(heap.object(Kind::Tuple, &fields));
    if rise.is_none() {
        file(heap, assumption, argument);
    }
    assumption.0
}

/// Adds an assumption that does not rise to its own index.
#[inline(never)]
fn file(heap: &mut Heap, assumption: Assumption, argument: Option<Key>) {
    let Some(key) = argument else {
        let keyless = assumption.before(heap, assumption.fields()[KEYLESS]);
        return heap.set_field(assumption.0, KEYLESS, keyless);
    };
    let alike = assumption.before(heap, assumption.with_key(key));
    let keyed = tree::with(heap, assumption.fields()[KEYED], key, alike);
    heap.set_field(assumption.0, KEYED, keyed);
}

/// Two lists, each newest first, that between them hold the assumptions that a goal has yet to try.
#[derive(Clone, Copy)]
pub struct Candidates {
    pub one: Value,
    pub other: Value,
}

impl Candidates {
    pub const NONE: Candidates = Candidates { one: Value::NIL, other: Value::NIL };
    /// In place of the other list, it says that `one` is an assumption, which all those before it follow.
    const AND_ALL_BEFORE: Value = Value::T;

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.one.is_nil() && self.other.is_nil()
    }

    /// The assumption, if it is plain that there is just one.
    #[inline(always)]
    pub fn only(self) -> Option<Assumption> {
        if self.other.is_nil() && !self.one.is_cons() { Assumption::of(self.one) } else { None }
    }
}

#[inline(always)]
fn split_list(list: Value) -> Option<(Assumption, Value)> {
    let (first, rest) = list.pair().unwrap_or((list, Value::NIL));
    Some((Assumption::of(first)?, rest))
}

impl Iterator for Candidates {
    type Item = Assumption;

    #[inline]
    fn next(&mut self) -> Option<Assumption> {
        if self.other == Candidates::AND_ALL_BEFORE {
            let newest = Assumption(self.one);
            *self = newest.previous().map_or(Candidates::NONE, |previous| previous.candidates(None));
            return Some(newest);
        }
        let rank = |list: Value| split_list(list).map(|(first, _)| first.number(RANK));
        let is_one_newer = self.other.is_nil() || rank(self.one) > rank(self.other);
        let (newer, older) = if is_one_newer { (self.one, self.other) } else { (self.other, self.one) };
        let (newest, rest) = split_list(newer)?;
        *self = if rest.is_nil() {
            Candidates { one: older, other: rest }
        } else {
            Candidates { one: rest, other: older }
        };
        Some(newest)
    }
}
