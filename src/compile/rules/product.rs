//! The functions that a set can be compiled to, and what they answer.

use crate::heap::{Immediate, Value};

/// What to make of a set: a function of one term. Under declarations, the term must be canonical, and
/// the results are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Product {
    /// The root function, for `%normal-form`.
    Innermost,
    /// The result of one step at the root, or `UNBOUND`.
    Step,
    /// The same, but a refusal tells how long it stands: see `Verdict`.
    Verdict,
    /// The same again, for a trace: the result is `(number . result)`. The rules of joined sets are
    /// numbered in one sequence.
    NumberedVerdict,
    /// Every step at the root. For each, it pushes the rule's number and the result on the stack of roots.
    AllSteps,
    /// `(number alist computed)` for the first rule that applies, or `()`. The a-list's entries are
    /// `(name value . location)`: see `Locator`. `computed` has the values of the template's `,form`s
    /// and `,@form`s.
    /// It takes a second argument, the number of the first rule to try, and tries those that only report too.
    LocateFrom,
}

/// What came of trying the rules on a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Rewritten(Value),
    /// It stands for as long as nothing changes within `CompiledRules::reach`.
    Refused,
    /// The term has the skeleton of a rule that looks at whole subterms, so a change at any depth may make
    /// it a redex.
    RefusedDeep,
}

impl Verdict {
    /// How the code answers the two refusals. Neither can be a term.
    pub(super) const REFUSED: Value = Value::UNBOUND;
    pub(super) const REFUSED_DEEP: Value = Value::immediate(Immediate::Unbound, 1);

    #[inline]
    pub fn from_answer(answer: Value) -> Verdict {
        match answer {
            Verdict::REFUSED => Verdict::Refused,
            Verdict::REFUSED_DEEP => Verdict::RefusedDeep,
            result => Verdict::Rewritten(result),
        }
    }
}
