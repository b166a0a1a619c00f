//! What λ-terms are made of.
//!
//! | term | object |
//! | --- | --- |
//! | constant, number, string, list | the Lisp value, or an `Immediate::LogicConstant` |
//! | unknown | its [`State`], or its value; then its type |
//! | constant made by `pi` | `Eigen`: see [`eigen`] |
//! | rigid head with arguments | `Application`: head, arguments |
//! | any other head with arguments | `Redex`: see [`redex`] |
//! | abstraction | `Lambda`: see [`lambda`] |
//!
//! **The invariant.** Every term that the engine handles is closed. Only the body of an abstraction
//! has de Bruijn indices: first its binders, last one first, then its environment. A body holds no
//! unknown and no `pi` constant; those are in the environment. So no index is ever shifted, a
//! substitution stops at the next abstraction, and no check needs to look inside a body.
//! For instance `x\ y\ f x Z` has two binders, the body `f #1 #2` and the environment `[Z]`.
//!
//! An unknown may only be bound to terms whose constants have at most its own *level*.

use crate::heap::{Immediate, Kind, Marks, Value};
use crate::logic::pervasives::Pervasive;
use crate::logic::program::{is_local, local_value};

/// The fields of a constant made by `pi`.
pub mod eigen {
    pub const LEVEL: usize = 0;
    pub const TYPE: usize = 1;
}

/// The fields of a redex.
pub mod redex {
    /// `Value::UNBOUND` until it is known.
    pub const REDUCT: usize = 0;
    pub const HEAD: usize = 1;
    pub const ARGUMENTS: usize = 2;
}

/// The fields of an abstraction.
pub mod lambda {
    /// How many variables it binds.
    pub const BINDERS: usize = 0;
    pub const BODY: usize = 1;
    pub const ENVIRONMENT: usize = 2;
}

/// The head of a suspension, which is a redex; see `suspension`.
pub const SUSPENDED: Value = Pervasive::Suspended.value();

/// The head of a bundle, which is an application that only an environment holds; see `captures`. It may hold
/// more than the body uses. Being local, it makes the check for a variable of the goal open that body.
pub const BUNDLE: Value = local_value(Pervasive::Suspended.id());
/// A bundle has two to this power of members.
pub const BUNDLE_BITS: u32 = 4;

/// A type of which nothing is known yet; see `types`.
pub const ANY_TYPE: Value = Value::NIL;
/// The type of an unknown that stands for a type. Those have the global level, so they are never raised.
pub const TYPE_OF_TYPES: Value = Pervasive::Arrow.value();

/// How far in a constant or an unknown was made. Each `pi` adds one.
pub type Level = u32;

pub const GLOBAL_LEVEL: Level = 0;
/// The level of local constants, and where a query starts.
pub const LOCAL_LEVEL: Level = 1;
/// The level of the constant that stands for a bound variable while the engine is under its binder.
pub const BINDER_LEVEL: Level = (1 << 28) - 1;

/// What an unknown that has no value knows of itself. From the lowest bit up: two flags, its level,
/// and the number that a trace shows it by.
#[derive(Clone, Copy)]
pub struct State(u64);

impl State {
    const EMBEDDED: u64 = 1;
    const AWAITED: u64 = 2;
    const LEVEL_SHIFT: u32 = 2;
    const NUMBER_SHIFT: u32 = Level::BITS;
    pub(super) const MAX_NUMBER: usize = (1 << 24) - 1;

    /// The state of an unknown that no term holds.
    #[inline(always)]
    pub fn new(level: Level) -> State {
        State(u64::from(level) << State::LEVEL_SHIFT)
    }

    /// `None` for anything but an unknown with no value.
    #[inline(always)]
    pub fn of(term: Value) -> Option<State> {
        let (content, _) = term.unknown_words()?;
        content.payload(Immediate::Free).map(State)
    }

    #[inline(always)]
    pub fn level(self) -> Level {
        self.0 as Level >> State::LEVEL_SHIFT
    }

    /// Whether some term may hold it. Until then, binding it needs no occurs check.
    #[inline(always)]
    pub(super) fn is_embedded(self) -> bool {
        self.0 & State::EMBEDDED != 0
    }

    #[inline(always)]
    pub fn embedded(self) -> State {
        State(self.0 | State::EMBEDDED)
    }

    /// Whether delayed pairs wait for it: its second word is then its type in front of the list of those.
    #[inline(always)]
    pub(super) fn is_awaited(self) -> bool {
        self.0 & State::AWAITED != 0
    }

    pub(super) fn awaited(self) -> State {
        State(self.0 | State::AWAITED)
    }

    /// 0 until a trace has shown it.
    pub(super) fn number(self) -> usize {
        (self.0 >> State::NUMBER_SHIFT) as usize
    }

    /// For a state that has no number yet.
    pub(super) fn with_number(self, number: usize) -> State {
        State(self.0 | (number as u64) << State::NUMBER_SHIFT)
    }

    #[inline(always)]
    pub(super) fn bits(self) -> u64 {
        self.0
    }

    /// The first word of an unknown in this state.
    #[inline(always)]
    pub fn word(self) -> Value {
        Value::immediate(Immediate::Free, self.0)
    }
}

/// The mark of an abstraction whose body holds a local constant.
pub const HOLDS_LOCAL: u64 = 4;
/// Above the flags, the marks of a term that is known to hold no unknown give its level plus one.
pub const GROUND_SHIFT: u32 = 3;
pub const MAX_MARKED_LEVEL: Level = (1 << 25) - 2;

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

/// The marks that a node takes once it is known to hold no unknown, and nothing above `level`.
#[inline(always)]
pub fn ground_marks(Marks(flags): Marks, level: Level) -> Marks {
    Marks(flags & HOLDS_LOCAL | u64::from(level + 1) << GROUND_SHIFT)
}

/// The highest level that the body of a node with these marks may hold.
#[inline(always)]
pub fn body_level(Marks(flags): Marks) -> Level {
    if flags & HOLDS_LOCAL != 0 { LOCAL_LEVEL } else { GLOBAL_LEVEL }
}

#[inline(always)]
pub fn eigen_level(constant: Value) -> Level {
    constant.field(eigen::LEVEL).int_value() as Level
}

/// The level of an atom that no `pi` has made.
#[inline(always)]
pub fn static_level(atom: Value) -> Level {
    if is_local(atom) { LOCAL_LEVEL } else { GLOBAL_LEVEL }
}

/// The level of a term that has no parts.
#[inline(always)]
pub fn atom_level(atom: Value) -> Level {
    if atom.is(Kind::Eigen) { eigen_level(atom) } else { static_level(atom) }
}

#[inline(always)]
pub fn de_bruijn_index(number: usize) -> Value {
    Value::immediate(Immediate::BoundIndex, number as u64)
}

/// A de Bruijn index, which may go on into the bundle that it finds. Above its number lie the positions of the
/// members on the way, the first one lowest, and then a bit that ends them.
#[derive(Clone, Copy)]
pub struct BodyIndex {
    number: u32,
    way: u32,
}

impl Default for BodyIndex {
    fn default() -> BodyIndex {
        BodyIndex { number: 0, way: BodyIndex::ARRIVED }
    }
}

impl BodyIndex {
    pub const MOST_STEPS: u32 = 4;
    const ARRIVED: u32 = 1;

    /// The same, from the bundle that has at this position what it started from.
    pub fn within(self, position: usize) -> BodyIndex {
        BodyIndex { way: self.way << BUNDLE_BITS | position as u32, ..self }
    }

    pub fn at(self, number: usize) -> BodyIndex {
        BodyIndex { number: number as u32, ..self }
    }

    pub fn value(self) -> Value {
        let way = if self.way == BodyIndex::ARRIVED { 0 } else { self.way };
        Value::immediate(Immediate::BoundIndex, u64::from(way) << u32::BITS | u64::from(self.number))
    }

    /// What the payload of such an index stands for, in an abstraction applied to all these arguments.
    #[cold]
    pub fn follow(payload: u64, arguments: &[Value], environment: &[Value]) -> Value {
        let number = payload as u32 as usize;
        let mut value = environment[number - arguments.len()];
        let mut way = (payload >> u32::BITS) as u32;
        while way > BodyIndex::ARRIVED {
            value = value.as_application()[1 + way as usize % (1 << BUNDLE_BITS)];
            way >>= BUNDLE_BITS;
        }
        value
    }
}

/// Whether a part of a body is or holds a de Bruijn index.
#[inline]
pub fn is_open(part: Value) -> bool {
    match part.kind() {
        Some(Kind::Application | Kind::Redex | Kind::Lambda) => part.marks().0 & Marks::OPEN != 0,
        _ => part.payload(Immediate::BoundIndex).is_some(),
    }
}

/// Follows bound unknowns and reduced redexes.
#[inline(always)]
pub fn resolve(mut term: Value) -> Value {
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
        (resolve(term.field(redex::HEAD)), &term.fields()[redex::ARGUMENTS..])
    } else {
        (*term, &[])
    }
}

/// The first half of [`spine`].
#[inline(always)]
pub fn head_of(term: Value) -> Value {
    let (head, _) = spine(&term);
    head
}

/// Whether a term in head normal form has an unknown for its head.
#[inline(always)]
pub fn is_flexible(term: Value) -> bool {
    term.is_unknown() || term.is(Kind::Redex)
}

/// The closed terms that a node with a header holds.
#[inline(always)]
pub fn parts(node: &Value) -> &[Value] {
    match node.kind() {
        Some(Kind::Application) => node.fields(),
        Some(Kind::Redex) => &node.fields()[redex::HEAD..],
        Some(Kind::Lambda) => &node.fields()[lambda::ENVIRONMENT..],
        _ => &[],
    }
}

/// What a term has in common with all those that unify with it, going by its head. It is a value that
/// never moves. Terms with the same key may still clash.
pub type Key = Value;

pub const CONS_KEY: Key = Pervasive::Cons.value();

/// The level of the `pi` constant that has this key.
#[inline(always)]
pub fn level_of_key(key: Key) -> Option<Level> {
    key.payload(Immediate::BoundIndex).map(|level| level as Level)
}

/// The key of a term in head normal form; `None` if it could unify with anything.
#[inline(always)]
pub fn key(term: Value) -> Option<Key> {
    let head = term.as_application().first().copied().unwrap_or(term);
    if !head.is_movable() {
        return Some(head);
    }
    if head.is(Kind::Eigen) {
        // No closed term is an index, so none has this key for another reason.
        return Some(de_bruijn_index(head.field(eigen::LEVEL).int_value() as usize));
    }
    match head.kind() {
        _ if head.is_cons() => Some(CONS_KEY),
        None | Some(Kind::Redex | Kind::Lambda) => None,
        // Part of the hash is dropped, so that the rest fits a small integer.
        Some(Kind::String | Kind::Float | Kind::BigInt) => {
            Some(Value::int(head.structural_hash() as i64 >> 8))
        }
        Some(_) => Some(Pervasive::Datum.value()),
    }
}
