//! The code for several clauses: their decision tree, and at its leaves what is left of each.

use std::rc::Rc;

use super::recall::{Recalled, Recurrences};
use super::tree::{Builder, Candidate, Key, Path, Paths, Skeleton, Step, Test, Tree};
use super::{Matcher, Reducer};
use crate::compile::ast::{Match, Node};
use crate::compile::emit::{Dest, Emitter, Label};
use crate::heap::{Value, with_native_stack};
use crate::pattern::{Clause, Pattern, Template};
use crate::vm::{Counter, Instr, Reg};

/// A clause, with one pattern for each subject.
pub struct Row<'r, 'a> {
    pub clause: usize,
    pub patterns: Vec<&'a Pattern<'a>>,
    /// These count the times that its skeleton fits, if it could still fail then.
    pub tries: Vec<&'r Rc<Counter>>,
    /// The right-hand side of a rule, whose repeated parts are built once.
    pub template: Option<&'a Template<'a>>,
}

/// How clauses are compiled, beside what they are.
#[derive(Clone, Copy, Default)]
pub struct Options<'r> {
    pub is_locating: bool,
    /// Counts solutions, if every one is wanted: a clause's action then ends by failing.
    pub solutions: Option<Reg>,
    pub reducer: Option<&'r Reducer<'r>>,
}

type Action<'f, 'm, 'a> = dyn FnMut(&mut Matcher<'_, 'm, 'a>, usize) + 'f;

struct Cases<'r, 'm, 'a> {
    rows: &'r [Row<'r, 'a>],
    roots: Vec<Path>,
    paths: &'r Paths,
    options: Options<'r>,
    leaves: Vec<usize>,
    /// Where the rest of each clause has been written.
    written: Vec<Option<Label>>,
    /// Where to go if a clause with several leaves fails.
    next: Reg,
    recalled: Recalled,
    action: &'r mut Action<'r, 'm, 'a>,
}

impl<'m, 'a> Emitter<'m, 'a> {
    /// Runs the action of the first row that matches, which must not fall through. If there is
    /// none, the code goes on.
    pub fn cases(
        &mut self,
        subjects: &[Reg],
        rows: &[Row<'_, 'a>],
        options: Options,
        action: &mut Action<'_, 'm, 'a>,
    ) {
        let (mut paths, mut recurrences) = (Paths::default(), Recurrences::default());
        let roots: Vec<Path> = subjects.iter().map(|&subject| paths.root(subject)).collect();
        let candidate = |(index, row): (usize, &Row)| {
            let (clause, mut skeleton): (&Clause, Skeleton) =
                (&self.clauses[row.clause], Skeleton::default());
            let partial = row
                .patterns
                .iter()
                .zip(&roots)
                .filter(|&(pattern, &root)| !paths.skeleton(pattern, root, &mut skeleton));
            let is_certain = partial.count() == 0
                && clause.conditions.is_empty()
                && clause.variables.is_linear(clause.pattern.during.clone())
                && options.solutions.is_none();
            recurrences.note(index, clause, &skeleton.places);
            Candidate { row: index, tests: skeleton.tests, is_certain }
        };
        let candidates: Vec<Candidate> = rows.iter().enumerate().map(candidate).collect();
        let mut builder =
            Builder { paths: &paths, budget: 256 + 16 * rows.len(), leaves: vec![0; rows.len()] };
        let tree = builder.build(&candidates);
        let leaves = builder.leaves;
        self.scoped(|emitter| {
            paths.allocate(&mut emitter.asm);
            let (next, none) = (emitter.asm.register(), emitter.asm.label());
            let caution = options.reducer.map(|reducer| reducer.caution).unwrap_or_default();
            let (written, recalled) =
                (vec![None; rows.len()], recurrences.allocate(&mut emitter.asm, caution));
            Cases { rows, roots, paths: &paths, options, leaves, written, next, recalled, action }
                .tree(emitter, &tree, none);
            emitter.asm.bind(none);
        });
    }

    pub(in crate::compile) fn match_case(&mut self, cases: &'a Match<'a>, dest: Dest) {
        let subject = |&subject: &crate::compile::ast::Expr<'a>| match subject.node {
            Node::Local(variable) if variable.is_assigned.get() => self.fresh(subject),
            _ => self.operand(subject),
        };
        let (subjects, end): (Vec<Reg>, Label) =
            (cases.subjects.iter().map(subject).collect(), self.asm.label());
        let row = |&(clause, _): &(usize, _)| {
            let pattern = self.clauses[clause].pattern;
            let patterns = pattern.spread().filter(|_| cases.is_spread).unwrap_or(vec![pattern]);
            Row { clause, patterns, tries: Vec::new(), template: None }
        };
        let rows: Vec<Row> = cases.arms.iter().map(row).collect();
        self.cases(&subjects, &rows, Options::default(), &mut |matcher, index| {
            matcher.evaluate(&cases.arms[index].1, None, dest);
            matcher.emitter.leave(dest, end);
        });
        self.expr(cases.otherwise, dest);
        self.asm.bind(end);
    }
}

impl<'m, 'a> Cases<'_, 'm, 'a> {
    fn tree(&mut self, emitter: &mut Emitter<'m, 'a>, tree: &Tree, fail: Label) {
        let Some((last, others)) = tree.split_last() else { return emitter.asm.jump(fail) };
        for step in others {
            let next = emitter.asm.label();
            self.step(emitter, step, next);
            emitter.asm.bind(next);
        }
        self.step(emitter, last, fail);
    }

    fn test(&self, emitter: &mut Emitter, Test { path, key }: Test, to: Label) {
        let src = self.paths.register(path);
        match key {
            Key::Cons => emitter.asm.emit(Instr::Uncons {
                src,
                dst: self.paths.register(self.paths.halves(path).0),
                to,
            }),
            Key::Atom(atom) => emitter.asm.branch_on_constant(src, atom, false, to),
        }
    }

    fn step(&mut self, emitter: &mut Emitter<'m, 'a>, step: &Step, fail: Label) {
        match step {
            Step::Leaf(candidate) => {
                candidate.tests.iter().for_each(|&test| self.test(emitter, test, fail));
                self.leaf(emitter, candidate, fail);
            }
            Step::Switch { path, cases, otherwise } => {
                with_native_stack(|| self.switch(emitter, *path, cases, otherwise, fail))
            }
        }
    }

    fn switch(
        &mut self,
        emitter: &mut Emitter<'m, 'a>,
        path: Path,
        cases: &[(Key, Tree)],
        otherwise: &Tree,
        fail: Label,
    ) {
        let (conses, atoms): (Vec<_>, Vec<_>) = cases.iter().partition(|(key, _)| *key == Key::Cons);
        let chained = if atoms.len() <= 2 { atoms.len() } else { 0 };
        let tested: Vec<&(Key, Tree)> = conses.iter().chain(&atoms[..chained]).copied().collect();
        for (index, (key, tree)) in tested.iter().enumerate() {
            let is_last = index + 1 == cases.len() && otherwise.is_empty();
            let other = if is_last { fail } else { emitter.asm.label() };
            self.test(emitter, Test { path, key: *key }, other);
            // The other cases would fail too. Going there lets this test fuse with the next.
            self.tree(emitter, tree, if otherwise.is_empty() { other } else { fail });
            if is_last {
                return;
            }
            emitter.asm.bind(other);
        }
        let table: Vec<(Value, Label, &Tree)> = atoms[chained..]
            .iter()
            .filter_map(|(key, tree)| {
                if let Key::Atom(atom) = *key { Some((atom, emitter.asm.label(), tree)) } else { None }
            })
            .collect();
        let (src, jumps) =
            (self.paths.register(path), table.iter().map(|&(atom, label, _)| (atom, label)).collect());
        if otherwise.is_empty() {
            emitter.asm.switch_or(src, jumps, fail);
        } else {
            emitter.asm.switch(src, jumps);
            self.tree(emitter, otherwise, fail);
        }
        for (_, label, tree) in table {
            emitter.asm.bind(label);
            self.tree(emitter, tree, fail);
        }
    }

    fn leaf(&mut self, emitter: &mut Emitter<'m, 'a>, candidate: &Candidate, mut fail: Label) {
        let (index, row) = (candidate.row, &self.rows[candidate.row]);
        let is_shared = self.leaves[index] > 1;
        let resumes = is_shared && !candidate.is_certain;
        if resumes {
            emitter.asm.emit(Instr::Address { dst: self.next, to: fail });
            fail = emitter.asm.label();
        }
        if let Some(written) = self.written[index] {
            return emitter.asm.jump(written);
        }
        self.written[index] = is_shared.then(|| emitter.asm.here());
        let clause = &emitter.clauses[row.clause];
        emitter.at(clause.pattern.form.span, |emitter| {
            emitter.scoped(|emitter| {
                row.tries.iter().filter(|_| !candidate.is_certain).for_each(|tries| emitter.asm.count(tries));
                let mut matcher = Matcher::new(emitter, &clause.variables, self.options.is_locating, fail);
                (matcher.paths, matcher.solutions, matcher.reducer) =
                    (Some(self.paths), self.options.solutions, self.options.reducer);
                matcher.plan_sharing(&clause.conditions, row.template);
                for (pattern, &root) in row.patterns.iter().zip(&self.roots) {
                    matcher.pattern(pattern, self.paths.subject(root));
                }
                matcher.conditions(&clause.conditions, |position| {
                    self.recalled.get(&(index, position)).copied()
                });
                (self.action)(&mut matcher, index);
            });
        });
        if resumes {
            emitter.asm.bind(fail);
            emitter.asm.emit(Instr::JumpTo { src: self.next });
        }
    }
}
