//! λ-terms on the heap: their reduction and their unification.
//!
//! | term | object |
//! | --- | --- |
//! | constant, number, string, list | the Lisp value, or an `Immediate::LogicConstant` |
//! | unknown | its level and flags, or its value; then its type |
//! | constant made by `pi` | `Eigen`: level, type |
//! | rigid head with arguments | `Application`: head, arguments |
//! | any other head with arguments | `Redex`: reduct once known, head, arguments |
//! | abstraction | `Lambda`: number of binders, body, environment |
//!
//! **The invariant.** Every term that the engine handles is closed. Only the body of an abstraction
//! has de Bruijn indices: first its binders, last one first, then its environment. A body holds no
//! unknown and no `pi` constant; those are in the environment. So no index is ever shifted, a
//! substitution stops at the next abstraction, and no check needs to look inside a body.
//!
//! An unknown may only be bound to terms whose constants have at most its own *level*.

mod abstraction;
mod build;
mod delay;
mod huet;
mod normal;
mod print;
mod reduce;
mod regress;
mod scope;
mod suspension;
mod types;
mod unify;

pub use build::{Builder, Closure};
pub use normal::Normal;
pub use scope::GroundList;
pub use suspension::level_as_unknown;
pub use types::{ANY_TYPE, TYPE_OF_TYPES};

use super::pervasives::Pervasive;
use super::program::{Program, is_local};
use crate::heap::{Immediate, Kind, Marks, Value};
use crate::vm::Machine;

/// 0 for global constants, 1 for local ones and where a query starts, one more under each `pi`.
pub type Level = u32;

pub const LOCAL_LEVEL: Level = 1;
/// The level of the constant that stands for a bound variable while the engine is under its binder.
pub const BINDER_LEVEL: Level = (1 << 28) - 1;

/// What an unknown that has no value knows of itself.
#[derive(Clone, Copy)]
pub struct State(u64);

impl State {
    /// Some term may hold it. Until then, binding it needs no occurs check.
    const EMBEDDED: u64 = 1;
    /// Delayed pairs wait for it: its second word is then its type in front of the list of those.
    const AWAITED: u64 = 2;
    /// The flags and the level fill the lower half. Above is the number that a trace shows it by, or 0.
    const NUMBER_SHIFT: u32 = 32;
    const LAST_NUMBER: usize = (1 << 24) - 1;

    #[inline(always)]
    pub fn new(level: Level, embedded: bool) -> State {
        State(u64::from(level) << 2 | u64::from(embedded))
    }

    /// `None` for anything but an unknown with no value.
    #[inline(always)]
    pub fn of(term: Value) -> Option<State> {
        term.unknown_words()?.0.payload(Immediate::Free).map(State)
    }

    #[inline(always)]
    pub fn level(self) -> Level {
        self.0 as Level >> 2
    }

    fn number(self) -> usize {
        (self.0 >> State::NUMBER_SHIFT) as usize
    }

    fn with_number(self, number: usize) -> State {
        State(self.0 | (number as u64) << State::NUMBER_SHIFT)
    }

    #[inline(always)]
    fn has(self, flag: u64) -> bool {
        self.0 & flag != 0
    }

    #[inline(always)]
    fn word(self) -> Value {
        Value::immediate(Immediate::Free, self.0)
    }
}

/// The mark of an abstraction whose body holds a local constant.
const PRIVATE: u64 = 4;
/// Above the flags, the marks of a term that is known to hold no unknown give its level plus one.
const GROUND_SHIFT: u32 = 3;
const MAX_MARKED_LEVEL: Level = (1 << 25) - 2;

/// The highest level in an application or an abstraction that is marked as holding no unknown.
#[inline(always)]
pub fn ground_level(node: Value) -> Option<Level> {
    ((node.marks().0 >> GROUND_SHIFT) as Level).checked_sub(1)
}

/// Whether a term is an application known to hold no unknown, and no constant above `level`.
#[inline(always)]
pub fn is_ground_within(term: Value, level: Level) -> bool {
    term.is(Kind::Application) && ground_level(term).is_some_and(|own| own <= level)
}

fn ground_marks(flags: u64, level: Level) -> Marks {
    Marks(flags & PRIVATE | u64::from(level + 1) << GROUND_SHIFT)
}

/// The level of a term that has no parts.
#[inline(always)]
pub fn atom_level(atom: Value) -> Level {
    if atom.is(Kind::Eigen) { atom.field(0).int_value() as Level } else { Level::from(is_local(atom)) }
}

/// Follows bound unknowns and reduced redexes.
#[inline(always)]
fn resolve(mut term: Value) -> Value {
    while let Some(meaning) = term.resolved() {
        term = meaning;
    }
    term
}

/// The head and the arguments of a term in head normal form. A list is its own head.
#[inline(always)]
pub fn spine(term: &Value) -> (Value, &[Value]) {
    if let [head, arguments @ ..] = term.as_application() {
        (*head, arguments)
    } else if term.is(Kind::Redex) {
        (resolve(term.field(1)), &term.fields()[2..])
    } else {
        (*term, &[])
    }
}

/// Whether a term in head normal form has an unknown for its head.
#[inline(always)]
pub fn is_flexible(term: Value) -> bool {
    term.is_unknown() || term.is(Kind::Redex)
}

/// The closed terms that a node with a header holds.
#[inline(always)]
fn parts(node: &Value) -> &[Value] {
    match node.kind() {
        Some(Kind::Application) => node.fields(),
        Some(Kind::Redex) => &node.fields()[1..],
        Some(Kind::Lambda) => &node.fields()[2..],
        _ => &[],
    }
}

pub const CONS_KEY: u64 = Pervasive::Cons.value().bits();

/// What a term in head normal form has in common with all those that unify with it, going by its
/// head. `None` if it could unify with anything. No collection changes a key.
#[inline(always)]
pub fn key(term: Value) -> Option<u64> {
    let head = term.as_application().first().copied().unwrap_or(term);
    if !head.is_movable() {
        return Some(head.bits());
    }
    match head.kind() {
        _ if head.is_cons() => Some(CONS_KEY),
        None | Some(Kind::Redex | Kind::Lambda) => None,
        Some(Kind::Eigen) => Some(head.field(0).bits() | 1),
        Some(Kind::String | Kind::Float | Kind::BigInt) => Some(head.structural_hash()),
        Some(_) => Some(1),
    }
}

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
    sweep_in: usize,
    /// Whether a reduction has bound an unknown; see `suspension`.
    has_raised: bool,
    pub ground_list: GroundList,
    pairs: Vec<(Value, Value)>,
    redexes: Vec<Value>,
    visits: Vec<scope::Visit>,
    abstraction: abstraction::Scratch,
    parameters: Vec<Value>,
    allowance: regress::Allowance,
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
    pub fn new(machine: &'a mut Machine, program: &'a mut Program, searches: bool) -> Store<'a> {
        let (pending, pairs, redexes, visits, abstraction, parameters) = Default::default();
        let (level, delayed, sweep_in) = (LOCAL_LEVEL, Value::NIL, 1);
        Store {
            machine,
            program,
            level,
            searches,
            pending,
            delayed,
            sweep_in,
            has_raised: false,
            ground_list: GroundList::NONE,
            pairs,
            redexes,
            visits,
            abstraction,
            parameters,
            allowance: regress::Allowance::default(),
        }
    }

    #[inline(always)]
    pub fn unknown(&mut self, state: State, ty: Value) -> Value {
        self.heap.unknown(state.0, ty)
    }

    /// An unknown that may go in a term.
    #[inline]
    pub fn fresh(&mut self, level: Level, ty: Value) -> Value {
        self.unknown(State::new(level, true), ty)
    }

    #[inline]
    pub fn eigen(&mut self, level: Level, ty: Value) -> Value {
        self.node(Kind::Eigen, Marks::default(), &[Value::int(level.into()), ty], &[])
    }

    fn binder(&mut self) -> Value {
        self.eigen(BINDER_LEVEL, ANY_TYPE)
    }

    /// Every term must pass through here before another term may hold it.
    #[inline(always)]
    pub fn embed(&mut self, term: Value) -> Value {
        let term = term.deref();
        if let Some(state) = State::of(term) {
            self.heap.set_state(term, state.0 | State::EMBEDDED);
        }
        term
    }

    #[inline(always)]
    pub fn node(&mut self, kind: Kind, marks: Marks, first: &[Value], rest: &[Value]) -> Value {
        let (node, fields) = self.heap.blank(kind, marks, first.len() + rest.len());
        let (front, back) = fields.split_at_mut(first.len());
        copy_few(front, first);
        copy_few(back, rest);
        node
    }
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
