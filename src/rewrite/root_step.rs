//! One step at the root of a term, shown if its set is traced.

use std::rc::Rc;

use super::rules::Rules;
use crate::compile::{CompiledRules, Product, Verdict};
use crate::heap::Root;
use crate::syntax::Result;
use crate::vm::Machine;

pub(super) struct RootStep<'r> {
    rules: &'r Rules,
    pub compiled: Rc<CompiledRules>,
    is_traced: bool,
}

impl<'r> RootStep<'r> {
    /// This is a safe point.
    pub fn new(machine: &mut Machine, rules: &'r Rules) -> Result<RootStep<'r>> {
        let is_traced = rules.is_traced();
        let product = if is_traced { Product::NumberedVerdict } else { Product::Verdict };
        Ok(RootStep { rules, compiled: rules.compiled(machine, product)?, is_traced })
    }

    /// A step shows in the trace, so the caller must take it. This is a safe point.
    #[inline]
    pub fn try_on(&self, machine: &mut Machine, term: Root) -> Result<Verdict> {
        if !self.compiled.may_rewrite(term.get()) {
            return Ok(Verdict::Refused);
        }
        let answer = machine.call(self.compiled.function.get(), &[term.get()])?;
        match Verdict::from_answer(answer) {
            Verdict::Rewritten(numbered) if self.is_traced => {
                let rule = numbered.car().int_value() as usize;
                let result = numbered.cdr();
                self.rules.show_step(machine, rule, term.get(), result)?;
                Ok(Verdict::Rewritten(result))
            }
            verdict => Ok(verdict),
        }
    }
}
