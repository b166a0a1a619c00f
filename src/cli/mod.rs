//! The `filtrage` command.

mod arguments;
mod diagnostic;
mod editor;
mod grep;
mod limits;
mod prompt;
mod query;
mod repl;
mod rewrite;
mod session;
mod signals;
mod status;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgMatches, Command};

use crate::channels::write_output;
use crate::compile::evaluate_source;
use crate::heap::{address_space_limit, with_mapped_stack};
use crate::syntax::{Result, Source, Style, to_text};
use crate::terminal::Progress;
use diagnostic::report;
use limits::Limits;
use signals::{INTERRUPT, catch_interrupts};
use status::FAILURE;

/// Runs the command on the arguments of the process.
pub fn main() -> ExitCode {
    signals::turn_limits_into_errors(status::FAILURE);
    let run_all = || status::conclude(parse_and_run());
    if address_space_limit().is_some() { with_mapped_stack(run_all) } else { run_all() }
}

fn parse_and_run() -> Result<u8> {
    match command().try_get_matches() {
        Ok(matches) => dispatch(&matches),
        Err(reply) => arguments::show_reply(&reply),
    }
}

fn command() -> Command {
    arguments::command([query::command(), grep::command(), rewrite::command()])
}

fn dispatch(matches: &ArgMatches) -> Result<u8> {
    let limits = arguments::limits(matches);
    match matches.subcommand() {
        Some(("grep", matches)) => grep::run(matches, limits),
        Some(("rewrite", matches)) => rewrite::run(matches, limits),
        Some(("query", matches)) => query::run(matches, limits),
        Some((name, _)) => unreachable!("{name} is not a subcommand"),
        None => match arguments::generated(matches, command) {
            Some(text) => write_output(&text).map(|()| 0),
            None => run(matches, limits),
        },
    }
}

/// Loads the files, then runs the forms, the script or the REPL.
fn run(matches: &ArgMatches, limits: Limits) -> Result<u8> {
    let mut engine = limits.interruptible_engine();
    let mut words = matches.get_many::<OsString>("script").into_iter().flatten();
    let forms: Vec<&String> = matches.get_many("eval").into_iter().flatten().collect();
    let script = if forms.is_empty() { words.next().map(PathBuf::from) } else { None };
    engine.runtime.arguments.set(words.cloned().collect());
    engine.run(|machine, runtime| {
        let _progress = Progress::start();
        for path in matches.get_many::<PathBuf>("load").into_iter().flatten().chain(&script) {
            runtime.loader.load_file(machine, path)?;
        }
        for text in &forms {
            let value = evaluate_source(machine, &runtime.compiler, &Source::new("-e", *text), false)?;
            let line = to_text(&mut machine.heap, value, Style::Readable)? + "\n";
            machine.channels.write_to(None, &line)?;
        }
        Ok(())
    })?;
    if script.is_none() && forms.is_empty() { repl::run(&mut engine) } else { Ok(0) }
}
