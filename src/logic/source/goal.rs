//! Goals and terms in the standard syntax, outside any module.

use std::sync::Arc;

use super::expression::{Expression, Form, Tree};
use super::infer::Inference;
use super::lexer;
use super::parser::Parser;
use super::refusal::Refusal;
use super::slips::explain;
use crate::heap::Heap;
use crate::logic::pervasives::Pervasive;
use crate::logic::program::{Program, Scope};
use crate::logic::typed::Formula;
use crate::syntax::{Result, Source};

pub fn read_goal(heap: &mut Heap, program: &Program, source: &Arc<Source>) -> Result<Formula> {
    let goal = read(heap, program, &source.text, |_, goal| goal);
    let mut goal = goal.map_err(|refusal| explain(refusal.within(source)))?;
    goal.place = Some(source.place(0..source.text.len()));
    Ok(goal)
}

/// A term of any type, as the goal `Term = _`, which carries that type too.
pub fn read_term(heap: &mut Heap, program: &Program, source: &Arc<Source>) -> Result<Formula> {
    let equation = |tree: &mut Tree, term: Expression| {
        tree.apply(&[Form::Pervasive(Pervasive::Equal).at(term.span), term, Form::Anonymous.at(term.span)])
    };
    read(heap, program, &source.text, equation).map_err(|refusal| explain(refusal.within(source)))
}

fn read(
    heap: &mut Heap,
    program: &Program,
    text: &str,
    as_goal: impl FnOnce(&mut Tree, Expression) -> Expression,
) -> Result<Formula, Refusal> {
    let scope = Scope::default();
    let whole = lexer::divide(text)?.whole();
    let mut parser = Parser::new(text, heap, program, &scope);
    let term = parser.parse(whole)?;
    let goal = as_goal(&mut parser.tree, term);
    let mut inference = Inference::default();
    let draft = inference.draft(parser.heap, program, &scope, &parser.tree, goal)?;
    inference.finish_goal(&draft, &parser.tree, &[])
}
