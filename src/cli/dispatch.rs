//! From the arguments of the process to the command that they ask for.

use std::process::ExitCode;

use clap::{ArgMatches, Command};

use super::{arguments, grep, lint, profile, query, rewrite, script, signals, status};
use crate::channels::write_output;
use crate::heap::{address_space_limit, share_one_arena, with_mapped_stack};
use crate::syntax::{Fault, Result};

/// Runs the command on the arguments of the process.
pub fn main() -> ExitCode {
    signals::turn_limits_into_errors(status::FAILURE);
    let run_all = || status::conclude(parse_and_run());
    if address_space_limit().is_none() {
        return run_all();
    }
    share_one_arena();
    with_mapped_stack(run_all)
}

fn parse_and_run() -> Result<u8> {
    let mut parsed = command().try_get_matches();
    if parsed.as_ref().is_ok_and(|matches| matches.get_flag("lint")) {
        parsed = lint::with_paths(command()).try_get_matches();
    }
    match parsed {
        Ok(matches) => dispatch(&matches),
        Err(reply) => arguments::show_reply(&reply),
    }
}

fn command() -> Command {
    arguments::command([query::command(), grep::command(), rewrite::command()])
        .arg(profile::argument())
        .args(lint::arguments())
}

fn dispatch(matches: &ArgMatches) -> Result<u8> {
    let limits = arguments::limits(matches);
    let is_profiled = matches.get_flag("profile");
    if is_profiled
        && (matches.get_flag("lint") || matches!(matches.subcommand_name(), Some("grep" | "rewrite")))
    {
        return Err(Fault::syntax("--profile goes with a script, -e, the REPL or query"));
    }
    match matches.subcommand() {
        Some((name, _)) if matches.get_flag("lint") => {
            Err(Fault::syntax(format!("--lint does not go with {name}"))
                .note(format!("for a path, write ./{name}")))
        }
        Some(("grep", matches)) => grep::run(matches, limits),
        Some(("rewrite", matches)) => rewrite::run(matches, limits),
        Some(("query", matches)) => query::run(matches, limits, is_profiled || matches.get_flag("profile")),
        Some((name, _)) => unreachable!("{name} is not a subcommand"),
        None if let Some(text) = arguments::generated(matches, command) => {
            write_output(&text)?;
            Ok(status::SUCCESS)
        }
        None if matches.get_flag("lint") => lint::run(matches, limits),
        None => script::run(matches, limits),
    }
}
