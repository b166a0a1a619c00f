//! The order in which the tests of the skeletons are made.
//!
//! A clause that ignores a path is copied into every branch of a test of that path, as in
//! Maranget (2008), but only within a budget; past it, the clauses are tried in groups.
//!
//! ```text
//! (defmatch f          the first argument is
//!   ((a 0) …)    1       a:  the second is 0: 1
//!   ((_ 1) …)    2                         1: 2
//!   ((b _) …))   3       b:  2 if the second is 1, and then 3
//!                        anything else: 2 if the second is 1
//! ```
//!
//! Clause 2 has three leaves, but `cases` writes its code once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::skeleton::{Key, Test};
use crate::compile::matcher::paths::{Path, Paths};
use crate::heap::with_native_stack;

/// The budget of copies: so many, and so many more for each clause.
const BASE_COPIES: usize = 256;
const COPIES_PER_CLAUSE: usize = 16;

/// To choose a path, so many tests of the first clause are looked at, so many of their paths are compared,
/// and so many other clauses have a say.
const TESTS_CONSIDERED: usize = 16;
const PATHS_COMPARED: usize = 4;
const CLAUSES_CONSULTED: usize = 64;

/// A clause that is still possible, with the tests that remain.
#[derive(Clone)]
pub(super) struct Candidate {
    pub row: usize,
    pub tests: Vec<Test>,
    /// Whether it is sure to be chosen once those succeed.
    pub is_certain: bool,
}

impl Candidate {
    fn key_at(&self, path: Path) -> Option<Key> {
        let test = self.tests.iter().find(|test| test.path == path)?;
        Some(test.key)
    }

    fn looks_at(&self, path: Path) -> bool {
        self.key_at(path).is_some()
    }

    /// What remains once a test has succeeded. An `and` may ask two things of one path, and is then out.
    fn after(&self, passed: Test) -> Option<Candidate> {
        let mut narrowed = self.clone();
        narrowed.tests.retain(|&test| test != passed);
        if narrowed.looks_at(passed.path) { None } else { Some(narrowed) }
    }
}

/// What to try, in order.
pub(super) type Tree = Vec<Decision>;

pub(super) enum Decision {
    Leaf(Candidate),
    Switch(Switch),
}

pub(super) struct Switch {
    pub path: Path,
    pub branches: Vec<Branch>,
    /// For any other key.
    pub otherwise: Tree,
}

pub(super) struct Branch {
    pub key: Key,
    pub tree: Tree,
}

/// The tree for these candidates, one for each row, and the number of leaves that each has in it.
pub(super) fn decision_tree(candidates: &[Candidate], paths: &Paths) -> (Tree, Vec<usize>) {
    let mut planner = Planner {
        paths,
        copies_left: BASE_COPIES + COPIES_PER_CLAUSE * candidates.len(),
        leaf_counts: vec![0; candidates.len()],
    };
    let tree = planner.tree(candidates);
    (tree, planner.leaf_counts)
}

struct Planner<'p> {
    paths: &'p Paths,
    copies_left: usize,
    leaf_counts: Vec<usize>,
}

impl Planner<'_> {
    fn tree(&mut self, mut candidates: &[Candidate]) -> Tree {
        let mut tree = Tree::new();
        while let [first, rest @ ..] = candidates {
            if let Some(path) = self.best_path(first, rest) {
                let size = self.group_size(candidates, path);
                let (group, after) = candidates.split_at(size);
                let switch = with_native_stack(|| self.switch(group, path));
                tree.push(Decision::Switch(switch));
                candidates = after;
                continue;
            }
            self.leaf_counts[first.row] += 1;
            tree.push(Decision::Leaf(first.clone()));
            if first.is_certain && first.tests.is_empty() {
                break;
            }
            candidates = rest;
        }
        tree
    }

    /// Of the first few paths that `first` can test now, the one that the most others test too, if any do.
    fn best_path(&self, first: &Candidate, others: &[Candidate]) -> Option<Path> {
        let considered = first.tests.iter().take(TESTS_CONSIDERED).map(|test| test.path);
        let reached = considered.filter(|&path| self.has_reached(first, path));
        let mut best = None;
        let mut most_votes = 0;
        for path in reached.take(PATHS_COMPARED) {
            let votes = others.iter().take(CLAUSES_CONSULTED).filter(|other| other.looks_at(path)).count();
            if votes > most_votes {
                best = Some(path);
                most_votes = votes;
            }
        }
        best
    }

    /// Whether the cons that holds `path` has been taken apart.
    fn has_reached(&self, candidate: &Candidate, path: Path) -> bool {
        self.paths.parent(path).is_none_or(|parent| !candidate.looks_at(parent))
    }

    /// How many candidates a test of `path` should cover. The copies that this takes are spent.
    fn group_size(&mut self, candidates: &[Candidate], path: Path) -> usize {
        let mut size = 0;
        let mut copies = 0;
        let mut ignoring = 0;
        let mut keys = FxHashSet::default();
        for (index, candidate) in candidates.iter().enumerate() {
            let Some(key) = candidate.key_at(path) else {
                ignoring += 1;
                continue;
            };
            keys.insert(key);
            let copies_with_this = ignoring * keys.len();
            // Half of the budget at most, so that the branches have some too.
            if copies_with_this > self.copies_left / 2 {
                break;
            }
            size = index + 1;
            copies = copies_with_this;
        }
        self.copies_left -= copies;
        size
    }

    fn switch(&mut self, group: &[Candidate], path: Path) -> Switch {
        let mut by_key: Vec<(Key, Vec<Candidate>)> = Vec::new();
        let mut positions: FxHashMap<Key, usize> = FxHashMap::default();
        let mut ignoring: Vec<Candidate> = Vec::new();
        for candidate in group {
            let Some(key) = candidate.key_at(path) else {
                for (_, members) in &mut by_key {
                    members.push(candidate.clone());
                }
                ignoring.push(candidate.clone());
                continue;
            };
            let position = *positions.entry(key).or_insert(by_key.len());
            if position == by_key.len() {
                by_key.push((key, ignoring.clone()));
            }
            if let Some(narrowed) = candidate.after(Test { path, key }) {
                let (_, members) = &mut by_key[position];
                members.push(narrowed);
            }
        }

        let mut branches = Vec::new();
        for (key, members) in by_key {
            branches.push(Branch { key, tree: self.tree(&members) });
        }
        Switch { path, branches, otherwise: self.tree(&ignoring) }
    }
}
