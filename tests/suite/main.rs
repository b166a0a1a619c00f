//! Every integration test, in one binary so that it links once.

mod api;
mod calculi;
mod cases;
mod docs;
mod examples;
mod files;
mod grammars;
mod hostile;
mod imports;
#[cfg(target_os = "linux")]
mod in_place;
mod layout;
mod machine_code;
mod productions;
mod properties;
#[cfg(unix)]
mod repl;
mod rule_sets;
#[cfg(unix)]
mod signals;
mod states;
mod support;
mod system;
