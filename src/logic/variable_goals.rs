//! A cut in a goal that a variable holds must not reach the clause around that variable. The solver
//! cannot tell such a goal from one written in its place, so in the terms that it will interpret,
//! a query or an assumed clause, each is put under `solve`: `p :- q, G` becomes `p :- q, solve G`.

use super::pervasives::Pervasive::{Ampersand, And, If, Implies, Not, Or, Pi, Sigma, Solve};
use super::typed::{Shape, Term};
use crate::heap::with_native_stack;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Goal,
    Clause,
}

impl Role {
    /// The role of what a formula in this role takes as given.
    fn opposite(self) -> Role {
        match self {
            Role::Goal => Role::Clause,
            Role::Clause => Role::Goal,
        }
    }
}

pub fn enclose(term: &Term, role: Role) -> Term {
    let (head, arguments) = term.spine();
    let span = term.span().unwrap_or_default();
    let inner = |part: &Term, role: Role| with_native_stack(|| enclose(part, role));
    let arguments = match (term.pervasive(), arguments) {
        (Some(And | Ampersand | Or | Not), _) => arguments.iter().map(|part| inner(part, role)).collect(),
        (Some(Implies), [given, then]) => vec![inner(given, role.opposite()), inner(then, role)],
        (Some(If), [then, given]) => vec![inner(then, role), inner(given, role.opposite())],
        (Some(Pi | Sigma), [ty, body]) if let Shape::Lambda(variable, body) = body.shape() => {
            vec![ty.clone(), Shape::Lambda(*variable, inner(body, role)).into()]
        }
        _ if role == Role::Goal && is_computed(term) => {
            return Term::apply(Solve.into(), vec![term.clone()], span);
        }
        _ => return term.clone(),
    };
    Term::apply(head.clone(), arguments, span)
}

/// Whether a goal that `enclose` cannot look into is only known at run time.
fn is_computed(goal: &Term) -> bool {
    matches!(goal.pervasive(), Some(Pi | Sigma))
        || matches!(goal.head().shape(), Shape::Variable(_) | Shape::Lambda(..))
}
