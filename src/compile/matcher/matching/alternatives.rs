//! The code for `or`. Each branch leaves its bindings in registers of its own, then moves them to common
//! ones, and leaves in one more where a later failure should take it up again.

use super::matcher::Matcher;
use super::subject::Subject;
use crate::compile::emit::Label;
use crate::compile::matcher::binding::Binding;
use crate::compile::matcher::bindings::{Bindings, Slot};
use crate::pattern::Pattern;
use crate::vm::{Instr, Reg};

/// How a branch ends when it matches.
struct Outcome<'v> {
    matched: Label,
    bindings: Bindings<'v>,
    /// Where it finds its next solution, or else the next branch.
    retry: Label,
}

impl<'m, 'a> Matcher<'_, 'm, 'a> {
    pub(super) fn alternatives(&mut self, whole: &Pattern, branches: &[Pattern<'a>], subject: Subject) {
        let exhausted = self.fail();
        let Some((last, others)) = branches.split_last() else {
            self.emitter.asm.jump(exhausted);
            return;
        };
        let mut outcomes = Vec::new();
        for branch in others {
            let next_branch = self.emitter.asm.label();
            outcomes.push(self.branch(branch, subject, next_branch));
            self.emitter.asm.bind(next_branch);
        }
        outcomes.push(self.branch(last, subject, exhausted));

        let may_be_retried = self.solutions.is_some() || !self.is_retried_in_vain(whole);
        let common = self.common_registers(whole, &outcomes);
        let retry = self.emitter.asm.register();
        let end = self.emitter.asm.label();
        for outcome in outcomes {
            self.emitter.asm.bind(outcome.matched);
            for &(slot, register) in &common {
                outcome.bindings[slot].load(self.emitter, register);
            }
            if may_be_retried {
                self.emit(Instr::Address { dst: retry, to: outcome.retry });
            }
            self.emitter.asm.jump(end);
        }
        if may_be_retried {
            self.choices.latest = self.emitter.asm.here();
            self.emit(Instr::JumpTo { src: retry });
        } else {
            self.choices.latest = exhausted;
        }
        self.emitter.asm.bind(end);
    }

    fn branch(&mut self, pattern: &Pattern<'a>, subject: Subject, fail: Label) -> Outcome<'m> {
        self.choices.latest = fail;
        let mut bindings = self.bindings.clone();
        let mut matcher = Matcher { bindings: &mut bindings, ..self.inner() };
        matcher.pattern(pattern, subject);
        let matched = self.emitter.asm.label();
        self.emitter.asm.jump(matched);
        Outcome { matched, bindings, retry: self.fail() }
    }

    /// Binds to a new register each slot that some branch has changed.
    fn common_registers(&mut self, whole: &Pattern, outcomes: &[Outcome]) -> Vec<(Slot, Reg)> {
        let mut common = Vec::new();
        for slot in self.bindings.slots_filled_during(whole.during.clone()) {
            let before = self.bindings[slot];
            if outcomes.iter().all(|outcome| outcome.bindings[slot] == before) {
                continue;
            }
            let is_sure = outcomes.iter().all(|outcome| outcome.bindings[slot].is_sure());
            let register = self.emitter.asm.register();
            self.bindings[slot] = if is_sure { Binding::Value(register) } else { Binding::Maybe(register) };
            common.push((slot, register));
        }
        common
    }
}
