//! From a program formula, with its `&`, `pi`, `:-` and `=>`, to clauses that each have one head.
//!
//! `pi x\ (p x & (q x :- r x)) :- s` gives `p X :- s` and `q X :- r X, s`.

use std::rc::Rc;
use std::sync::Arc;

use super::refusal::{MAX_EXPANSION, Refusal};
use crate::heap::MAX_NESTING;
use crate::logic::pervasives::Pervasive::{self, Ampersand, And, If, Implies, Pi};
use crate::logic::program::{Program, Scope, Seal};
use crate::logic::typed::{Clause, Formula, Shape, Span, Term, Variable};
use crate::syntax::Source;

/// Reduces the β-redexes that stand where a clause should, within limits.
struct Reducer {
    whole: Span,
    reductions: usize,
    /// How many more parts the reducts may have.
    room: usize,
}

impl Reducer {
    fn reduce(&mut self, variable: Variable, body: &Term, argument: &Term) -> Result<Term, Refusal> {
        self.reductions += 1;
        if self.reductions > MAX_NESTING {
            return Err(self.whole.too_deep());
        }
        let mut replacement = |other| if other == variable { Some(argument.clone()) } else { None };
        let reduct = body.substitute(&mut replacement);
        // A renaming makes nothing larger.
        if argument.as_variable().is_none() {
            let size = reduct.subterms().take(self.room + 1).count();
            if size > self.room {
                return Err(self.whole.too_large("this clause"));
            }
            self.room -= size;
        }
        Ok(reduct)
    }
}

/// `whole` is the span of the formula.
pub fn split(
    program: &Program,
    scope: &Scope,
    formula: Formula,
    whole: Span,
    source: Option<&Arc<Source>>,
) -> Result<Vec<Clause>, Refusal> {
    let mut types = formula.types.to_vec();
    let mut reducer = Reducer { whole, reductions: 0, room: MAX_EXPANSION };
    let mut found = Vec::new();
    // Each part of the formula, with the conditions that it lies under.
    let mut work = vec![(formula.term, Vec::new())];
    while let Some((term, mut body)) = work.pop() {
        let span = term.span().filter(|span| *span != Span::default()).unwrap_or(whole);
        let (head, arguments) = term.spine();
        match (head.shape(), term.pervasive(), arguments) {
            (_, Some(And | Ampersand), [first, second]) => {
                work.push((second.clone(), body.clone()));
                work.push((first.clone(), body));
            }
            (_, Some(If), [head, goal]) | (_, Some(Implies), [goal, head]) => {
                // The condition nearest to the head is solved first.
                body.insert(0, goal.clone());
                work.push((head.clone(), body));
            }
            (_, Some(Pi), [ty, quantified]) => {
                let variable = Term::variable(types.len());
                types.push(Some(ty.clone()));
                work.push((Term::apply(quantified.clone(), vec![variable], span), body));
            }
            (Shape::Lambda(variable, inner), _, [first, rest @ ..]) => {
                let reduct = reducer.reduce(*variable, inner, first)?;
                work.push((Term::apply(reduct, rest.to_vec(), span), body));
            }
            (_, Some(builtin), _) => return Err(span.refuse(built_in(builtin))),
            (Shape::Constant(predicate), ..) => {
                let name = &program[*predicate].name;
                if let Some(meaning) = program.find(scope, name)
                    && let Some(reason) = meaning.sealed.map(Seal::reason)
                {
                    return Err(span.refuse(format!("no clause may be added to `{name}`: {reason}")));
                }
                found.push((*predicate, arguments.to_vec(), body));
            }
            _ => return Err(span.refuse("the head of a clause must start with a constant, not a variable")),
        }
    }

    let types = if types.len() == formula.types.len() { formula.types } else { types.into() };
    let mut clauses = Vec::with_capacity(found.len());
    for (predicate, arguments, body) in found {
        let types = Rc::clone(&types);
        let source = source.cloned();
        clauses.push(Clause { predicate, arguments, body, types, span: Some(whole), source, module: None });
    }
    Ok(clauses)
}

fn built_in(builtin: Pervasive) -> String {
    let advice = if builtin.is_redefinable() { "; declare its type to make it yours" } else { "" };
    format!("`{}` is built in, so it cannot be the head of a clause{advice}", builtin.name())
}
