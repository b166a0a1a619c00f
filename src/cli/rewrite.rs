//! `filtrage rewrite`.

use std::path::PathBuf;
use std::sync::Arc;

use clap::{Arg, ArgMatches, Command, value_parser};

use super::arguments::{flag, values};
use super::job::{context_options, contexts, dialect, is_piped, job, only, paths, rule_files, rules};
use super::limits::Limits;
use super::signals::defer_endings;
use super::status::{FAILURE, SUCCESS};
use crate::files::{Action, Mode, Replace, Request, between_drafts};
use crate::syntax::{Fault, Result, Source};

const CHANGES_DUE: u8 = 1;

const USAGE: &str = "\
filtrage rewrite [OPTIONS] <PATTERN> <TEMPLATE> [PATH]...
       filtrage rewrite [OPTIONS] --rules <FILE> [PATH]...";

const EXAMPLES: &str = "\
Examples:
  filtrage rewrite '(if :test :then nil)' '(when :test :then)' init.el
  filtrage rewrite '(width 0.25)' '(width 0.3)' --in-place boards/
  filtrage rewrite '(progn !body)' '!body' --diff | git apply
  filtrage rewrite --rules elisp-cleanup --check lisp/

Outside a replaced expression only indentation may change, and captures keep their spelling and comments.
Exit status: 0 when done, 1 if --check finds changes due, 2 after an error.";

pub(super) fn command() -> Command {
    // With `--rules`, the first two operands are paths.
    let operand = |id: &'static str, name: &'static str| {
        Arg::new(id)
            .value_name(name)
            .value_parser(value_parser!(PathBuf))
            .allow_negative_numbers(true)
            .required_unless_present("rules")
    };
    Command::new("rewrite")
        .about("Replace a pattern in files of S-expressions, or apply rules to them")
        .override_usage(USAGE)
        .after_help(EXAMPLES)
        .args([
            operand("pattern", "PATTERN").help("What to replace, in one pass, innermost first"),
            operand("template", "TEMPLATE").help("What to put in its place; a lone !x splices or deletes"),
            paths(),
            rules()
                .help("Apply the rules of a file, or a built-in set such as elisp-cleanup, until none fires"),
            flag("diff").help("Print a unified diff"),
            flag("check").conflicts_with("in-place").help("Only name the files that would change"),
            flag("in-place").help("Write the files that change"),
            only(),
            dialect(),
        ])
        .args(context_options())
}

pub(super) fn run(matches: &ArgMatches, limits: Limits) -> Result<u8> {
    let ids = ["pattern", "template", "paths"];
    let mut operands = ids.into_iter().flat_map(|id| values::<PathBuf>(matches, id)).cloned();
    let request = if matches.contains_id("rules") {
        Request::Rules(rule_files(matches, limits)?)
    } else {
        let pattern = operand_text("pattern", operands.next())?;
        let template = operand_text("template", operands.next())?;
        Request::Pattern(pattern, Some(template))
    };
    let paths: Vec<PathBuf> = operands.collect();
    let action = action(matches, &paths)?;
    let mode = if action == Action::Save { Mode::Save } else { Mode::Preview };
    let replace =
        Replace { request, contexts: contexts(matches), action, shows_diff: matches.get_flag("diff") };
    let job = job(matches, limits, mode, paths, &replace.requests())?;
    // Printing nothing would pass for the new text.
    if action == Action::Print && !is_piped(&job.paths) && !job.choice.admits(&job.paths[0]) {
        return Err(Fault::runtime(format!(
            "{} is not in the dialect that --only names",
            job.paths[0].display()
        )));
    }
    let _held = if action == Action::Save { defer_endings(between_drafts) } else { None };
    let totals = replace.run(&job);
    if totals.failed {
        return Ok(FAILURE);
    }
    if matches.get_flag("check") && totals.count > 0 {
        return Ok(CHANGES_DUE);
    }
    match totals.closed_pipe {
        Some(fault) => Err(fault),
        None => Ok(SUCCESS),
    }
}

/// As for `grep` and `-e`, what is typed as a program must be in UTF-8.
fn operand_text(name: &str, operand: Option<PathBuf>) -> Result<Arc<Source>> {
    match operand.unwrap_or_default().to_str() {
        Some(text) => Ok(Source::new(name, text)),
        None => Err(Fault::syntax(format!("the {name} is not valid UTF-8"))),
    }
}

fn action(matches: &ArgMatches, paths: &[PathBuf]) -> Result<Action> {
    let is_piped = is_piped(paths);
    if matches.get_flag("in-place") {
        if is_piped {
            let fault = Fault::syntax("--in-place cannot write to piped input");
            return Err(fault.note("name the files, or . for this folder"));
        }
        return Ok(Action::Save);
    }
    if matches.get_flag("diff") || matches.get_flag("check") {
        return Ok(Action::Report);
    }
    let is_one_file = match paths {
        [] => is_piped,
        [only] => is_piped || !only.is_dir(),
        _ => false,
    };
    if !is_one_file {
        return Err(Fault::syntax("several files, or a folder, need one of --diff, --check and --in-place"));
    }
    Ok(Action::Print)
}
