//! The context: the assumptions that are in force.
//!
//! It is a persistent digital tree, so leaving a scope or backtracking only changes a register. For each
//! predicate it has the list of all its assumptions and the list of those whose first argument has no
//! key; for each predicate and key, the list of the others. A goal thus meets only those that may match
//! it, however many there are. After `p a => p X => p b => …`, the goal `p a` is given the lists `[p a]`
//! and `[p X]`, and takes from whichever starts with the higher rank.

use crate::heap::{Heap, Kind, Value};
use crate::logic::term::Key;

/// A node of the tree is a hash, a value, then a child for each value of the hash's next digit.
const HASH: usize = 0;
const VALUE: usize = 1;
const CHILDREN: usize = 2;
const DIGIT_BITS: u32 = 2;
const NODE_FIELDS: usize = CHILDREN + (1 << DIGIT_BITS);

/// A hash is a small integer of so many bits, and one more that says whether it includes an argument.
const HASH_BITS: u32 = 59;

/// The fields of an assumption.
const RANK: usize = 0;
const FORMULA: usize = 1;
const TURNS: usize = 2;

/// One clause of a formula that was assumed.
#[derive(Clone, Copy)]
pub struct Assumption {
    pub formula: Value,
    /// The way through the formula's conjunctions to this clause's head: a list of turns, last one first.
    pub turns: Value,
}

pub const TURN_LEFT: Value = Value::NIL;
pub const TURN_RIGHT: Value = Value::T;

/// Two lists, each newest first, that between them hold the assumptions that a goal has yet to try.
#[derive(Clone, Copy)]
pub struct Candidates(pub Value, pub Value);

impl Candidates {
    pub const NONE: Candidates = Candidates(Value::NIL, Value::NIL);

    pub fn is_empty(self) -> bool {
        self.0.is_nil() && self.1.is_nil()
    }

    /// The newest, and the others. There must be one.
    pub fn split_newest(self) -> (Assumption, Candidates) {
        let Candidates(one, other) = self;
        let (newer, older) = if first_rank(one) > first_rank(other) { (one, other) } else { (other, one) };
        let newest = newer.car();
        let assumption = Assumption { formula: newest.field(FORMULA), turns: newest.field(TURNS) };
        (assumption, Candidates(newer.cdr(), older))
    }
}

/// The rank of the first assumption of a list among those of its predicate.
fn first_rank(assumptions: Value) -> Option<i64> {
    let (first, _) = assumptions.pair()?;
    Some(first.field(RANK).int_value())
}

fn mix(bits: u64) -> u64 {
    let product = u128::from(bits) * 0x9e37_79b9_7f4a_7c15;
    (product >> u64::BITS) as u64 ^ product as u64
}

fn hash_of_predicate(predicate: Key) -> Value {
    let hash = mix(predicate.bits()) >> (u64::BITS - HASH_BITS);
    Value::int(hash as i64)
}

fn hash_with_argument(predicate: Key, argument: Key) -> Value {
    let hash = mix(mix(predicate.bits()) ^ argument.bits()) >> (u64::BITS - HASH_BITS);
    Value::int(hash as i64 | 1 << HASH_BITS)
}

/// The field that leads towards `hash` from a node at this depth.
fn child(hash: Value, depth: u32) -> usize {
    let digit = hash.int_value() >> (DIGIT_BITS * depth) & ((1 << DIGIT_BITS) - 1);
    CHILDREN + digit as usize
}

/// `()` if the tree has nothing under this hash.
fn find(mut node: Value, hash: Value) -> Value {
    let mut depth = 0;
    while let fields @ [_, ..] = node.fields() {
        if fields[HASH] == hash {
            return fields[VALUE];
        }
        node = fields[child(hash, depth)];
        depth += 1;
    }
    Value::NIL
}

/// Copies the nodes on the way to `hash`.
fn insert(heap: &mut Heap, node: Value, hash: Value, value: Value, depth: u32) -> Value {
    let mut fields: [Value; NODE_FIELDS] = node.fields().try_into().unwrap_or([Value::NIL; NODE_FIELDS]);
    if node.is_nil() || fields[HASH] == hash {
        fields[HASH] = hash;
        fields[VALUE] = value;
    } else {
        let child = child(hash, depth);
        fields[child] = insert(heap, fields[child], hash, value, depth + 1);
    }
    heap.object(Kind::Tuple, &fields)
}

/// The context with one assumption more. `argument` is the key of its first argument.
pub fn with(
    heap: &mut Heap,
    context: Value,
    predicate: Key,
    argument: Option<Key>,
    assumption: Assumption,
) -> Value {
    let hash = hash_of_predicate(predicate);
    let (all, mut keyless) = find(context, hash).pair().unwrap_or((Value::NIL, Value::NIL));
    let rank = first_rank(all).map_or(0, |highest| highest + 1);
    let assumption = heap.object(Kind::Tuple, &[Value::int(rank), assumption.formula, assumption.turns]);
    let all = heap.cons(assumption, all);
    if argument.is_none() {
        keyless = heap.cons(assumption, keyless);
    }
    let lists = heap.cons(all, keyless);
    let context = insert(heap, context, hash, lists, 0);

    let Some(argument) = argument else { return context };
    let hash = hash_with_argument(predicate, argument);
    let keyed = heap.cons(assumption, find(context, hash));
    insert(heap, context, hash, keyed, 0)
}

/// The assumptions of one predicate.
pub struct Entry {
    context: Value,
    predicate: Key,
    all: Value,
    keyless: Value,
}

impl Entry {
    /// `None` if it has no assumption.
    pub fn of(context: Value, predicate: Key) -> Option<Entry> {
        let (all, keyless) = find(context, hash_of_predicate(predicate)).pair()?;
        Some(Entry { context, predicate, all, keyless })
    }

    /// Those that may match a goal whose first argument has this key.
    pub fn candidates(&self, argument: Option<Key>) -> Candidates {
        let Some(argument) = argument else { return Candidates(self.all, Value::NIL) };
        let keyed = find(self.context, hash_with_argument(self.predicate, argument));
        Candidates(keyed, self.keyless)
    }
}
