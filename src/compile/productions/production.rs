//! A compiled production. It holds no object of the heap, and names its functions by number.

use super::path::Spot;
use super::sketch::Demand;
use super::text::Role;
use crate::heap::{Symbol, Value};
use crate::pattern::Var;

/// Where a value is kept while an instance is sought. Each has one writer, so that the conditions can be met in
/// any order.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Slot(pub usize);

pub struct Production {
    pub name: Symbol,
    pub conditions: Vec<Condition>,
    /// `None` if there is no action.
    pub actions: Option<Actions>,
    pub functions: usize,
    pub slots: usize,
}

#[derive(Clone)]
pub enum Actions {
    /// `(base input…)`
    Function(Function),
    /// For templates that are all flat lists. To call their function would cost more than to fill them in.
    Stencils(Box<[Stencil]>),
}

/// The elements of a fact.
pub type Stencil = Box<[Filling]>;

#[derive(Clone, Copy)]
pub enum Filling {
    /// It never moves.
    Atom(Value),
    Variable(Slot),
}

pub enum Condition {
    Pattern(Filter),
    /// `(input…)`
    If(Function),
}

/// A condition that looks for facts.
pub struct Filter {
    pub role: Role,
    /// A fact must meet all the demands of one of these.
    pub alternatives: Vec<Vec<Demand>>,
    /// In an `unless`, only those of variables that the conditions before it are sure to bind.
    pub sightings: Vec<Sighting>,
    /// For a pattern or a `take` whose sketch is not exact. It holds the `if`s that follow.
    pub enumerator: Option<Enumerator>,
    /// For such an `unless`: `(fact input…)`.
    pub recogniser: Option<Function>,
}

pub struct Sighting {
    pub spot: Spot,
    pub variable: Var,
    pub slot: Slot,
    /// Whether the functions of later conditions look for the variable in that slot.
    pub is_home: bool,
}

#[derive(Clone)]
pub struct Function {
    /// Its rank among the functions of the production.
    pub number: usize,
    /// Its last arguments. They are filled once all the conditions before it hold.
    pub inputs: Box<[Slot]>,
}

/// See `ClausePart::enumerator`.
#[derive(Clone)]
pub struct Enumerator {
    pub function: Function,
    pub outputs: Box<[Output]>,
    pub has_choice: bool,
}

#[derive(Clone, Copy)]
pub struct Output {
    pub variable: Var,
    pub slot: Slot,
    /// If not, the slot may hold `UNBOUND`.
    pub is_sure: bool,
}
