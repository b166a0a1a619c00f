//! What the index knows of a clause: the keys near the top of its head, and the test that its body starts with.
//!
//! `merge [X | Xs] [Y | Ys] [X | Zs] :- X =< Y, …` has the key of a cons at each argument, and a *guard*: the
//! first element of the first argument is less than or equal to that of the second.

use std::cmp::Ordering;
use std::collections::VecDeque;

use super::chains::conjuncts;
use crate::heap::Value;
use crate::logic::pervasives::Pervasive;
use crate::logic::program::Program;
use crate::logic::term::{CONS_KEY, Key, key};
use crate::logic::typed::{Shape, Term, Variable};

/// The parts of a cons.
pub const ELEMENT: usize = 0;
const TAIL: usize = 1;

/// A place in a goal: an argument, then the parts that lead down from it, a byte each, counted from 1.
/// A place comes before those inside it, and those before the places to its right.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Path(u64);

impl Path {
    const MAX_DEPTH: u32 = u32::BITS / u8::BITS;

    pub fn of_argument(index: usize) -> Path {
        Path((index as u64) << u32::BITS)
    }

    pub fn argument(self) -> usize {
        (self.0 >> u32::BITS) as usize
    }

    pub fn depth(self) -> u32 {
        Path::MAX_DEPTH - (self.0 as u32).trailing_zeros() / u8::BITS
    }

    /// Where the step to this depth is kept.
    fn shift(depth: u32) -> u32 {
        (Path::MAX_DEPTH - depth) * u8::BITS
    }

    /// `None` if that is too deep, or too far to the right.
    fn part(self, index: usize) -> Option<Path> {
        let step = u8::try_from(index + 1).ok()?;
        let depth = self.depth() + 1;
        if depth > Path::MAX_DEPTH {
            None
        } else {
            Some(Path(self.0 | u64::from(step) << Path::shift(depth)))
        }
    }

    /// The place that holds this one, and which of its parts this is.
    pub fn parent(self) -> Option<(Path, usize)> {
        if self.depth() == 0 {
            return None;
        }
        let shift = Path::shift(self.depth());
        let step = (self.0 >> shift) as u8;
        Some((Path(self.0 - (u64::from(step) << shift)), usize::from(step) - 1))
    }
}

/// A set of the ways in which two values may compare.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Orders(u8);

impl Orders {
    pub const LESS: Orders = Orders(1);
    pub const EQUAL: Orders = Orders(2);
    pub const GREATER: Orders = Orders(4);
    pub const AT_MOST: Orders = Orders(Orders::LESS.0 | Orders::EQUAL.0);
    pub const AT_LEAST: Orders = Orders(Orders::GREATER.0 | Orders::EQUAL.0);
    pub const ALL: Orders = Orders(Orders::LESS.0 | Orders::AT_LEAST.0);

    pub fn only(order: Ordering) -> Orders {
        match order {
            Ordering::Less => Orders::LESS,
            Ordering::Equal => Orders::EQUAL,
            Ordering::Greater => Orders::GREATER,
        }
    }

    /// Those for which a comparison, or `=`, holds.
    fn of_test(test: Pervasive) -> Orders {
        match test {
            Pervasive::Equal | Pervasive::Is => Orders::EQUAL,
            Pervasive::Less => Orders::LESS,
            Pervasive::Greater => Orders::GREATER,
            Pervasive::AtLeast => Orders::AT_LEAST,
            _ => Orders::AT_MOST,
        }
    }

    pub fn meets(self, other: Orders) -> bool {
        self.0 & other.0 != 0
    }

    pub fn without(self, other: Orders) -> Orders {
        Orders(self.0 & !other.0)
    }

    pub fn negated(self) -> Orders {
        Orders(self.0 ^ Orders::ALL.0)
    }

    /// With the two values exchanged.
    pub fn mirrored(self) -> Orders {
        let is_symmetric = self.meets(Orders::LESS) == self.meets(Orders::GREATER);
        if is_symmetric { self } else { Orders(self.0 ^ Orders::EQUAL.negated().0) }
    }
}

/// A comparison, an equation or an `is`, or the negation of one.
pub struct Test<'t> {
    pub left: &'t Term,
    pub right: &'t Term,
    pub relation: Pervasive,
    /// For which orders of its sides the whole goal holds.
    pub holds: Orders,
}

impl Test<'_> {
    pub fn of(goal: &Term) -> Option<Test<'_>> {
        let (test, is_negated) = match (goal.pervasive()?, goal.arguments()) {
            (Pervasive::Not, [inner]) => (inner, true),
            _ => (goal, false),
        };
        let relation = test.pervasive()?;
        let (left, right) = match (relation, test.arguments()) {
            (Pervasive::Equal, [_type, left, right]) => (left, right),
            (_, [left, right]) if relation == Pervasive::Is || relation.is_comparison() => (left, right),
            _ => return None,
        };
        let holds = Orders::of_test(relation);
        Some(Test { left, right, relation, holds: if is_negated { holds.negated() } else { holds } })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    At(Path),
    Number(i64),
}

/// Two things to compare. The left one comes first in the goal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Question {
    pub left: Path,
    pub right: Side,
    /// Whether it only asks if they are the same, which can be told of any two constants.
    pub is_identity: bool,
}

impl Question {
    /// Given its answer, how its left side may compare with another.
    fn implies(self, answer: Ordering, other: Side) -> Orders {
        let (Side::Number(asked), Side::Number(other)) = (self.right, other) else {
            return if self.right == other { Orders::only(answer) } else { Orders::ALL };
        };
        match answer {
            Ordering::Equal => Orders::only(asked.cmp(&other)),
            Ordering::Less if asked <= other => Orders::LESS,
            Ordering::Less if asked == other + 1 => Orders::AT_MOST,
            Ordering::Greater if asked >= other => Orders::GREATER,
            Ordering::Greater if asked == other - 1 => Orders::AT_LEAST,
            _ => Orders::ALL,
        }
    }
}

/// Unless the answer to its question is allowed, the clause fails before it has any effect.
#[derive(Clone, Copy)]
pub struct Guard {
    pub question: Question,
    allowed: Orders,
}

impl Guard {
    fn new(left: Side, right: Side, allowed: Orders, relation: Pervasive) -> Option<Guard> {
        let allowed = if left < right { allowed } else { allowed.mirrored() };
        let (Side::At(first), second) = (left.min(right), left.max(right)) else { return None };
        let is_identity = relation == Pervasive::Equal && matches!(second, Side::At(_));
        let question = Question { left: first, right: second, is_identity };
        if left == right { None } else { Some(Guard { question, allowed }) }
    }

    /// Whether its question is worth asking. To match a repeated variable is as quick as to ask about it.
    pub fn is_telling(self) -> bool {
        !self.question.is_identity || self.allowed != Orders::EQUAL
    }

    fn admits(self, asked: Question, answer: Ordering) -> bool {
        // To compare constants that are no numbers is an error, which must not be skipped.
        let is_concerned =
            self.question.left == asked.left && (self.question.is_identity || !asked.is_identity);
        !is_concerned || self.allowed.meets(asked.implies(answer, self.question.right))
    }
}

pub struct Outline {
    /// Sorted. The places that hold one of them are among them.
    pub keys: Box<[(Path, Key)]>,
    pub guards: Box<[Guard]>,
}

impl Outline {
    /// The arguments are in the order of the registers. So many keys are noted below them at most.
    pub fn new(program: &Program, arguments: &[&Term], body: &[Term], inner_keys: usize) -> Outline {
        let mut survey = Survey::default();
        survey.head(program, arguments, inner_keys);
        // A trace shows the tests that fail.
        if !program.is_traced {
            survey.body(body);
        }
        survey.keys.sort_unstable_by_key(|&(path, _)| path);
        Outline { keys: survey.keys.into(), guards: survey.guards.into() }
    }

    pub fn key_at(&self, path: Path) -> Option<Key> {
        let index = self.keys.binary_search_by_key(&path, |&(path, _)| path).ok()?;
        Some(self.keys[index].1)
    }

    /// Whether the clause may apply to a goal for which the question has this answer.
    pub fn admits(&self, asked: Question, answer: Ordering) -> bool {
        let number = self.key_at(asked.left).and_then(Value::as_int);
        let fits_key =
            number.is_none_or(|number| asked.implies(answer, Side::Number(number)).meets(Orders::EQUAL));
        fits_key && self.guards.iter().all(|guard| guard.admits(asked, answer))
    }
}

#[derive(Default)]
struct Survey {
    keys: Vec<(Path, Key)>,
    guards: Vec<Guard>,
    /// The first place at which each variable was met.
    variables: Vec<(Variable, Path)>,
}

impl Survey {
    /// Keeps the search among them short.
    const MAX_VARIABLES: usize = 32;

    /// Goes level by level. A list is given with the number of its elements that have been passed.
    fn head(&mut self, program: &Program, arguments: &[&Term], inner_keys: usize) {
        let mut queue: VecDeque<_> =
            arguments.iter().enumerate().map(|(index, &term)| (Path::of_argument(index), term, 0)).collect();
        let mut inner_keys_left = inner_keys;
        while let Some((path, term, passed)) = queue.pop_front() {
            if let Some(variable) = term.as_variable() {
                self.variable(variable, path);
            }
            let Some(key) = static_key(program, term) else { continue };
            if path.depth() > 0 {
                if inner_keys_left == 0 {
                    continue;
                }
                inner_keys_left -= 1;
            }
            self.keys.push((path, key));
            let mut visit = |index, part, passed| {
                if let Some(inner) = path.part(index) {
                    queue.push_back((inner, part, passed));
                }
            };
            match term.shape() {
                Shape::List(elements, tail) => {
                    visit(ELEMENT, &elements[passed], 0);
                    if passed + 1 < elements.len() {
                        visit(TAIL, term, passed + 1);
                    } else {
                        visit(TAIL, tail, 0);
                    }
                }
                Shape::Apply(_, parts, _) if key != CONS_KEY => {
                    for (index, part) in parts.iter().enumerate() {
                        visit(index, part, 0);
                    }
                }
                _ => {}
            }
        }
    }

    fn variable(&mut self, variable: Variable, path: Path) {
        if let Some(first) = self.place_of(variable) {
            // A repeated variable is an equation between its places.
            if let Some(guard) = Guard::new(Side::At(first), Side::At(path), Orders::EQUAL, Pervasive::Equal)
            {
                self.guards.push(guard);
            }
        } else if self.variables.len() < Survey::MAX_VARIABLES {
            self.variables.push((variable, path));
        }
    }

    fn place_of(&self, variable: Variable) -> Option<Path> {
        self.variables.iter().find(|(known, _)| *known == variable).map(|&(_, path)| path)
    }

    /// A second test counts if it compares the same variable, since the first cannot then raise an error.
    fn body(&mut self, body: &[Term]) {
        let mut goals = conjuncts(body);
        let Some(first) = goals.next().and_then(|goal| self.guard(goal)) else { return };
        self.guards.push(first);
        let is_against_number = |guard: &Guard| matches!(guard.question.right, Side::Number(_));
        if let Some(second) = goals.next().and_then(|goal| self.guard(goal))
            && is_against_number(&first)
            && is_against_number(&second)
            && first.question.left == second.question.left
        {
            self.guards.push(second);
        }
    }

    fn guard(&self, goal: &Term) -> Option<Guard> {
        let Test { left, right, relation, holds } = Test::of(goal)?;
        Guard::new(self.side(left)?, self.side(right)?, holds, relation)
    }

    fn side(&self, term: &Term) -> Option<Side> {
        match term.shape() {
            Shape::Variable(variable) => self.place_of(*variable).map(Side::At),
            Shape::Literal(literal) => literal.get().as_int().map(Side::Number),
            _ => None,
        }
    }
}

/// The key that a term will have at run time, if the clause tells.
fn static_key(program: &Program, term: &Term) -> Option<Key> {
    match term.head().shape() {
        Shape::Constant(id) => key(program.value(*id)),
        Shape::Literal(literal) => key(literal.get()),
        Shape::List(..) => Some(CONS_KEY),
        _ => None,
    }
}
