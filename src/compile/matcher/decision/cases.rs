//! The code for several clauses: their decision tree, and at its leaves what is left of each.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::recurrences::{ConditionId, Recurrences};
use super::skeleton::{Key, Skeleton, Test};
use super::subterms::matched_subterms;
use super::tree::{Branch, Candidate, Decision, Switch, Tree, decision_tree};
use crate::compile::emit::{Emitter, Label};
use crate::compile::matcher::clause::ClauseWriter;
use crate::compile::matcher::locator::Locator;
use crate::compile::matcher::matching::Subject;
use crate::compile::matcher::normalising::{Caution, Kept, Reducer};
use crate::compile::matcher::paths::Paths;
use crate::heap::{Value, with_native_stack};
use crate::pattern::{Clause, Condition, Pattern, Template};
use crate::vm::{Counter, Instr, Reg};

/// More atoms than this at one path are looked up in a table, and not tested in turn.
const MOST_ATOMS_IN_TURN: usize = 2;

/// A clause, with one pattern for each subject.
pub struct Row<'r, 'a> {
    pub clause: usize,
    pub patterns: Vec<&'a Pattern<'a>>,
    /// Counts the times that its skeleton fits, if it could still fail then.
    pub tries: Option<&'r Rc<Counter>>,
    /// It is left at those same times.
    pub mark: Option<Mark>,
    /// The right side that the action will normalise. What it has in common with the conditions is kept.
    pub right_side: Option<&'a Template<'a>>,
}

impl<'a> Row<'_, 'a> {
    pub fn new(clause: usize, patterns: Vec<&'a Pattern<'a>>) -> Self {
        Row { clause, patterns, tries: None, mark: None, right_side: None }
    }
}

/// A value that is put in a register, for the code after the rows to find.
#[derive(Clone, Copy)]
pub struct Mark {
    pub register: Reg,
    pub value: Value,
}

/// How clauses are compiled, beside what they are.
#[derive(Clone, Copy, Default)]
pub struct Options<'r> {
    pub locator: Locator,
    /// Counts solutions, if every one is wanted: a clause's action then ends by failing.
    pub solutions: Option<Reg>,
    /// Holds the number of the first row to try, if that is not always the very first.
    pub first_row: Option<Reg>,
    /// The rules that normalise the templates of `where` conditions.
    pub reducer: Option<&'r Reducer<'r>>,
}

/// Writes what happens when the row of that number has matched. The code must not fall through.
type Action<'f, 'm, 'a> = dyn FnMut(&mut ClauseWriter<'_, 'm, 'a>, usize) + 'f;

/// The code runs the action of the first row that matches. If there is none, it goes on.
pub fn write_cases<'m, 'a>(
    emitter: &mut Emitter<'m, 'a>,
    subjects: &[Reg],
    rows: &[Row<'_, 'a>],
    options: Options,
    action: &mut Action<'_, 'm, 'a>,
) {
    let mut paths = Paths::new(subjects);
    let mut recurrences = Recurrences::default();
    let mut candidates = Vec::new();
    for (number, row) in rows.iter().enumerate() {
        let clause = &emitter.clauses[row.clause];
        let skeleton = Skeleton::of(&row.patterns, &mut paths);
        recurrences.add(number, clause, &skeleton);
        let may_be_passed_over = options.solutions.is_some() || options.first_row.is_some();
        let is_certain = skeleton.is_whole && has_no_other_test(clause) && !may_be_passed_over;
        candidates.push(Candidate { row: number, tests: skeleton.tests, is_certain });
    }
    let (tree, leaf_counts) = decision_tree(&candidates, &paths);

    let top = emitter.asm.top;
    paths.allocate(&mut emitter.asm);
    let resume = emitter.asm.register();
    let caution = options.reducer.map_or(Caution::default(), |reducer| reducer.caution);
    let kept = recurrences.allocate(&mut emitter.asm, caution);
    let written = vec![None; rows.len()];
    let mut cases = Cases { rows, options, action, paths, leaf_counts, written, resume, kept };
    let no_match = emitter.asm.label();
    cases.tree(emitter, &tree, no_match);
    emitter.asm.bind(no_match);
    emitter.asm.top = top;
}

/// Whether a clause has no condition, and compares no variable.
fn has_no_other_test(clause: &Clause) -> bool {
    clause.conditions.is_empty() && clause.variables.is_linear(clause.pattern.during.clone())
}

struct Cases<'r, 'm, 'a> {
    rows: &'r [Row<'r, 'a>],
    options: Options<'r>,
    action: &'r mut Action<'r, 'm, 'a>,
    paths: Paths,
    leaf_counts: Vec<usize>,
    /// For each row with several leaves, the code that they share, once it has been written.
    written: Vec<Option<Label>>,
    /// Holds where to go if such code fails.
    resume: Reg,
    kept: FxHashMap<ConditionId, Kept>,
}

impl<'m, 'a> Cases<'_, 'm, 'a> {
    fn tree(&mut self, emitter: &mut Emitter<'m, 'a>, tree: &Tree, fail: Label) {
        let Some((last, others)) = tree.split_last() else {
            emitter.asm.jump(fail);
            return;
        };
        for decision in others {
            let next = emitter.asm.label();
            self.decision(emitter, decision, next);
            emitter.asm.bind(next);
        }
        self.decision(emitter, last, fail);
    }

    fn decision(&mut self, emitter: &mut Emitter<'m, 'a>, decision: &Decision, fail: Label) {
        match decision {
            Decision::Leaf(candidate) => self.leaf(emitter, candidate, fail),
            Decision::Switch(switch) => with_native_stack(|| self.switch(emitter, switch, fail)),
        }
    }

    fn test(&self, emitter: &mut Emitter, test: Test, fail: Label) {
        let src = self.paths.register(test.path);
        match test.key {
            Key::Cons => {
                let dst = self.paths.register(self.paths.fork(test.path).car);
                emitter.asm.emit(Instr::Uncons { src, dst, to: fail });
            }
            Key::Atom(atom) => emitter.asm.branch_on_constant(src, atom, false, fail),
        }
    }

    fn switch(&mut self, emitter: &mut Emitter<'m, 'a>, switch: &Switch, fail: Label) {
        let mut in_turn: Vec<&Branch> = Vec::new();
        let mut in_table: Vec<&Branch> = Vec::new();
        for branch in &switch.branches {
            match branch.key {
                Key::Cons => in_turn.push(branch),
                Key::Atom(_) => in_table.push(branch),
            }
        }
        if in_table.len() <= MOST_ATOMS_IN_TURN {
            in_turn.append(&mut in_table);
        }

        let has_default = !switch.otherwise.is_empty();
        for (index, branch) in in_turn.iter().enumerate() {
            let test = Test { path: switch.path, key: branch.key };
            if index + 1 == switch.branches.len() && !has_default {
                self.test(emitter, test, fail);
                self.tree(emitter, &branch.tree, fail);
                return;
            }
            let other_key = emitter.asm.label();
            self.test(emitter, test, other_key);
            // With no default, the other branches would fail too. Going there lets the tests fuse.
            let branch_fails = if has_default { fail } else { other_key };
            self.tree(emitter, &branch.tree, branch_fails);
            emitter.asm.bind(other_key);
        }
        self.table(emitter, switch, &in_table, fail);
    }

    /// The code for the branches of some atoms, and for the default.
    fn table(&mut self, emitter: &mut Emitter<'m, 'a>, switch: &Switch, branches: &[&Branch], fail: Label) {
        let mut jumps: Vec<(Value, Label)> = Vec::new();
        let mut targets: Vec<(Label, &Tree)> = Vec::new();
        for branch in branches {
            if let Key::Atom(atom) = branch.key {
                let label = emitter.asm.label();
                jumps.push((atom, label));
                targets.push((label, &branch.tree));
            }
        }
        let src = self.paths.register(switch.path);
        if switch.otherwise.is_empty() {
            emitter.asm.switch_or(src, jumps, fail);
        } else {
            emitter.asm.switch(src, jumps);
            self.tree(emitter, &switch.otherwise, fail);
        }
        for (label, tree) in targets {
            emitter.asm.bind(label);
            self.tree(emitter, tree, fail);
        }
    }

    fn leaf(&mut self, emitter: &mut Emitter<'m, 'a>, candidate: &Candidate, fail: Label) {
        for &test in &candidate.tests {
            self.test(emitter, test, fail);
        }
        if self.leaf_counts[candidate.row] == 1 {
            self.rest_of_row(emitter, candidate, fail);
            return;
        }

        if !candidate.is_certain {
            emitter.asm.emit(Instr::Address { dst: self.resume, to: fail });
        }
        if let Some(written) = self.written[candidate.row] {
            emitter.asm.jump(written);
            return;
        }
        self.written[candidate.row] = Some(emitter.asm.here());
        if candidate.is_certain {
            self.rest_of_row(emitter, candidate, fail);
        } else {
            let has_failed = emitter.asm.label();
            self.rest_of_row(emitter, candidate, has_failed);
            emitter.asm.bind(has_failed);
            emitter.asm.emit(Instr::JumpTo { src: self.resume });
        }
    }

    /// The code for what the skeleton leaves of a row's patterns, for its conditions, and for its action.
    fn rest_of_row(&mut self, emitter: &mut Emitter<'m, 'a>, candidate: &Candidate, fail: Label) {
        let row = &self.rows[candidate.row];
        let clause = &emitter.clauses[row.clause];
        let Options { locator, solutions, first_row, .. } = self.options;
        let top = emitter.asm.top;
        if let Some(first_row) = first_row {
            let number = emitter.asm.constant(Value::count(candidate.row));
            emitter.asm.emit(Instr::IfLess { on_nan: false, a: number, b: first_row, to: fail });
        }
        emitter.at(clause.pattern.form.span, |emitter| {
            if !candidate.is_certain {
                record_try(emitter, row);
            }
            let mut writer = ClauseWriter::new(emitter, &clause.variables, locator, solutions, fail);
            self.match_row(&mut writer, candidate.row, clause);
            (self.action)(&mut writer, candidate.row);
        });
        emitter.asm.top = top;
    }

    fn match_row(&self, writer: &mut ClauseWriter<'_, 'm, 'a>, number: usize, clause: &Clause<'a>) {
        let row = &self.rows[number];
        if let Some(reducer) = self.options.reducer {
            let templates: Vec<&Template> = clause.where_templates().chain(row.right_side).collect();
            let mut matched = Vec::new();
            if reducer.may_reuse_subterms() {
                matched = matched_subterms(clause, &row.patterns, &templates, &self.paths);
            }
            writer.share_terms(&templates, &matched, reducer.caution);
        }
        for (index, pattern) in row.patterns.iter().enumerate() {
            let subject = Subject::at(&self.paths, self.paths.root(index));
            writer.matcher().in_tree(&self.paths).pattern(pattern, subject);
        }
        for (position, &condition) in clause.conditions.iter().enumerate() {
            self.condition(writer, condition, ConditionId { row: number, position });
        }
    }

    fn condition(&self, writer: &mut ClauseWriter<'_, 'm, 'a>, condition: Condition<'a>, id: ConditionId) {
        match condition {
            Condition::Test(test) => writer.matcher().guard(test, None),
            Condition::Where(template, pattern) => {
                let kept = self.kept.get(&id).copied();
                let normal_form = match self.options.reducer {
                    Some(reducer) => {
                        let reducer = reducer.for_clause(self.rows[id.row].clause);
                        writer.normaliser(&reducer).condition(template, kept)
                    }
                    None => writer.builder().in_register(template),
                };
                writer.matcher().pattern(pattern, Subject::new(normal_form));
            }
        }
    }
}

fn record_try(emitter: &mut Emitter, row: &Row) {
    if let Some(tries) = row.tries {
        emitter.asm.tally(tries);
    }
    if let Some(mark) = row.mark {
        emitter.asm.set(mark.register, mark.value);
    }
}
