//! What `grep` and `rewrite` share: the arguments that choose the files, and the job that those describe.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgMatches, value_parser};

use super::limits::Limits;
use crate::channels::write_errors;
use crate::files::{DIALECTS, Dialect, Job, Mode, Request};
use crate::syntax::Result;

pub(super) fn paths() -> Arg {
    Arg::new("paths")
        .value_name("PATH")
        .num_args(1..)
        .value_parser(value_parser!(PathBuf))
        .help("Files and folders, or - [default: piped input, or else the current folder]")
}

pub(super) fn dialect() -> Arg {
    Arg::new("dialect")
        .long("dialect")
        .value_name("DIALECT")
        .value_parser(PossibleValuesParser::new(DIALECTS.map(|dialect| dialect.name)))
        .help("Read every input in this syntax, whatever its name")
}

/// The job that the arguments describe, once its requests have been checked and warned about.
pub(super) fn job(
    matches: &ArgMatches,
    limits: Limits,
    mode: Mode,
    paths: Vec<PathBuf>,
    requests: &[Request],
) -> Result<Job> {
    let new_machine = move |max_heap| {
        let engine = Limits { max_heap, ..limits }.engine();
        (engine.machine, engine.runtime)
    };
    let job = Job {
        mode,
        paths,
        dialect: matches.get_one::<String>("dialect").and_then(|name| Dialect::named(name)),
        max_steps: limits.max_steps.unwrap_or(u64::MAX),
        max_heap: limits.max_heap,
        new_machine: Box::new(new_machine),
    };
    for warning in job.check(requests)? {
        write_errors(format!("warning: {warning}\n").as_bytes())?;
    }
    Ok(job)
}
