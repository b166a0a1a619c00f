//! From text or S-expressions to typed clauses and goals.

mod clauses;
mod cursor;
mod declare;
mod expression;
mod files;
mod infer;
mod lexer;
mod module;
mod parser;
mod sexp;
mod slips;
mod statement;
mod types;

use std::sync::Arc;

pub use declare::pervasive_program;
pub use lexer::end_of_statement;
pub use module::load_module;
pub use sexp::{define, sexp_goal};
pub use slips::{explain, explain_unknown};

use super::pervasives::Pervasive;
use super::program::{Program, Scope};
use super::typed::{Formula, Span};
use crate::heap::{Heap, MAX_NESTING};
use crate::syntax::{Cause, Fault, Result, Source};
use expression::{Expression, Form};

/// How many nodes a type may have, and by how many its types and its β-redexes may lengthen a clause.
/// A few lines can describe trees of exponential size, which the later stages would write out.
const MAX_EXPANSION: usize = 1 << 18;

/// A fault in a text, raised by code that does not know which text.
struct Refusal {
    fault: Fault,
    span: Span,
}

impl Span {
    fn blame(self, fault: impl Into<Fault>) -> Refusal {
        Refusal { fault: fault.into(), span: self }
    }

    fn refuse(self, message: impl Into<String>) -> Refusal {
        self.blame(Fault::syntax(message))
    }

    fn mistyped(self, message: impl Into<String>) -> Refusal {
        self.blame(Fault::new(Cause::Type, message))
    }

    fn too_large(self, what: &str) -> Refusal {
        self.refuse(format!("{what} would have more than {MAX_EXPANSION} parts when written out"))
    }

    fn too_deep(self) -> Refusal {
        self.refuse(format!("this is nested more than {MAX_NESTING} deep"))
    }
}

impl Refusal {
    fn within(self, source: &Arc<Source>) -> Fault {
        self.fault.at(self.span.place(source))
    }
}

/// A goal in the standard syntax.
pub fn read_goal(heap: &mut Heap, program: &Program, source: &Arc<Source>) -> Result<Formula> {
    let goal = read(heap, program, source, |goal| goal)?;
    Ok(Formula { place: Some(source.place(0..source.text.len())), ..goal })
}

/// A term of any type, as the goal `Term = _`, which carries that type too.
pub fn read_term(heap: &mut Heap, program: &Program, source: &Arc<Source>) -> Result<Formula> {
    read(heap, program, source, |term| {
        let span = term.span;
        Expression::apply(Form::Pervasive(Pervasive::Equal).at(span), vec![term, Form::Anonymous.at(span)])
    })
}

fn read(
    heap: &mut Heap,
    program: &Program,
    source: &Arc<Source>,
    as_goal: fn(Expression) -> Expression,
) -> Result<Formula> {
    let scope = Scope::default();
    lexer::tokens(&source.text)
        .and_then(|tokens| parser::Parser::parse(&tokens, heap, program, &scope))
        .and_then(|term| infer::check(heap, program, &scope, &as_goal(term)))
        .map_err(|refusal| explain(refusal.within(source)))
}
