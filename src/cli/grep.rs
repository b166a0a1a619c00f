//! `filtrage grep`, and the arguments that it shares with `rewrite`.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use super::arguments::flag;
use super::limits::Limits;
use super::status::FAILURE;
use crate::channels::{write_errors, write_output};
use crate::files::{DIALECTS, Dialect, Format, Job, Mode, Request, Search};
use crate::syntax::{Cause, Result, Source};

const EXAMPLES: &str = "\
Examples:
  filtrage grep '(if :test :then nil)' src/
  filtrage grep '(setq :v (cons _ :v))' --template :v init.el
  filtrage grep '(message !_)' --not-inside '(ert-deftest !_)' --count
  zcat simple.el.gz | filtrage grep --dialect elisp '(defun :name !_)' --json

In a pattern, :x is one element, !x a segment and _ anything; ':x is the keyword itself.
Exit status: 0 if something matched, 1 if nothing did, 2 after an error.";

pub(super) fn command() -> Command {
    let context = |id: &'static str| Arg::new(id).long(id).value_name("PATTERN").action(ArgAction::Append);
    Command::new("grep").about("Search files of S-expressions for a pattern").after_help(EXAMPLES).args([
        Arg::new("pattern")
            .value_name("PATTERN")
            .required(true)
            .allow_negative_numbers(true)
            .help("What to try on every subexpression"),
        paths(),
        flag("count").short('c').group("format").help("Print only the total number of matches"),
        flag("json").group("format").help("Print one object a line: path, line, column, text and bindings"),
        Arg::new("template")
            .long("template")
            .value_name("TEMPLATE")
            .group("format")
            .help("Print this, filled in, for each match"),
        context("inside").help("Keep a match only if some enclosing expression matches this"),
        context("not-inside").help("Drop a match if some enclosing expression matches this"),
        dialect(),
    ])
}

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
    let job = Job {
        mode,
        paths,
        dialect: matches.get_one::<String>("dialect").and_then(|name| Dialect::named(name)),
        max_steps: limits.max_steps.unwrap_or(u64::MAX),
        max_heap: limits.max_heap,
        new_machine: Box::new(move |max_heap| {
            let engine = Limits { max_heap, ..limits }.engine();
            (engine.machine, engine.runtime)
        }),
    };
    for warning in job.check(requests)? {
        write_errors(format!("warning: {warning}\n").as_bytes())?;
    }
    Ok(job)
}

pub(super) fn run(matches: &ArgMatches, limits: Limits) -> Result<u8> {
    let sources = |id: &'static str| {
        matches.get_many::<String>(id).into_iter().flatten().map(move |text| Source::new(id, text))
    };
    let format = match sources("template").next() {
        Some(template) => Format::Template(template),
        None if matches.get_flag("count") => Format::Nothing,
        None if matches.get_flag("json") => Format::Json,
        None => Format::Lines,
    };
    let contexts = sources("inside")
        .map(|pattern| (pattern, true))
        .chain(sources("not-inside").map(|pattern| (pattern, false)));
    let pattern = Source::new("pattern", matches.get_one::<String>("pattern").cloned().unwrap_or_default());
    let search = Search { pattern, format, contexts: contexts.collect() };
    let paths = matches.get_many("paths").into_iter().flatten().cloned().collect();
    let totals = search.run(&job(matches, limits, Mode::Search, paths, &search.requests())?);
    // A reader such as `head` that has seen enough changes nothing to whether something matched.
    if matches.get_flag("count")
        && let Err(fault) = write_output(format!("{}\n", totals.count).as_bytes())
        && fault.cause != Cause::ClosedPipe
    {
        return Err(fault);
    }
    if totals.failed {
        return Ok(FAILURE);
    }
    match totals.closed_pipe {
        Some(fault) if totals.count == 0 => Err(fault),
        _ => Ok(u8::from(totals.count == 0)),
    }
}
