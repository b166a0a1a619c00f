//! Seeded properties: each fast path is checked against a plainer one, on random terms and programs.

mod assumptions;
mod clauses;
mod fixture;
mod generator;
mod horn;
mod indexing;
mod large;
#[cfg(feature = "native")]
mod native;
mod syntax;
mod unification;
