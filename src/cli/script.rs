//! `filtrage` without a subcommand.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::ArgMatches;

use super::arguments::values;
use super::limits::Limits;
use super::status::SUCCESS;
use super::{profile, repl};
use crate::compile::evaluate_source;
use crate::engine::Engine;
use crate::syntax::{Fault, Result, Source, Style, to_text};
use crate::terminal::Progress;

/// Loads the files, then runs the forms, the script or the REPL.
pub(super) fn run(matches: &ArgMatches, limits: Limits) -> Result<u8> {
    profile::around(matches.get_flag("profile"), limits.interruptible_engine(), |engine| {
        run_in(engine, matches)
    })
}

fn run_in(engine: &mut Engine, matches: &ArgMatches) -> Result<u8> {
    let mut words = values::<OsString>(matches, "script");
    let forms: Vec<&String> = values(matches, "eval").collect();
    // With `-e` there is no script, and every word is an argument.
    let script = if forms.is_empty() { words.next().map(PathBuf::from) } else { None };
    if script.as_ref().is_some_and(|path| path.as_os_str() == "lint" && !path.is_file()) {
        return Err(
            Fault::runtime("there is no script called lint").note("to check files, write: filtrage --lint")
        );
    }
    engine.runtime.arguments.set(words.cloned().collect());
    engine.run(|machine, runtime| {
        let _progress = Progress::start();
        for path in values::<PathBuf>(matches, "load").chain(&script) {
            runtime.loader.load_file(machine, path)?;
        }
        for text in &forms {
            let value = evaluate_source(machine, &runtime.compiler, &Source::new("-e", *text), false)?;
            let line = to_text(&mut machine.heap, value, Style::Readable)? + "\n";
            machine.channels.write_to(None, &line)?;
        }
        Ok(())
    })?;
    if script.is_none() && forms.is_empty() { repl::run(engine) } else { Ok(SUCCESS) }
}
