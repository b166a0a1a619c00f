//! Which terms a pattern could match, how deep it looks, and whether another hides it: what the
//! compiler of rule sets asks.

use rustc_hash::FxHashMap;

use super::{Clause, Item, Pattern, Run, Sequence, Shape, Var};
use crate::heap::{Value, with_native_stack};

/// What is known of a term that has not been built.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Outline {
    /// An atom that never moves.
    Atom(Value),
    /// A proper list, with its first element and its length where those are known.
    List(Option<Value>, Option<usize>),
}

/// Whether a pattern might match a term. `refuses` knows some of the tests of `?is`.
pub fn may_match(pattern: &Pattern, outline: Outline, refuses: &impl Fn(Value, Outline) -> bool) -> bool {
    let inner = |pattern: &Pattern| with_native_stack(|| may_match(pattern, outline, refuses));
    match (pattern.shape, outline) {
        (Shape::Constant(root), Outline::Atom(atom)) => root.get() == atom,
        (Shape::Constant(root), Outline::List(..)) => root.get().is_list(),
        (Shape::Vector(_), _) => false,
        (Shape::List(sequence), Outline::Atom(atom)) => {
            (atom.is_nil() || !sequence.is_closed())
                && sequence.items.iter().all(|item| item.single().is_none())
        }
        (Shape::List(sequence), Outline::List(head, length)) => {
            let least: usize = sequence.items.iter().filter_map(Item::width).sum();
            let is_exact = sequence.is_closed() && sequence.items.iter().all(|item| item.width().is_some());
            let heads = sequence.leading().next().zip(head);
            length.is_none_or(|length| if is_exact { length == least } else { length >= least })
                && heads.is_none_or(|(first, head)| may_match(first, Outline::Atom(head), refuses))
        }
        (Shape::And(patterns), _) => patterns.iter().all(inner),
        (Shape::Or(patterns), _) => patterns.iter().any(inner),
        (Shape::Is(_, pattern_too), _) => {
            !refuses(pattern.form.value().cdr().car(), outline) && inner(pattern_too)
        }
        (Shape::Where(pattern, _), _) => inner(pattern),
        _ => true,
    }
}

/// How many levels below its datum a clause looks; `None` if there is no bound.
pub fn reach(clause: &Clause, is_shallow_test: &impl Fn(Value) -> bool) -> Option<usize> {
    fn depth(pattern: &Pattern, seen: &mut Vec<Var>, is_shallow: &impl Fn(Value) -> bool) -> Option<usize> {
        let first_time =
            |variable: Var, seen: &mut Vec<Var>| (!seen.contains(&variable)).then(|| seen.push(variable));
        let deepest = |patterns: &[Pattern], seen: &mut Vec<Var>| {
            patterns.iter().try_fold(0, |most, inner| Some(most.max(depth(inner, seen, is_shallow)?)))
        };
        with_native_stack(|| match pattern.shape {
            Shape::Any | Shape::Vector(_) if pattern.during.is_empty() => Some(0),
            Shape::Variable(variable) => first_time(variable, seen).map(|()| 0),
            Shape::Constant(root) if !root.get().is_cons() => Some(0),
            Shape::And(patterns) | Shape::Or(patterns) => deepest(patterns, seen),
            Shape::Not(inner) => depth(inner, seen, is_shallow),
            Shape::Is(_, inner) if is_shallow(pattern.form.value().cdr().car()) => {
                depth(inner, seen, is_shallow)
            }
            Shape::List(sequence) => {
                let mut most = 0;
                for item in sequence.items {
                    most = most.max(match item.run {
                        Run::One(inner) | Run::Repeat { pattern: inner, .. } => {
                            depth(inner, seen, is_shallow)?
                        }
                        Run::Segment { variable, .. } => {
                            variable.map_or(Some(()), |it| first_time(it, seen)).map(|()| 0)?
                        }
                        Run::Bag { patterns, rest } => rest
                            .flatten()
                            .map_or(Some(()), |it| first_time(it, seen))
                            .and(deepest(patterns, seen))?,
                        Run::Known(_) | Run::Test(_) => return None,
                    });
                }
                Some(1 + most.max(depth(sequence.tail, seen, is_shallow)?))
            }
            _ => None,
        })
    }
    depth(clause.pattern, &mut Vec::new(), is_shallow_test).filter(|_| clause.conditions.is_empty())
}

/// How many levels of lists a pattern spells out.
pub fn nesting(pattern: &Pattern) -> usize {
    with_native_stack(|| match pattern.shape {
        Shape::List(sequence) => 1 + sequence.leading().map(nesting).max().unwrap_or(0),
        Shape::And(patterns) => patterns.iter().map(nesting).max().unwrap_or(0),
        Shape::Is(_, inner) | Shape::Where(inner, _) => nesting(inner),
        _ => 0,
    })
}

/// Whether `general` is sure to match whatever `specific` does. It may say no when the answer is yes.
pub fn subsumes(general: &Clause, specific: &Clause) -> bool {
    let mut trial = Subsumption { meanings: FxHashMap::default(), effort: 2000 };
    general.conditions.is_empty() && trial.covers(general.pattern, specific.pattern)
}

struct Subsumption<'p, 'a> {
    /// What each variable of the general pattern has met; `None` where that cannot be compared.
    meanings: FxHashMap<Var, Option<&'p Pattern<'a>>>,
    /// It bounds both the time and the depth of the recursion.
    effort: usize,
}

impl<'p, 'a> Subsumption<'p, 'a> {
    fn afford(&mut self) -> bool {
        self.effort = self.effort.saturating_sub(1);
        self.effort > 0
    }

    fn covers(&mut self, general: &Pattern, specific: &'p Pattern<'a>) -> bool {
        self.afford()
            && with_native_stack(|| match (general.shape, specific.shape) {
                (Shape::Any, _) => true,
                (Shape::Variable(variable), _) => match self.meanings.insert(variable, Some(specific)) {
                    Some(earlier) => earlier.is_some_and(|earlier| always_equal(earlier, specific)),
                    None => true,
                },
                (Shape::Constant(_), Shape::Constant(_)) => always_equal(general, specific),
                (Shape::List(a), Shape::List(b)) | (Shape::Vector(a), Shape::Vector(b)) => {
                    self.covers_run(a, b)
                }
                (Shape::And(patterns), _) => patterns.iter().all(|inner| self.covers(inner, specific)),
                (Shape::Or(patterns), _) if general.during.is_empty() => {
                    patterns.iter().any(|inner| self.covers(inner, specific))
                }
                (_, Shape::Is(_, inner) | Shape::Where(inner, _)) => self.covers(general, inner),
                (_, Shape::And([first, .., last])) => {
                    self.covers(general, first) || self.covers(general, last)
                }
                _ => false,
            })
    }

    fn covers_run(&mut self, general: Sequence, specific: Sequence<'a>) -> bool
    where
        'a: 'p,
    {
        let Some((first, items)) = general.items.split_first() else {
            let takes_any_tail = |this: &mut Self| match general.tail.shape {
                Shape::Variable(variable) => this.meanings.insert(variable, None).is_none(),
                shape => matches!(shape, Shape::Any),
            };
            return if specific.items.is_empty() {
                self.covers(general.tail, specific.tail)
            } else {
                takes_any_tail(self)
            };
        };
        let general = Sequence { items, ..general };
        let after = |skipped: usize| Sequence { items: &specific.items[skipped..], ..specific };
        self.afford()
            && with_native_stack(|| match first.run {
                Run::One(pattern) => {
                    let other = specific.leading().next();
                    other.is_some_and(|other| self.covers(pattern, other))
                        && self.covers_run(general, after(1))
                }
                Run::Segment { variable, .. }
                    if variable.is_none_or(|it| self.meanings.insert(it, None).is_none()) =>
                {
                    let before = self.meanings.clone();
                    (0..=specific.items.len()).any(|skipped| {
                        self.meanings.clone_from(&before);
                        self.covers_run(general, after(skipped))
                    })
                }
                _ => false,
            })
    }
}

fn always_equal(a: &Pattern, b: &Pattern) -> bool {
    match (a.shape, b.shape) {
        (Shape::Variable(x), Shape::Variable(y)) => x == y,
        (Shape::Constant(x), Shape::Constant(y)) => x.get() == y.get() || x.get().same_contents(y.get()),
        _ => false,
    }
}
