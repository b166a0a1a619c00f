//! What is known while one top-level form is gone through.

use rustc_hash::FxHashSet;

use super::frame::Frame;
use crate::files::edit::{Forms, Id, Labels};
use crate::files::ignores::Ignores;
use crate::files::job::{Failure, File};
use crate::files::query::Query;
use crate::syntax::{Cause, Fault};

/// How many of the last rules an error names.
const RECALLED: usize = 8;

/// What is done with a match.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    Replace,
    Report(Detail),
}

/// How much a finding must tell. Each tells more than the one before.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// The fix only where there is no message.
    Message,
    Fix,
    Bindings,
}

/// The work on one form.
pub struct Pass<'p, 'f, 'a> {
    pub file: &'p mut File<'f>,
    pub forms: &'p mut Forms<'a>,
    pub query: &'f Query,
    pub aim: Aim,
    pub ignores: &'p Ignores,
    /// In order, the nodes that a rule might match as they are written.
    pub candidates: &'p [usize],
    /// The nodes that are not in the contexts asked for.
    pub barred: FxHashSet<usize>,
    pub root: Id,
    /// Those of the root, once a replacement has met one.
    pub labels: Option<Labels>,
    /// They are kept for the room that they have.
    pub spare_frames: &'p mut Vec<Frame>,
    pub steps: Vec<Step>,
    pub most_steps: usize,
    pub findings: Vec<Finding>,
}

/// One replacement.
pub struct Step {
    pub rule: usize,
    pub node: usize,
    pub is_undone: bool,
}

/// A place where a rule matches.
pub struct Finding {
    pub node: usize,
    pub rule: usize,
    /// What its template gives, if it has one and that was wanted.
    pub fix: Option<Vec<u8>>,
    /// Whether that could take the place of the match.
    pub is_fixable: bool,
    /// In JSON, if they were wanted.
    pub bindings: String,
}

impl Pass<'_, '_, '_> {
    /// Places a fault, and names the rules that fired last if a limit has stopped them.
    pub fn failure(&self, expr: Id, mut fault: Fault) -> Failure {
        let is_limit = matches!(fault.cause, Cause::Steps | Cause::Memory);
        if self.query.is_of_rules && is_limit && !self.steps.is_empty() {
            let last = &self.steps[self.steps.len().saturating_sub(RECALLED)..];
            let mut labels: Vec<&str> = last.iter().map(|step| &*self.query.rule(step.rule).label).collect();
            labels.dedup();
            fault = fault.note(format!("the rules that fired last: {}", labels.join(", ")));
        }
        Failure { node: Some(self.forms[expr].node), fault }
    }
}
