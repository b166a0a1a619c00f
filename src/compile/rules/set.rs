//! A rule set as it is kept between compilations.

use std::rc::Rc;

use super::clauses::SetClause;
use crate::heap::{Handle, Heap, Limit, Value};
use crate::vm::Counter;

/// A `defrules` form, kept to be compiled in each way that it is used.
pub struct RuleSet {
    /// `(defrules name clause…)`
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
    /// Nobody may change the form afterwards.
    pub fn new(heap: &mut Heap, form: Value, origin: Value, boxes: Value) -> Result<RuleSet, Limit> {
        heap.length(form)?;
        let mut counters = Vec::new();
        for clause in form.iter().skip(RuleSet::HEADING) {
            heap.length(clause)?;
            if matches!(SetClause::in_cells(heap, clause), Some(SetClause::Rule(_))) {
                counters.push(RuleCounters::default());
            }
        }
        let [form, origin, boxes] = [form, origin, boxes].map(|value| heap.handle(value));
        Ok(RuleSet { form, origin, boxes, counters })
    }

    /// Its clauses, with each part as the cell that holds it.
    pub fn clauses(&self, heap: &Heap) -> Vec<SetClause<Value>> {
        let clauses = self.form.get().iter().skip(RuleSet::HEADING);
        clauses.filter_map(|clause| SetClause::in_cells(heap, clause)).collect()
    }

    /// How many elements of its form come before the clauses.
    pub const HEADING: usize = 2;

    pub(super) fn name(&self) -> Value {
        self.form.get().cdr().car()
    }
}
