//! The decision tree that the clauses of a `match-case` or of a rule set share.
//!
//! It tests each clause's *skeleton*: the conses and constants at fixed places. What is left of a
//! clause (variables, segments, tests) runs at a leaf, and on failure the next candidate is tried.
//! A clause that ignores a place is copied into every branch of a test of that place, as in
//! Maranget (2008), but only within a budget; past it, the clauses are tried in groups.

use rustc_hash::FxHashMap;

use super::Subject;
use crate::compile::emit::Assembler;
use crate::heap::{Value, with_native_stack};
use crate::pattern::{Pattern, Shape, Var};
use crate::vm::Reg;

/// A place in the datum, reached by `car` and `cdr`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Path(usize);

struct Place {
    parent: Option<Path>,
    /// The place of its `car`; that of its `cdr` is the next.
    car: Option<Path>,
    register: Reg,
}

/// The places that any clause looks at. Each has one register, whichever branch fills it.
#[derive(Default)]
pub struct Paths(Vec<Place>);

impl Paths {
    pub fn root(&mut self, register: Reg) -> Path {
        self.0.push(Place { parent: None, car: None, register });
        Path(self.0.len() - 1)
    }

    fn split(&mut self, path: Path) -> (Path, Path) {
        if self.0[path.0].car.is_none() {
            self.0[path.0].car = Some(Path(self.0.len()));
            self.0.extend([(); 2].map(|()| Place { parent: Some(path), car: None, register: Reg(0) }));
        }
        self.halves(path)
    }

    /// The places of the two halves of a cons that some skeleton takes apart.
    pub fn halves(&self, path: Path) -> (Path, Path) {
        let car = self.0[path.0].car.unwrap_or(path);
        (car, Path(car.0 + 1))
    }

    pub fn register(&self, path: Path) -> Reg {
        self.0[path.0].register
    }

    pub fn subject(&self, path: Path) -> Subject {
        let holder = self.0[path.0].parent.map(|parent| self.register(parent));
        Subject { value: self.register(path), holder, path: Some(path) }
    }

    /// The cells of one list get consecutive registers, which lets their instructions fuse.
    pub fn allocate(&mut self, asm: &mut Assembler) {
        let mut lists: Vec<Path> =
            (0..self.0.len()).filter(|&index| self.0[index].parent.is_none()).map(Path).collect();
        while let Some(mut path) = lists.pop() {
            while let Some(car) = self.0[path.0].car {
                let pair = asm.reserve(2);
                (self.0[car.0].register, self.0[car.0 + 1].register) = (pair, pair.plus(1));
                lists.push(car);
                path = Path(car.0 + 1);
            }
        }
    }

    /// Adds the tests of a pattern's skeleton, and tells whether they are all that it tests.
    pub fn skeleton(&mut self, pattern: &Pattern, path: Path, found: &mut Skeleton) -> bool {
        with_native_stack(|| match pattern.shape {
            Shape::Any => true,
            Shape::Variable(variable) => {
                found.places.push((variable, path));
                true
            }
            Shape::Constant(root) if !root.get().is_movable() => {
                found.tests.push(Test { path, key: Key::Atom(root.get()) });
                true
            }
            Shape::And(patterns) => {
                patterns.iter().filter(|inner| !self.skeleton(inner, path, found)).count() == 0
            }
            Shape::Is(_, inner) | Shape::Where(inner, _) => {
                self.skeleton(inner, path, found);
                false
            }
            Shape::List(sequence) => {
                // The head, the spine, then the elements: the order in which instructions fuse.
                let (mut rest, mut later, mut is_all) = (path, Vec::new(), true);
                for (index, element) in sequence.leading().enumerate() {
                    found.tests.push(Test { path: rest, key: Key::Cons });
                    let (car, cdr) = self.split(rest);
                    match element.shape {
                        Shape::Constant(_) if index == 0 => is_all &= self.skeleton(element, car, found),
                        _ => later.push((element, car)),
                    }
                    rest = cdr;
                }
                is_all &= sequence.leading().count() == sequence.items.len()
                    && self.skeleton(sequence.tail, rest, found);
                later.into_iter().filter(|&(element, car)| !self.skeleton(element, car, found)).count() == 0
                    && is_all
            }
            _ => false,
        })
    }
}

#[derive(Default)]
pub struct Skeleton {
    pub tests: Vec<Test>,
    pub places: Vec<(Var, Path)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Cons,
    Atom(Value),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Test {
    pub path: Path,
    pub key: Key,
}

/// A clause that is still possible, with the tests that remain.
#[derive(Clone)]
pub struct Candidate {
    pub row: usize,
    pub tests: Vec<Test>,
    /// Whether it is sure to be chosen once those succeed.
    pub is_certain: bool,
}

impl Candidate {
    fn key_at(&self, path: Path) -> Option<Key> {
        self.tests.iter().find(|test| test.path == path).map(|test| test.key)
    }
}

/// What to try, in order.
pub type Tree = Vec<Step>;

pub enum Step {
    Leaf(Candidate),
    Switch { path: Path, cases: Vec<(Key, Tree)>, otherwise: Tree },
}

pub struct Builder<'p> {
    pub paths: &'p Paths,
    /// How many more copies of clauses may be made.
    pub budget: usize,
    /// How many leaves each clause has.
    pub leaves: Vec<usize>,
}

impl Builder<'_> {
    pub fn build(&mut self, mut candidates: &[Candidate]) -> Tree {
        let mut steps: Tree = Vec::new();
        while let [first, rest @ ..] = candidates {
            let shared = self.best_path(first, rest);
            let Some(path) = shared else {
                self.leaves[first.row] += 1;
                steps.push(Step::Leaf(first.clone()));
                candidates = if first.is_certain && first.tests.is_empty() { &[] } else { rest };
                continue;
            };
            let (group, after) = candidates.split_at(self.group_size(candidates, path));
            steps.push(with_native_stack(|| self.switch(group, path)));
            candidates = after;
        }
        steps
    }

    /// Of the first few places that `first` can test now, the one that the most clauses test too.
    fn best_path(&self, first: &Candidate, rest: &[Candidate]) -> Option<Path> {
        let is_ready =
            |path: &Path| self.paths.0[path.0].parent.is_none_or(|parent| first.key_at(parent).is_none());
        let ready: Vec<Path> =
            first.tests.iter().take(16).map(|test| test.path).filter(is_ready).take(4).collect();
        let popularity =
            |path: Path| rest.iter().take(64).filter(|other| other.key_at(path).is_some()).count();
        ready.into_iter().rev().max_by_key(|&path| popularity(path)).filter(|&path| popularity(path) > 0)
    }

    /// How many candidates a test of `path` should cover.
    fn group_size(&mut self, candidates: &[Candidate], path: Path) -> usize {
        let (mut size, mut ignoring, mut keys) = (0, 0, rustc_hash::FxHashSet::default());
        let mut copies = 0;
        for (index, candidate) in candidates.iter().enumerate() {
            let Some(key) = candidate.key_at(path) else {
                ignoring += 1;
                continue;
            };
            keys.insert(key);
            // Half of the budget at most, so that the branches have some too.
            if ignoring * keys.len() > self.budget / 2 {
                break;
            }
            (size, copies) = (index + 1, ignoring * keys.len());
        }
        self.budget -= copies;
        size
    }

    fn switch(&mut self, group: &[Candidate], path: Path) -> Step {
        let (mut cases, mut otherwise): (Vec<(Key, Vec<Candidate>)>, Vec<Candidate>) = Default::default();
        let mut index_of: FxHashMap<Key, usize> = FxHashMap::default();
        for candidate in group {
            let Some(key) = candidate.key_at(path) else {
                cases.iter_mut().for_each(|(_, members)| members.push(candidate.clone()));
                otherwise.push(candidate.clone());
                continue;
            };
            let index = *index_of.entry(key).or_insert_with(|| {
                cases.push((key, otherwise.clone()));
                cases.len() - 1
            });
            let mut narrowed = candidate.clone();
            narrowed.tests.retain(|test| *test != Test { path, key });
            // An `and` may ask two things of one place, and then can never match.
            if narrowed.key_at(path).is_none() {
                cases[index].1.push(narrowed);
            }
        }
        let cases = cases.into_iter().map(|(key, members)| (key, self.build(&members))).collect();
        Step::Switch { path, cases, otherwise: self.build(&otherwise) }
    }
}
