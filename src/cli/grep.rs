//! `filtrage grep`.

use clap::{Arg, ArgMatches, Command};

use super::arguments::{flag, values};
use super::job::{context_options, contexts, dialect, job, only, paths};
use super::limits::Limits;
use super::status::{FAILURE, SUCCESS};
use crate::channels::write_output;
use crate::files::{Format, Mode, Search};
use crate::syntax::{Cause, Result, Source};

const NO_MATCH: u8 = 1;

const EXAMPLES: &str = "\
Examples:
  filtrage grep '(if :test :then nil)' src/
  filtrage grep '(setq :v (cons _ :v))' --template :v init.el
  filtrage grep '(message !_)' --not-inside '(ert-deftest !_)' --count
  zcat simple.el.gz | filtrage grep --dialect elisp '(defun :name !_)' --json

In a pattern, :x is one element, !x a segment and _ anything; ':x is the keyword itself.
Exit status: 0 if something matched, 1 if nothing did, 2 after an error.";

pub(super) fn command() -> Command {
    Command::new("grep")
        .about("Search files of S-expressions for a pattern")
        .after_help(EXAMPLES)
        .args([
            Arg::new("pattern")
                .value_name("PATTERN")
                .required(true)
                .allow_negative_numbers(true)
                .help("What to try on every subexpression"),
            paths(),
            flag("count").short('c').group("format").help("Print only the total number of matches"),
            flag("json")
                .group("format")
                .help("Print one object a line: path, line, column, text and bindings"),
            Arg::new("template")
                .long("template")
                .value_name("TEMPLATE")
                .group("format")
                .help("Print this, filled in, for each match"),
            only(),
            dialect(),
        ])
        .args(context_options())
}

pub(super) fn run(matches: &ArgMatches, limits: Limits) -> Result<u8> {
    let search = search(matches);
    let paths = values(matches, "paths").cloned().collect();
    let job = job(matches, limits, Mode::Search, paths, &search.requests())?;
    let totals = search.run(&job);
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
    if totals.count > 0 {
        return Ok(SUCCESS);
    }
    match totals.closed_pipe {
        Some(fault) => Err(fault),
        None => Ok(NO_MATCH),
    }
}

fn search(matches: &ArgMatches) -> Search {
    let pattern = matches.get_one::<String>("pattern").cloned().unwrap_or_default();
    let format = match matches.get_one::<String>("template") {
        Some(template) => Format::Template(Source::new("template", template)),
        None if matches.get_flag("count") => Format::Nothing,
        None if matches.get_flag("json") => Format::Json,
        None => Format::Lines,
    };
    Search { pattern: Source::new("pattern", pattern), format, contexts: contexts(matches) }
}
