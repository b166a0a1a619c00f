//! What lasts while one clause is compiled, from its pattern to its result.

use super::binding::Binding;
use super::bindings::{Bindings, Slot};
use super::building::Builder;
use super::lisp::Lisp;
use super::locator::Locator;
use super::matching::{Choices, Matcher};
use super::normalising::{Caution, Normaliser, Reducer, SharedTerms};
use crate::compile::ast::Exposed;
use crate::compile::emit::{Dest, Emitter, Label};
use crate::heap::Small;
use crate::pattern::{Identity, Template, Var, Variables};
use crate::vm::{Instr, Reg};

/// Lends to each job just what that needs.
pub struct ClauseWriter<'e, 'm, 'a> {
    pub emitter: &'e mut Emitter<'m, 'a>,
    bindings: Bindings<'m>,
    choices: Choices,
    /// Counts the solutions so far, in a clause that goes on after the first.
    solutions: Option<Reg>,
    shared: SharedTerms,
}

impl<'e, 'm, 'a> ClauseWriter<'e, 'm, 'a> {
    /// The code will jump to `fail` once the clause has no more solutions.
    pub(super) fn new(
        emitter: &'e mut Emitter<'m, 'a>,
        variables: &'m Variables,
        locator: Locator,
        solutions: Option<Reg>,
        fail: Label,
    ) -> Self {
        ClauseWriter {
            emitter,
            bindings: Bindings::new(variables, locator),
            choices: Choices::new(fail),
            solutions,
            shared: SharedTerms::default(),
        }
    }

    pub(super) fn matcher(&mut self) -> Matcher<'_, 'm, 'a> {
        Matcher::new(self.emitter, &mut self.bindings, &mut self.choices, self.solutions)
    }

    pub fn builder(&mut self) -> Builder<'_, 'm, 'a> {
        Builder::new(self.emitter, &self.bindings)
    }

    pub fn normaliser<'s>(&'s mut self, reducer: &'s Reducer<'s>) -> Normaliser<'s, 'm, 'a> {
        let builder = Builder::new(self.emitter, &self.bindings);
        Normaliser::new(builder, reducer, &mut self.shared)
    }

    /// Sets registers aside for what the normaliser will meet more than once in these templates.
    /// `matched` has those that the match leaves in a register.
    pub(super) fn share_terms(
        &mut self,
        templates: &[&'a Template<'a>],
        matched: &[(Identity, Reg)],
        caution: Caution,
    ) {
        self.shared = SharedTerms::of(templates, matched, caution, &mut self.emitter.asm);
    }

    /// Gives the first `count` variables their values from the entries of an a-list, in order.
    pub(super) fn take_from_alist(&mut self, alist: Reg, count: usize) {
        self.bindings.take_from_alist(self.emitter, alist, count, self.choices.latest);
    }

    pub(super) fn binding(&mut self, variable: Var) -> &mut Binding {
        &mut self.bindings[Slot::Value(variable)]
    }

    /// Gives `dest` the value of the body of a clause.
    pub(super) fn evaluate(&mut self, body: Exposed<'a>, dest: Dest) {
        Lisp::new(body, &self.bindings).deliver(self.emitter, dest);
    }

    /// A new register with the a-list of the variables.
    pub(super) fn alist(&mut self) -> Reg {
        self.bindings.alist(self.emitter)
    }

    /// See `Bindings::answer`.
    pub fn answer(&mut self) -> Reg {
        self.bindings.answer(self.emitter)
    }

    /// Where the code goes for the next solution.
    pub fn latest_choice(&self) -> Label {
        self.choices.latest
    }

    /// Counts a solution. The cells visited so far are no longer known to have failed.
    pub fn count_solution(&mut self) {
        let Some(solutions) = self.solutions else { return };
        let asm = &mut self.emitter.asm;
        asm.emit(Instr::AddSmall { dst: solutions, a: solutions, b: Small::int(1) });
        self.choices.forget_failures(asm);
    }
}
