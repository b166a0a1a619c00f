//! The tree of a pattern.

use std::ops::Range;

use super::host::Embedded;
use super::template::Template;
use super::variables::{Clock, Var, Variables};
use crate::heap::{Root, Value};
use crate::syntax::Form;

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
    /// `?=`
    Equal(Embedded),
    /// `?pat`. If some heads are orderless, the root holds what tells the computed pattern so: see
    /// `Parser::computed_pattern`.
    Dynamic(Embedded, Option<Root>),
    View(Embedded, &'a Pattern<'a>),
    Deep(&'a Pattern<'a>),
    /// A pinned `Regex`, and the pattern for the list of its groups.
    Regex(Root, Option<&'a Pattern<'a>>),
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
    Repeat(Repeat<'a>),
    Bag(Bag<'a>),
    /// The test of a `?where` around a run. It takes no element.
    Test(Embedded),
}

/// `?*`, `?+` or `??`.
#[derive(Clone, Copy)]
pub struct Repeat<'a> {
    pub turn: Turn<'a>,
    pub at_least_one: bool,
    pub at_most_one: bool,
    pub greedy: bool,
}

/// What a repetition takes each time.
#[derive(Clone, Copy)]
pub enum Turn<'a> {
    One(&'a Pattern<'a>),
    /// At least one element. The tail of the sequence takes anything.
    Run(Sequence<'a>),
}

/// Elements in any order.
#[derive(Clone, Copy)]
pub struct Bag<'a> {
    /// Each takes one element.
    pub members: &'a [Pattern<'a>],
    /// Its repetitions. Each in turn takes from what is left, an element at a time, and leaves no choice.
    pub sweeps: &'a [Repeat<'a>],
    pub leftovers: Leftovers,
    pub order: Order,
}

/// What is known of the order of the elements that a bag meets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Any,
    /// They are all the operands of an orderless head, but perhaps in a closed place.
    Likely,
    /// They are all the operands of an orderless head, in canonical form.
    Sorted,
}

/// What a bag does with the elements that none of its patterns takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Leftovers {
    Refused,
    Ignored,
    BoundTo(Var),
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

    /// Its constant, if that never moves. Such a one is compared by identity, and can be a key.
    pub fn fixed_atom(&self) -> Option<Value> {
        match self.shape {
            Shape::Constant(root) if !root.get().is_movable() => Some(root.get()),
            _ => None,
        }
    }

    /// The patterns directly inside it.
    pub fn parts(&self) -> Vec<&'a Pattern<'a>> {
        match self.shape {
            Shape::And(patterns) | Shape::Or(patterns) => patterns.iter().collect(),
            Shape::Not(inner) | Shape::Deep(inner) => vec![inner],
            Shape::Is(_, inner) | Shape::View(_, inner) | Shape::Where(inner, _) => vec![inner],
            Shape::Regex(_, groups) => groups.into_iter().collect(),
            Shape::List(sequence) | Shape::Vector(sequence) | Shape::Lone(sequence) => {
                let mut parts: Vec<_> = sequence.runs().flat_map(Run::patterns).collect();
                parts.push(sequence.tail);
                parts
            }
            Shape::Any | Shape::Variable(_) | Shape::Constant(_) | Shape::Equal(_) | Shape::Dynamic(..) => {
                Vec::new()
            }
        }
    }

    /// The function of an `?is`, as it is written.
    pub(super) fn predicate(&self) -> Value {
        self.form.value().cdr().car()
    }
}

impl Shape<'_> {
    pub(super) fn has_choice(self) -> bool {
        match self {
            Shape::Any | Shape::Variable(_) | Shape::Constant(_) | Shape::Equal(_) | Shape::Not(_) => false,
            Shape::Or(_) | Shape::Dynamic(..) | Shape::Deep(_) => true,
            Shape::Regex(_, groups) => groups.is_some_and(|groups| groups.has_choice),
            Shape::Is(_, inner) | Shape::Where(inner, _) | Shape::View(_, inner) => inner.has_choice,
            Shape::And(patterns) => patterns.iter().any(|pattern| pattern.has_choice),
            Shape::List(sequence) | Shape::Vector(sequence) | Shape::Lone(sequence) => {
                sequence.tail.has_choice || sequence.items.iter().any(Item::has_choice)
            }
        }
    }
}

impl<'a> Sequence<'a> {
    /// The patterns of the single elements with which it starts.
    pub fn leading(self) -> impl Iterator<Item = &'a Pattern<'a>> + Clone {
        self.items.iter().map_while(Item::single)
    }

    /// The runs of its items, each followed by those that it repeats.
    pub fn runs(self) -> impl Iterator<Item = Run<'a>> {
        let mut pending: Vec<&Item> = self.items.iter().rev().collect();
        std::iter::from_fn(move || {
            let run = pending.pop()?.run;
            if let Run::Repeat(Repeat { turn: Turn::Run(repeated), .. }) = run {
                pending.extend(repeated.items.iter().rev());
            }
            Some(run)
        })
    }

    /// Whether it matches only proper lists.
    pub fn is_closed(self) -> bool {
        matches!(self.tail.shape, Shape::Constant(end) if end.get().is_nil())
    }

    /// Whether it matches only lists that have an element.
    pub(super) fn has_single(self) -> bool {
        self.items.iter().any(|item| item.single().is_some())
    }

    pub(super) fn without_first(self, count: usize) -> Sequence<'a> {
        Sequence { items: &self.items[count..], tail: self.tail }
    }
}

impl<'a> Run<'a> {
    /// The patterns of its elements. Those of a repeated run belong to the runs within that.
    pub fn patterns(self) -> Vec<&'a Pattern<'a>> {
        match self {
            Run::One(pattern) => vec![pattern],
            Run::Repeat(repeat) => repeat.single().into_iter().collect(),
            Run::Bag(bag) => {
                bag.members.iter().chain(bag.sweeps.iter().filter_map(|sweep| sweep.single())).collect()
            }
            Run::Known(_) | Run::Segment { .. } | Run::Test(_) => Vec::new(),
        }
    }
}

impl<'a> Repeat<'a> {
    pub fn single(self) -> Option<&'a Pattern<'a>> {
        if let Turn::One(pattern) = self.turn { Some(pattern) } else { None }
    }

    /// The uses of variables that lie within it.
    pub fn during(self) -> Range<Clock> {
        match self.turn {
            Turn::One(pattern) => pattern.during.clone(),
            Turn::Run(sequence) => sequence.items[0].during.start..sequence.tail.during.end,
        }
    }

    /// The first thing that it repeats, as it is written.
    pub fn first_form(self) -> Form<'a> {
        match self.turn {
            Turn::One(pattern) => pattern.form,
            Turn::Run(sequence) => sequence.items[0].form,
        }
    }

    /// Whether its turns may come to one cell in several ways.
    pub fn has_ambiguous_turns(self) -> bool {
        matches!(self.turn, Turn::Run(sequence) if sequence.items.iter().any(Item::has_choice))
    }
}

impl Bag<'_> {
    /// Whether it takes one element for each member, and no other.
    pub fn is_exact(self) -> bool {
        self.leftovers == Leftovers::Refused && self.sweeps.is_empty()
    }

    pub(super) fn fewest_elements(self) -> usize {
        self.members.len() + self.sweeps.iter().filter(|sweep| sweep.at_least_one).count()
    }
}

impl<'a> Item<'a> {
    pub fn single(&self) -> Option<&'a Pattern<'a>> {
        if let Run::One(pattern) = self.run { Some(pattern) } else { None }
    }

    /// Its variable, if it is a segment that may bind one.
    pub fn segment_variable(&self) -> Option<Var> {
        if let Run::Segment { variable, .. } = self.run { variable } else { None }
    }

    /// How many elements it takes, if that is always the same.
    pub(super) fn width(&self) -> Option<usize> {
        match self.run {
            Run::One(_) => Some(1),
            Run::Test(_) => Some(0),
            Run::Bag(bag) if bag.is_exact() => Some(bag.members.len()),
            _ => None,
        }
    }

    pub(super) fn has_choice(&self) -> bool {
        match self.run {
            Run::One(pattern) => pattern.has_choice,
            Run::Known(_) | Run::Test(_) => false,
            Run::Segment { .. } | Run::Repeat(_) | Run::Bag(_) => true,
        }
    }
}

impl<'a> Clause<'a> {
    /// The templates of its `where` conditions, in order.
    pub fn where_templates(&self) -> impl Iterator<Item = &'a Template<'a>> {
        self.conditions.iter().filter_map(|condition| match *condition {
            Condition::Where(template, _) => Some(template),
            Condition::Test(_) => None,
        })
    }

    pub fn has_where(&self) -> bool {
        self.where_templates().next().is_some()
    }
}
