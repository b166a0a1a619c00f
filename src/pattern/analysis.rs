//! What a pattern's tree tells before any match: which lengths are forced (Durieux and Saint-James
//! 1988, §7.2.1), and which failures would only repeat themselves.

use super::{Item, Pattern, Run, Sequence, Shape, Var, Variables};
use crate::heap::{Value, with_native_stack};

pub(super) fn has_choice(shape: Shape) -> bool {
    match shape {
        Shape::Any | Shape::Variable(_) | Shape::Constant(_) | Shape::Equal(_) | Shape::Not(_) => false,
        Shape::Or(_) | Shape::Dynamic(_) | Shape::Deep(_) => true,
        Shape::Is(_, inner) | Shape::Where(inner, _) | Shape::View(_, inner) => inner.has_choice,
        Shape::And(patterns) => patterns.iter().any(|pattern| pattern.has_choice),
        Shape::List(sequence) | Shape::Vector(sequence) | Shape::Lone(sequence) => {
            sequence.tail.has_choice || sequence.items.iter().any(Item::has_choice)
        }
    }
}

impl Item<'_> {
    /// How many elements it takes, if that is always the same.
    pub fn width(&self) -> Option<usize> {
        match self.run {
            Run::One(_) => Some(1),
            Run::Test(_) => Some(0),
            Run::Bag { patterns, rest: None } => Some(patterns.len()),
            _ => None,
        }
    }

    pub fn has_choice(&self) -> bool {
        match self.run {
            Run::One(pattern) => pattern.has_choice,
            Run::Known(_) | Run::Test(_) => false,
            Run::Segment { .. } | Run::Repeat { .. } | Run::Bag { .. } => true,
        }
    }
}

/// How far a segment reaches.
#[derive(Clone, PartialEq, Debug)]
pub enum Extent {
    /// Every length must be tried.
    Search,
    /// It takes all but so many elements.
    AllBut(usize),
    /// What the fixed elements and the known segments leave is shared by its occurrences.
    Share { fixed: usize, known: Vec<Var>, occurrences: usize },
}

/// How to match one item of a sequence.
#[derive(Clone, Debug)]
pub struct Plan {
    pub extent: Extent,
    /// Whether an earlier choice in the list can bring the match to this item again.
    pub is_revisited: bool,
    /// Once this segment has failed at every length, so will the lazy segment at that index:
    /// lengthening that one only leaves this one fewer of the same places to end.
    pub exhausts: Option<usize>,
    /// Whether a position from which the rest has failed should be remembered.
    pub remembers: bool,
}

pub fn plan(sequence: Sequence, variables: &Variables) -> Vec<Plan> {
    let items = sequence.items;
    let first_choice = items.iter().position(Item::has_choice);
    let mut plans: Vec<Plan> = Vec::with_capacity(items.len());
    let mut last_variable_width: Option<usize> = None;
    for (index, item) in items.iter().enumerate() {
        let is_forgotten_since = |earlier: usize| {
            variables.is_forgotten(items[earlier].during.start..item.during.start)
                && variables.is_forgotten(item.during.clone())
        };
        let is_segment = matches!(item.run, Run::Segment { compares: false, .. });
        let extent = if item.width().is_none() && item.has_choice() {
            extent(sequence, index, variables)
        } else {
            Extent::Search
        };
        let exhausts = last_variable_width.filter(|&earlier| {
            let is_lazy = matches!(items[earlier].run, Run::Segment { greedy: false, .. });
            is_segment && is_lazy && plans[earlier].extent == Extent::Search && is_forgotten_since(earlier)
        });
        let earlier_choice = first_choice.filter(|&first| first < index);
        let loops = is_segment && extent == Extent::Search || matches!(item.run, Run::Repeat { .. });
        // A chain of exhaustions that reaches the first choice needs no memory.
        let chain = std::iter::successors(exhausts, |&earlier| plans[earlier].exhausts);
        let remembers = loops
            && last_variable_width.is_some()
            && chain.last() != first_choice
            && earlier_choice.is_some_and(is_forgotten_since);
        plans.push(Plan { extent, is_revisited: earlier_choice.is_some(), exhausts, remembers });
        if item.width().is_none() {
            last_variable_width = Some(index);
        }
    }
    plans
}

fn extent(sequence: Sequence, index: usize, variables: &Variables) -> Extent {
    if !matches!(sequence.tail.shape, Shape::Constant(end) if !end.get().is_cons()) {
        return Extent::Search;
    }
    let item = &sequence.items[index];
    let own = if let Run::Segment { variable, .. } = item.run { variable } else { None };
    let (mut fixed, mut known, mut occurrences) = (0, Vec::new(), 1);
    for later in &sequence.items[index + 1..] {
        let is_known_already = |other: Var| {
            variables.bound_during(item.during.start..later.during.start).all(|bound| bound != other)
        };
        match (later.width(), later.run) {
            (Some(width), _) => fixed += width,
            (_, Run::Known(other)) if Some(other) == own => occurrences += 1,
            (_, Run::Known(other)) if is_known_already(other) => known.push(other),
            _ => return Extent::Search,
        }
    }
    let is_simple = occurrences == 1 && known.is_empty() && u16::try_from(fixed).is_ok();
    if is_simple { Extent::AllBut(fixed) } else { Extent::Share { fixed, known, occurrences } }
}

/// What a pattern demands of its datum at first sight.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Glance {
    Anything,
    Is(Value),
    Cons,
    /// A list that starts with this.
    Head(Value),
    /// Something equal to this variable, if it has a value.
    Like(Var),
}

pub fn glance(mut pattern: &Pattern) -> Glance {
    loop {
        pattern = match pattern.shape {
            Shape::Constant(root) if !root.get().is_movable() => return Glance::Is(root.get()),
            Shape::Variable(variable) => return Glance::Like(variable),
            Shape::List(sequence) => {
                return match sequence.leading().next().map(|head| head.shape) {
                    Some(Shape::Constant(root)) if !root.get().is_movable() => Glance::Head(root.get()),
                    _ if sequence.items.iter().any(|item| item.single().is_some()) => Glance::Cons,
                    _ => Glance::Anything,
                };
            }
            Shape::Where(inner, _) | Shape::Is(_, inner) => inner,
            Shape::And(patterns) => {
                let telling = |glance: &Glance| !matches!(glance, Glance::Anything | Glance::Like(_));
                let mut glances = patterns.iter().map(|inner| with_native_stack(|| glance(inner)));
                return glances.find(telling).unwrap_or(Glance::Anything);
            }
            _ => return Glance::Anything,
        }
    }
}
