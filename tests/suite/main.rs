//! Every integration test, in one binary so that it links once.

mod cases;
mod docs;
mod examples;
mod files;
mod support;
