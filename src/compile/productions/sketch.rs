//! What a pattern demands of a fact at spots that are known before it is matched.
//!
//! ```text
//! pattern                        demands                                 sightings   exact
//! (edge :a (cost 0))             edge, cost, 0, and the two lengths      a           yes
//! (order :o !_ pen !_)           order, and pen at a loose spot          o           no
//! ((or cat dog) (not :x) :y)     cat and the length, or dog and that     y           no
//! ```
//!
//! Whatever a pattern matches meets its demands, and has the value of each variable wherever that is sighted.
//! If the sketch is *exact* the converse holds too, and there is only one way of matching.

use super::path::{Move, Path, Spot, key_of};
use crate::pattern::{Item, Pattern, Run, Sequence, Shape, Var};

/// What lies deeper, or further along a list, is left to the matcher.
const DEEPEST: usize = 16;
const WIDEST: usize = 64;
const MOST_ALTERNATIVES: usize = 32;

/// A question about a fact, whose answers are keys.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Probe {
    /// What is there? See `key_of`.
    Key(Spot),
    /// How many elements has the fact itself, if it is a proper list?
    Length,
    /// Is anything there? Yes is [`Probe::YES`].
    Present(Path),
    /// Is a proper list there?
    Proper(Path),
}

impl Probe {
    pub const YES: u64 = 0;
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Demand {
    pub probe: Probe,
    pub key: u64,
    /// Whether that is the key of an object, which takes longer to find.
    pub is_object: bool,
}

pub(super) struct Sketch {
    /// A fact must meet all the demands of one of these.
    pub alternatives: Vec<Vec<Demand>>,
    pub sightings: Vec<(Spot, Var)>,
    pub is_exact: bool,
}

impl Sketch {
    pub fn of(pattern: &Pattern) -> Sketch {
        let mut sketch = Sketch::blank();
        sketch.add(pattern, &Spot::default(), DEEPEST);
        sketch
    }

    fn blank() -> Sketch {
        Sketch { alternatives: vec![Vec::new()], sightings: Vec::new(), is_exact: true }
    }

    fn add(&mut self, pattern: &Pattern, spot: &Spot, levels: usize) {
        let Some(levels) = levels.checked_sub(1) else {
            self.is_exact = false;
            return;
        };
        match pattern.shape {
            Shape::Any => {}
            Shape::Variable(variable) => self.sightings.push((spot.clone(), variable)),
            Shape::Constant(constant) => {
                let is_object = constant.get().is_movable();
                self.demand(Demand {
                    probe: Probe::Key(spot.clone()),
                    key: key_of(constant.get()),
                    is_object,
                });
                self.is_exact &= !is_object;
            }
            Shape::List(sequence) => self.add_list(sequence, spot, levels),
            Shape::Vector(sequence) => {
                for (index, element) in sequence.leading().take(WIDEST).enumerate() {
                    self.add(element, &spot.then(Move::VectorElement(index as u8)), levels);
                }
                self.is_exact = false;
            }
            Shape::And(patterns) => {
                for inner in patterns {
                    self.add(inner, spot, levels);
                }
            }
            Shape::Or(branches) => self.add_branches(branches, spot, levels),
            Shape::Is(_, inner) | Shape::Where(inner, _) => {
                self.add(inner, spot, levels);
                self.is_exact = false;
            }
            Shape::Lone(_)
            | Shape::Not(_)
            | Shape::Equal(_)
            | Shape::Dynamic(..)
            | Shape::View(..)
            | Shape::Deep(_)
            | Shape::Regex(..) => self.is_exact = false,
        }
    }

    fn add_list(&mut self, sequence: Sequence, spot: &Spot, levels: usize) {
        let mut leading = 0;
        for element in sequence.leading().take(WIDEST) {
            self.add(element, &spot.then(Move::Element(leading)), levels);
            leading += 1;
        }
        if spot.is_loose() {
            return;
        }
        let rest = spot.then(Move::Tail(leading));
        match &sequence.items[usize::from(leading)..] {
            [] if sequence.is_closed() && *spot == Spot::default() => {
                self.demand(Demand { probe: Probe::Length, key: leading.into(), is_object: false });
            }
            [] if sequence.is_closed() => self.add(sequence.tail, &rest, DEEPEST),
            [] => {
                self.require(Probe::Present(rest.path.clone()));
                self.add(sequence.tail, &rest, levels);
            }
            &[Item { run: Run::Segment { variable, .. }, .. }] if sequence.is_closed() => {
                self.add_last_segment(variable, rest);
            }
            &[Item { run: Run::Known(variable), .. }] if sequence.is_closed() => {
                self.add_last_segment(Some(variable), rest);
            }
            items => self.add_loose(items, rest.path, levels),
        }
    }

    fn add_last_segment(&mut self, variable: Option<Var>, rest: Spot) {
        self.require(Probe::Proper(rest.path.clone()));
        if let Some(variable) = variable {
            self.sightings.push((rest, variable));
        }
    }

    /// These items match the list at a path, and where each element falls is not known.
    fn add_loose(&mut self, items: &[Item], list: Path, levels: usize) {
        self.is_exact = false;
        let spot = Spot { list: Some(list), path: Path::default() };
        for item in items.iter().take(WIDEST) {
            let elements = match item.run {
                Run::One(element) => std::slice::from_ref(element),
                Run::Bag(bag) => bag.members,
                _ => &[],
            };
            for element in elements.iter().take(WIDEST) {
                self.add(element, &spot, levels);
            }
        }
    }

    fn add_branches(&mut self, branches: &[Pattern], spot: &Spot, levels: usize) {
        self.is_exact = false;
        let mut alternatives = Vec::new();
        let mut common: Option<Vec<(Spot, Var)>> = None;
        for branch in branches {
            let mut sketch = Sketch::blank();
            sketch.add(branch, spot, levels);
            alternatives.append(&mut sketch.alternatives);
            match &mut common {
                Some(common) => common.retain(|sighting| sketch.sightings.contains(sighting)),
                None => common = Some(sketch.sightings),
            }
        }
        self.sightings.extend(common.unwrap_or_default());
        if self.alternatives.len() * alternatives.len() > MOST_ALTERNATIVES {
            return;
        }
        for before in std::mem::take(&mut self.alternatives) {
            for added in &alternatives {
                self.alternatives.push([&before[..], added].concat());
            }
        }
    }

    fn require(&mut self, probe: Probe) {
        self.demand(Demand { probe, key: Probe::YES, is_object: false });
    }

    fn demand(&mut self, demand: Demand) {
        for alternative in &mut self.alternatives {
            alternative.push(demand.clone());
        }
    }
}
