//! Every integration test, in one binary so that it links once.

mod api;
mod cases;
mod docs;
mod examples;
mod files;
#[cfg(unix)]
mod repl;
mod rule_sets;
mod support;
