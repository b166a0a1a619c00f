//! Linear temporal logic, by the automaton of the negation (Vardi and Wolper 1986).
//!
//! A `formula` is negated as it is read. The `automaton` is Couvreur's (1999): its states are `sets` of
//! obligations, and a move promises each `until` that it puts off. A run refutes the formula if the
//! automaton can follow it without putting anything off for ever. So `check` grows the `product` of the space
//! and the automaton, and looks among its `components` for one in which no promise is on every edge. A
//! `lasso` through that one is the counterexample.

mod place;

mod formula;

mod sets;

mod automaton;

mod product;

mod components;

mod lasso;

mod check;

pub use check::counterexample;
pub use formula::Formula;
