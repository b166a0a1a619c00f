//! What a decision tree can test of a clause. In `(f (g :x) !rest)`, that is two conses with `f` in the
//! first, and `(g _)` in the second.

use crate::compile::matcher::paths::{Path, Paths};
use crate::heap::{Value, with_native_stack};
use crate::pattern::{Pattern, Sequence, Shape, Var};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Cons,
    Atom(Value),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Test {
    pub path: Path,
    pub key: Key,
}

pub(super) struct Skeleton {
    pub tests: Vec<Test>,
    /// Where it holds variables.
    pub variables: Vec<(Var, Path)>,
    /// Whether the patterns have nothing else in them.
    pub is_whole: bool,
}

impl Skeleton {
    /// `patterns` has one for each root of `paths`.
    pub fn of(patterns: &[&Pattern], paths: &mut Paths) -> Skeleton {
        let mut skeleton = Skeleton { tests: Vec::new(), variables: Vec::new(), is_whole: true };
        for (subject, pattern) in patterns.iter().enumerate() {
            skeleton.add(pattern, paths.root(subject), paths);
        }
        skeleton
    }

    fn add(&mut self, pattern: &Pattern, path: Path, paths: &mut Paths) {
        if let Some(atom) = pattern.fixed_atom() {
            self.tests.push(Test { path, key: Key::Atom(atom) });
            return;
        }
        with_native_stack(|| match pattern.shape {
            Shape::Any => {}
            Shape::Variable(variable) => self.variables.push((variable, path)),
            Shape::And(patterns) => {
                for inner in patterns {
                    self.add(inner, path, paths);
                }
            }
            Shape::Is(_, inner) | Shape::Where(inner, _) => {
                self.add(inner, path, paths);
                self.is_whole = false;
            }
            Shape::List(sequence) => self.add_list(sequence, path, paths),
            _ => self.is_whole = false,
        });
    }

    /// The head, the spine, then the elements: the order in which instructions fuse.
    fn add_list(&mut self, sequence: Sequence, path: Path, paths: &mut Paths) {
        let mut rest = path;
        let mut postponed = Vec::new();
        for (index, element) in sequence.leading().enumerate() {
            self.tests.push(Test { path: rest, key: Key::Cons });
            let fork = paths.split(rest);
            match element.shape {
                Shape::Constant(_) if index == 0 => self.add(element, fork.car, paths),
                _ => postponed.push((element, fork.car)),
            }
            rest = fork.cdr;
        }
        if sequence.leading().count() == sequence.items.len() {
            self.add(sequence.tail, rest, paths);
        } else {
            self.is_whole = false;
        }
        for (element, path) in postponed {
            self.add(element, path, paths);
        }
    }
}
