//! Where each variable of a pattern stands in the term that the pattern meets.

use super::declared::Steering;
use super::door::{Access, Contour};
use crate::heap::{Value, with_native_stack};
use crate::pattern::{Item, Leftovers, Pattern, Repeat, Run, Sequence, Shape, Turn, Var};
use crate::syntax::Form;

/// What a variable takes from the term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Taken {
    Whole,
    Element,
    Elements,
    /// A tail, or a part of something that was computed.
    Nothing,
}

#[derive(Clone, Copy)]
pub struct Occurrence<'a> {
    pub variable: Var,
    pub form: Form<'a>,
    pub taken: Taken,
    /// How many lists are around it, if that has a bound.
    pub depth: Option<usize>,
    /// How many repetitions are.
    pub repeats: usize,
    /// Whether what it takes is sure to be at a position, given that the term is.
    pub is_open: bool,
    /// If it takes operands of a list that is at a position: the head of that.
    pub operator: Option<Value>,
}

/// All but those under a `not`, which bind nothing.
pub fn occurrences<'a>(pattern: &Pattern<'a>, steering: &Steering) -> Vec<Occurrence<'a>> {
    let mut survey = Survey { steering, found: Vec::new() };
    let root = Spot { taken: Taken::Whole, depth: Some(0), repeats: 0, is_open: true, operator: None };
    survey.pattern(pattern, root);
    survey.found
}

/// The fields of an `Occurrence` that would stand at some point of the pattern.
#[derive(Clone, Copy)]
struct Spot {
    taken: Taken,
    depth: Option<usize>,
    repeats: usize,
    is_open: bool,
    operator: Option<Value>,
}

impl Spot {
    fn closed(self) -> Spot {
        Spot { is_open: false, ..self }
    }

    fn outside_the_term(self) -> Spot {
        Spot { taken: Taken::Nothing, is_open: false, operator: None, ..self }
    }

    fn taking(self, taken: Taken) -> Spot {
        if self.taken == Taken::Nothing { self } else { Spot { taken, ..self } }
    }
}

struct Survey<'s, 'a> {
    steering: &'s Steering,
    found: Vec<Occurrence<'a>>,
}

impl<'a> Survey<'_, 'a> {
    fn add(&mut self, variable: Var, form: Form<'a>, spot: Spot) {
        let Spot { taken, depth, repeats, is_open, operator } = spot;
        self.found.push(Occurrence { variable, form, taken, depth, repeats, is_open, operator });
    }

    fn pattern(&mut self, pattern: &Pattern<'a>, spot: Spot) {
        with_native_stack(|| match pattern.shape {
            Shape::Any | Shape::Constant(_) | Shape::Not(_) | Shape::Equal(_) | Shape::Dynamic(..) => {}
            Shape::Regex(_, None) => {}
            Shape::Variable(variable) => self.add(variable, pattern.form, spot),
            Shape::List(sequence) => self.sequence(sequence, spot),
            Shape::Vector(sequence) => self.sequence(sequence, spot.closed()),
            Shape::Lone(sequence) => self.sequence(sequence, spot.outside_the_term()),
            Shape::And(patterns) | Shape::Or(patterns) => self.patterns(patterns, spot),
            Shape::Is(_, inner) | Shape::Where(inner, _) => self.pattern(inner, spot),
            Shape::View(_, inner) | Shape::Regex(_, Some(inner)) => {
                self.pattern(inner, spot.outside_the_term())
            }
            Shape::Deep(inner) => self.pattern(inner, Spot { depth: None, ..spot.closed() }),
        });
    }

    fn patterns(&mut self, patterns: &[Pattern<'a>], spot: Spot) {
        for pattern in patterns {
            self.pattern(pattern, spot);
        }
    }

    fn sequence(&mut self, sequence: Sequence<'a>, list: Spot) {
        let contour = Contour::of_sequence(sequence);
        let leading = sequence.leading().count();
        for (index, item) in sequence.items.iter().enumerate() {
            let indices = if index < leading { index..index + 1 } else { Contour::onwards(leading) };
            let inside = Spot {
                depth: list.depth.map(|depth| depth + 1),
                is_open: list.is_open && self.steering.access(contour, indices) == Access::Open,
                operator: contour.head.filter(|_| list.is_open),
                ..list.taking(Taken::Element)
            };
            self.item(item, inside);
        }
        self.pattern(sequence.tail, list.outside_the_term());
    }

    fn item(&mut self, item: &Item<'a>, spot: Spot) {
        match item.run {
            Run::One(pattern) => self.pattern(pattern, spot),
            Run::Known(variable) | Run::Segment { variable: Some(variable), .. } => {
                self.add(variable, item.form, spot.taking(Taken::Elements));
            }
            Run::Segment { variable: None, .. } | Run::Test(_) => {}
            Run::Repeat(repeat) => self.repetition(repeat, spot),
            Run::Bag(bag) => {
                self.patterns(bag.members, spot);
                for &sweep in bag.sweeps {
                    self.repetition(sweep, spot);
                }
                if let Leftovers::BoundTo(variable) = bag.leftovers {
                    self.add(variable, item.form, spot.taking(Taken::Elements));
                }
            }
        }
    }

    fn repetition(&mut self, repeat: Repeat<'a>, spot: Spot) {
        let spot = Spot { repeats: spot.repeats + 1, ..spot };
        match repeat.turn {
            Turn::One(pattern) => self.pattern(pattern, spot),
            Turn::Run(run) => with_native_stack(|| {
                for item in run.items {
                    self.item(item, spot);
                }
            }),
        }
    }
}
