//! Combinatory logic: what each combinator means, and graph reduction.
//!
//! Abstraction, Cohen's evaluator and the pattern calculus are Lisp and rules: see
//! `lisp/combinators/`, `rules/` and `lisp/ppc/`.

mod combinator;
mod graph;

pub use combinator::Combinator;
pub use graph::{Extent, reduce};
