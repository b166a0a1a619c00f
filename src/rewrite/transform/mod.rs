//! Strategies that are written as data, after Stratego (Visser, Benaissa and Tolmach 1998).
//!
//! `parse` and `link` turn one into a `Program`, which is a graph of a few kinds of node. `run` interprets
//! that with a stack of its own: `traversals` has its moves into a list, and `searches` its two ways to a
//! normal form. `rewrite` runs such programs too, wherever no quicker engine applies.

mod interpreter;
mod link;
mod parse;
mod program;
mod run;
mod searches;
mod traversals;

pub(super) use link::{check_definition, compile_strategy};
pub(super) use program::{Graph, Node, NodeId, Program};
pub(super) use run::run;
