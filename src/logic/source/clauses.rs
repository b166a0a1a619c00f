//! From a program formula, with its `&`, `pi`, `:-` and `=>`, to clauses that each have one head.

use std::sync::Arc;

use super::{MAX_EXPANSION, Refusal};
use crate::heap::MAX_NESTING;
use crate::logic::pervasives::Pervasive::{self, Ampersand, And, If, Implies, Pi};
use crate::logic::program::{Program, Scope};
use crate::logic::typed::{Clause, Formula, Shape, Span, Term};
use crate::syntax::Source;

pub fn split(
    program: &Program,
    scope: &Scope,
    formula: Formula,
    whole: Span,
    source: Option<&Arc<Source>>,
) -> Result<Vec<Clause>, Refusal> {
    let (mut types, mut heads, mut reductions) = (formula.types.to_vec(), Vec::new(), 0);
    let mut room = MAX_EXPANSION;
    let mut work = vec![(formula.term, Vec::new())];
    while let Some((term, mut body)) = work.pop() {
        let span = term.span().filter(|span| *span != Span::default()).unwrap_or(whole);
        let (head, arguments) = term.spine();
        match (head.shape(), term.pervasive(), arguments) {
            (_, Some(And | Ampersand), [first, second]) => {
                work.extend([(second.clone(), body.clone()), (first.clone(), body)]);
            }
            (_, Some(If), [head, goal]) | (_, Some(Implies), [goal, head]) => {
                // The condition nearest to the head is solved first.
                body.insert(0, goal.clone());
                work.push((head.clone(), body));
            }
            (_, Some(Pi), [ty, quantified]) => {
                types.push(Some(ty.clone()));
                work.push((
                    Term::apply(quantified.clone(), vec![Term::variable(types.len() - 1)], span),
                    body,
                ));
            }
            (Shape::Lambda(variable, inner), _, [first, rest @ ..]) => {
                reductions += 1;
                if reductions > MAX_NESTING {
                    return Err(whole.too_deep());
                }
                let reduct = inner.substitute(&mut |other| (other == *variable).then(|| first.clone()));
                if first.as_variable().is_none() {
                    let size = reduct.subterms().take(room + 1).count();
                    room = room.checked_sub(size).ok_or_else(|| whole.too_large("this clause"))?;
                }
                work.push((Term::apply(reduct, rest.to_vec(), span), body));
            }
            (_, Some(builtin), _) => return Err(span.refuse(built_in(builtin))),
            (Shape::Constant(id), ..) => {
                let name = &program[*id].name;
                if let Some(reason) = program.find(scope, name).and_then(|meaning| meaning.sealed) {
                    return Err(span.refuse(format!("no clause may be added to `{name}`: {reason}")));
                }
                heads.push((*id, arguments.to_vec(), body));
            }
            _ => return Err(span.refuse("the head of a clause must start with a constant, not a variable")),
        }
    }
    let types = if types.len() == formula.types.len() { formula.types } else { types.into() };
    let clause = |(predicate, arguments, body)| Clause {
        predicate,
        arguments,
        body,
        types: types.clone(),
        span: Some(whole),
        source: source.cloned(),
        module: None,
    };
    Ok(heads.into_iter().map(clause).collect())
}

fn built_in(builtin: Pervasive) -> String {
    let advice = if builtin.is_redefinable() { "; declare its type to make it yours" } else { "" };
    format!("`{}` is built in, so it cannot be the head of a clause{advice}", builtin.name())
}
