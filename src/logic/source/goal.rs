//! Goals and terms in the standard syntax, outside any module.

use std::sync::Arc;

use super::expression::{Expression, Form};
use super::parser::Parser;
use super::refusal::Refusal;
use super::slips::explain;
use super::{infer, lexer};
use crate::heap::Heap;
use crate::logic::pervasives::Pervasive;
use crate::logic::program::{Program, Scope};
use crate::logic::typed::Formula;
use crate::syntax::{Result, Source};

pub fn read_goal(heap: &mut Heap, program: &Program, source: &Arc<Source>) -> Result<Formula> {
    let refused = |refusal: Refusal| explain(refusal.within(source));
    let written = parse(heap, program, &source.text).map_err(refused)?;
    let mut goal = infer::check(heap, program, &Scope::default(), &written).map_err(refused)?;
    goal.place = Some(source.place(0..source.text.len()));
    Ok(goal)
}

/// A term of any type, as the goal `Term = _`, which carries that type too.
pub fn read_term(heap: &mut Heap, program: &Program, source: &Arc<Source>) -> Result<Formula> {
    let refused = |refusal: Refusal| explain(refusal.within(source));
    let term = parse(heap, program, &source.text).map_err(refused)?;
    let span = term.span;
    let equal = Form::Pervasive(Pervasive::Equal).at(span);
    let equation = Expression::apply(equal, vec![term, Form::Anonymous.at(span)]);
    infer::check(heap, program, &Scope::default(), &equation).map_err(refused)
}

fn parse(heap: &mut Heap, program: &Program, text: &str) -> Result<Expression, Refusal> {
    let tokens = lexer::tokens(text)?;
    Parser::parse(&tokens, heap, program, &Scope::default())
}
