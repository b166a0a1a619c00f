//! The state that reduction and unification share, and the making of single nodes.

use super::layout::{
    ANY_TYPE, BINDER_LEVEL, LOCAL_LEVEL, Level, MAX_MARKED_LEVEL, State, ground_level, ground_marks,
};
use super::scratch::{AbstractionStacks, Allowance, GroundList, Visit};
use crate::heap::{Heap, Kind, Marks, Value};
use crate::logic::program::Program;
use crate::vm::Machine;

/// A pair that the unifier has left for the next safe point.
#[derive(Clone, Copy)]
pub struct Pending {
    pub left: Value,
    pub right: Value,
    /// The left side is flexible and the right rigid: only a search can go further.
    pub needs_search: bool,
}

/// The machine as the logic engine sees it. Nothing here is a safe point.
pub struct Store<'a> {
    pub machine: &'a mut Machine,
    pub program: &'a mut Program,
    /// The level of the running goal.
    pub level: Level,
    /// Whether a flexible-rigid pair outside the pattern fragment is searched, or else delayed.
    pub searches: bool,
    pub pending: Vec<Pending>,
    /// The list of delayed pairs, newest first; some may have been woken since.
    pub delayed: Value,
    /// How many more pairs may be delayed before the woken ones are dropped from that list.
    pub(super) sweep_in: usize,
    /// Whether a reduction has bound an unknown; see `suspension`.
    pub(super) has_raised: bool,
    pub ground_list: GroundList,
    /// What the running unification has still to do.
    pub(super) pairs: Vec<(Value, Value)>,
    /// The redexes that wait for their heads to be reduced.
    pub(super) redexes: Vec<Value>,
    pub(super) visits: Vec<Visit>,
    pub(super) abstraction: AbstractionStacks,
    /// Those of the abstractions being made, end to end.
    pub(super) environments: Vec<Value>,
    /// The parts that `one_pass` is done with, and what each holds.
    pub(super) passed: Vec<(Value, Level)>,
    /// The arguments of the pattern being solved.
    pub(super) parameters: Vec<Value>,
    pub(super) allowance: Allowance,
}

impl std::ops::Deref for Store<'_> {
    type Target = Machine;

    #[inline(always)]
    fn deref(&self) -> &Machine {
        self.machine
    }
}

impl std::ops::DerefMut for Store<'_> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Machine {
        self.machine
    }
}

impl<'a> Store<'a> {
    pub fn new(machine: &'a mut Machine, program: &'a mut Program) -> Store<'a> {
        Store {
            machine,
            program,
            level: LOCAL_LEVEL,
            searches: false,
            pending: Vec::new(),
            delayed: Value::NIL,
            sweep_in: 1,
            has_raised: false,
            ground_list: GroundList::NONE,
            pairs: Vec::new(),
            redexes: Vec::new(),
            visits: Vec::new(),
            abstraction: AbstractionStacks::default(),
            environments: Vec::new(),
            passed: Vec::new(),
            parameters: Vec::new(),
            allowance: Allowance::default(),
        }
    }

    #[inline(always)]
    pub fn unknown(&mut self, state: State, ty: Value) -> Value {
        self.heap.unknown(state.bits(), ty)
    }

    /// An unknown that may go in a term.
    #[inline]
    pub fn fresh(&mut self, level: Level, ty: Value) -> Value {
        self.unknown(State::new(level).embedded(), ty)
    }

    #[inline]
    pub fn eigen(&mut self, level: Level, ty: Value) -> Value {
        self.node(Kind::Eigen, Marks::default(), &[Value::int(level.into()), ty], &[])
    }

    /// A constant to stand for a bound variable.
    pub(super) fn binder(&mut self) -> Value {
        self.eigen(BINDER_LEVEL, ANY_TYPE)
    }

    /// Every term must pass through here before another term may hold it.
    #[inline(always)]
    pub fn embed(&mut self, term: Value) -> Value {
        let term = term.deref();
        if let Some(state) = State::of(term) {
            self.heap.set_state(term, state.embedded().bits());
        }
        term
    }

    /// Records the highest level that a check has found in a node, so that no later check enters it. What is
    /// too high for a mark, as anything that stands for an unknown is, leaves the node as it was.
    #[inline(always)]
    pub(super) fn mark_if_ground(&mut self, node: Value, highest: Level) {
        if highest <= MAX_MARKED_LEVEL && ground_level(node).is_none() {
            self.heap.assign_marks(node, ground_marks(node.marks(), highest));
        }
    }

    /// The same for a long list that holds no unknown.
    #[inline(always)]
    pub(super) fn remember_ground_list(&mut self, list: Value, level: Level) {
        self.ground_list = GroundList { list, level, trail_height: self.heap.trail_height() };
    }

    /// A node whose fields are `first`, then `rest`.
    #[inline(always)]
    pub fn node(&mut self, kind: Kind, marks: Marks, first: &[Value], rest: &[Value]) -> Value {
        node(&mut self.heap, kind, marks, first, rest)
    }
}

/// As [`Store::node`], for fields that lie in the store.
#[inline(always)]
pub(super) fn node(heap: &mut Heap, kind: Kind, marks: Marks, first: &[Value], rest: &[Value]) -> Value {
    let (node, fields) = heap.blank(kind, marks, first.len() + rest.len());
    let (front, back) = fields.split_at_mut(first.len());
    copy_few(front, first);
    copy_few(back, rest);
    node
}

/// A call to `memcpy` would cost more than the two or three words that are usual.
#[inline(always)]
pub fn copy_few(to: &mut [Value], from: &[Value]) {
    match (to, from) {
        ([], []) => {}
        ([a], [x]) => *a = *x,
        ([a, b], [x, y]) => (*a, *b) = (*x, *y),
        ([a, b, c], [x, y, z]) => (*a, *b, *c) = (*x, *y, *z),
        ([a, b, c, d], [w, x, y, z]) => (*a, *b, *c, *d) = (*w, *x, *y, *z),
        (to, from) => to.copy_from_slice(from),
    }
}
