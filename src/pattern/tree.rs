//! The tree of a pattern.

use std::ops::Range;

use super::{Clock, Template, Var, Variables};
use crate::heap::Root;
use crate::syntax::Form;

/// A Lisp form inside a pattern or a template, by the number that the compiler gave it.
#[derive(Clone, Copy, Debug)]
pub struct Embedded(pub usize);

/// What one element must be.
#[derive(Clone)]
pub struct Pattern<'a> {
    pub shape: Shape<'a>,
    pub form: Form<'a>,
    /// The uses of variables that lie within it.
    pub during: Range<Clock>,
    /// Whether it might match one element in several ways.
    pub has_choice: bool,
}

#[derive(Clone, Copy)]
pub enum Shape<'a> {
    Any,
    Variable(Var),
    Constant(Root),
    List(Sequence<'a>),
    Vector(Sequence<'a>),
    /// A run where an element is due: it meets the one-element list of its datum.
    Lone(Sequence<'a>),
    And(&'a [Pattern<'a>]),
    Or(&'a [Pattern<'a>]),
    Not(&'a Pattern<'a>),
    Is(Embedded, &'a Pattern<'a>),
    Where(&'a Pattern<'a>, Embedded),
    Equal(Embedded),
    Dynamic(Embedded),
    View(Embedded, &'a Pattern<'a>),
    Deep(&'a Pattern<'a>),
}

#[derive(Clone, Copy)]
pub struct Sequence<'a> {
    pub items: &'a [Item<'a>],
    pub tail: &'a Pattern<'a>,
}

#[derive(Clone)]
pub struct Item<'a> {
    pub run: Run<'a>,
    pub form: Form<'a>,
    pub during: Range<Clock>,
}

/// What some consecutive elements must be.
#[derive(Clone, Copy)]
pub enum Run<'a> {
    One(&'a Pattern<'a>),
    /// A segment whose variable is certain to have a value already.
    Known(Var),
    Segment {
        variable: Option<Var>,
        greedy: bool,
        /// Whether the variable might have a value already, which the segment must then equal.
        compares: bool,
    },
    Repeat {
        pattern: &'a Pattern<'a>,
        at_least_one: bool,
        at_most_one: bool,
    },
    Bag {
        patterns: &'a [Pattern<'a>],
        /// Whether it takes other elements too, and the variable for them.
        rest: Option<Option<Var>>,
    },
    /// The test of a `?where` around a run. It takes no element.
    Test(Embedded),
}

#[derive(Clone, Copy)]
pub enum Condition<'a> {
    Test(Embedded),
    /// The normal form of the template must match the pattern.
    Where(&'a Template<'a>, &'a Pattern<'a>),
}

/// A pattern and its conditions, which share their variables.
pub struct Clause<'a> {
    pub pattern: &'a Pattern<'a>,
    pub conditions: Vec<Condition<'a>>,
    pub variables: Variables,
}

impl<'a> Item<'a> {
    pub fn single(&self) -> Option<&'a Pattern<'a>> {
        if let Run::One(pattern) = self.run { Some(pattern) } else { None }
    }
}

impl<'a> Sequence<'a> {
    /// The patterns of the single elements with which it starts.
    pub fn leading(self) -> impl Iterator<Item = &'a Pattern<'a>> + Clone {
        self.items.iter().map_while(Item::single)
    }

    pub fn is_closed(self) -> bool {
        matches!(self.tail.shape, Shape::Constant(end) if end.get().is_nil())
    }
}

impl<'a> Pattern<'a> {
    /// The patterns of its elements, if it matches only proper lists of one length.
    pub fn spread(&self) -> Option<Vec<&'a Pattern<'a>>> {
        match self.shape {
            Shape::List(sequence) if sequence.is_closed() => {
                sequence.items.iter().map(Item::single).collect()
            }
            _ => None,
        }
    }
}
