//! The state of the compiler partway through a pattern.

use super::choices::Choices;
use super::failures::FailureSet;
use crate::compile::emit::{Emitter, Label};
use crate::compile::matcher::binding::Binding;
use crate::compile::matcher::bindings::Bindings;
use crate::compile::matcher::explainer::{Explainer, Refusal};
use crate::compile::matcher::lisp::Lisp;
use crate::compile::matcher::locator::Whereabouts;
use crate::compile::matcher::paths::Paths;
use crate::pattern::{Embedded, Var};
use crate::syntax::Form;
use crate::vm::{Instr, Reg};

/// It only borrows what changes. Its other fields hold for a whole pattern, so a part that needs other
/// settings is given a matcher of its own: see `inner`.
pub struct Matcher<'s, 'm, 'a> {
    pub(super) emitter: &'s mut Emitter<'m, 'a>,
    pub(super) bindings: &'s mut Bindings<'m>,
    pub(super) choices: &'s mut Choices,
    pub(super) explainer: Option<&'s mut Explainer<'a>>,
    /// Those of the decision tree, if a subject comes from one.
    pub(super) paths: Option<&'s Paths>,
    /// Counts the solutions so far, if the match goes on after the first.
    pub(super) solutions: Option<Reg>,
    pub(super) is_in_repetition: bool,
}

impl<'s, 'm, 'a> Matcher<'s, 'm, 'a> {
    pub fn new(
        emitter: &'s mut Emitter<'m, 'a>,
        bindings: &'s mut Bindings<'m>,
        choices: &'s mut Choices,
        solutions: Option<Reg>,
    ) -> Self {
        Matcher {
            emitter,
            bindings,
            choices,
            explainer: None,
            paths: None,
            solutions,
            is_in_repetition: false,
        }
    }

    pub fn explained_by(self, explainer: &'s mut Explainer<'a>) -> Self {
        Matcher { explainer: Some(explainer), ..self }
    }

    pub fn in_tree(self, paths: &'s Paths) -> Self {
        Matcher { paths: Some(paths), ..self }
    }

    /// A matcher like this one, for a part of the pattern.
    pub(super) fn inner(&mut self) -> Matcher<'_, 'm, 'a> {
        Matcher {
            emitter: self.emitter,
            bindings: self.bindings,
            choices: self.choices,
            explainer: self.explainer.as_deref_mut(),
            paths: self.paths,
            solutions: self.solutions,
            is_in_repetition: self.is_in_repetition,
        }
    }

    /// The same, for a part that is better blamed as a whole.
    pub(super) fn unexplained(&mut self) -> Matcher<'_, 'm, 'a> {
        Matcher { explainer: None, ..self.inner() }
    }

    /// If so, it takes no shortcut that would pass a note by.
    pub(super) fn is_explained(&self) -> bool {
        self.explainer.is_some()
    }

    /// Tells the explainer, if there is one, of the test that comes next.
    pub(super) fn note(&mut self, refusal: Refusal, pattern: Form, datum: Reg) {
        if let Some(explainer) = &mut self.explainer {
            explainer.note(self.emitter, refusal, pattern, datum);
        }
    }

    pub(super) fn emit(&mut self, instr: Instr) {
        self.emitter.asm.emit(instr);
    }

    /// Where a failure goes now.
    pub(super) fn fail(&self) -> Label {
        self.choices.latest
    }

    /// See `Bindings::meet`.
    pub(super) fn meet(&mut self, variable: Var, found: Binding, whereabouts: Whereabouts) {
        self.bindings.meet(self.emitter, variable, found, whereabouts, self.choices.latest);
    }

    /// A new register with the value of a form or, given an element, of a function applied to that.
    pub(super) fn value_of(&mut self, form: Embedded, element: Option<Reg>) -> Reg {
        let lisp = Lisp::embedded(self.emitter, form, self.bindings).applied_to(element);
        lisp.in_register(self.emitter)
    }

    /// Fails unless such a value is true.
    pub fn guard(&mut self, test: Embedded, element: Option<Reg>) {
        let lisp = Lisp::embedded(self.emitter, test, self.bindings).applied_to(element);
        lisp.jump_if_false(self.emitter, self.choices.latest);
    }

    /// A solution empties the sets of failures, which it could not do in saved registers.
    pub(super) fn may_remember(&self) -> bool {
        self.solutions.is_none() || !self.is_in_repetition
    }

    /// Jumps to `has_failed` if the rest of the match is known to fail from this cell.
    pub(super) fn skip_known_failure(&mut self, failures: Option<FailureSet>, cell: Reg, has_failed: Label) {
        let Some(failures) = failures else { return };
        if self.explainer.as_ref().is_none_or(|explainer| explainer.has_fixed_distances()) {
            failures.visit(self.emitter, cell, has_failed);
        }
    }
}
