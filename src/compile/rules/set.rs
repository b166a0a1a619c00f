//! A rule set as it is kept between compilations.

use std::rc::Rc;

use crate::heap::{Handle, Value};
use crate::vm::Counter;

/// A `defrules` form, kept to be compiled in each way that it is used.
pub struct RuleSet {
    /// `(defrules name rule…)`
    pub form: Handle,
    /// See `Origin`.
    pub origin: Handle,
    /// The names and boxes of the lexical variables that it mentions, in turn, as a list.
    pub boxes: Handle,
    /// One for each rule.
    pub counters: Vec<RuleCounters>,
}

/// The profile of a rule. All the code that is compiled from it counts here.
#[derive(Default)]
pub struct RuleCounters {
    /// A rule that cannot fail once it is tried counts only its firings.
    pub tries: Rc<Counter>,
    pub firings: Rc<Counter>,
}

impl RuleSet {
    /// How many elements of its form come before the rules.
    pub const HEADING: usize = 2;

    pub(super) fn name(&self) -> Value {
        self.form.get().cdr().car()
    }
}
