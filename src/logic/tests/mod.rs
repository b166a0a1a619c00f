//! Seeded properties: each fast path is checked against a plainer one, on random terms and programs.

mod clauses;
mod fixture;
mod generator;
mod syntax;
mod unification;
