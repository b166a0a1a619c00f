//! What `grep`, `rewrite` and `--lint` share: the arguments that choose the files and the rules, and their job.

use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, value_parser};

use super::arguments::values;
use super::limits::Limits;
use crate::builtins::LIBRARIES;
use crate::channels::write_errors;
use crate::files::{
    Choice, Context, DIALECTS, Dialect, Job, Mode, Request, RuleFile, names_standard_input, stdin_is_piped,
};
use crate::syntax::{Result, Source};

pub(super) fn paths() -> Arg {
    Arg::new("paths")
        .value_name("PATH")
        .num_args(1..)
        .value_parser(value_parser!(PathBuf))
        .help("Files and folders, or - [default: piped input, or else the current folder]")
}

pub(super) fn is_piped(paths: &[PathBuf]) -> bool {
    match paths {
        [] => stdin_is_piped(),
        _ => paths.iter().any(|path| names_standard_input(path)),
    }
}

fn naming_a_dialect(id: &'static str) -> Arg {
    let names = PossibleValuesParser::new(DIALECTS.map(|dialect| dialect.name));
    Arg::new(id).long(id).value_name("DIALECT").value_parser(names)
}

pub(super) fn dialect() -> Arg {
    naming_a_dialect("dialect").help("Read every input in this syntax, whatever its name")
}

pub(super) fn only() -> Arg {
    naming_a_dialect("only").help("Take only the files of this dialect")
}

pub(super) fn context_options() -> [Arg; 2] {
    let option = |id: &'static str| Arg::new(id).long(id).value_name("PATTERN").action(ArgAction::Append);
    [
        option("inside").help("Keep a match only if some enclosing expression matches this"),
        option("not-inside").help("Drop a match if some enclosing expression matches this"),
    ]
}

pub(super) fn contexts(matches: &ArgMatches) -> Vec<Context> {
    let mut contexts = Vec::new();
    for (id, is_wanted) in [("inside", true), ("not-inside", false)] {
        for text in values::<String>(matches, id) {
            contexts.push(Context { pattern: Source::new(id, text), is_wanted });
        }
    }
    contexts
}

pub(super) fn rules() -> Arg {
    Arg::new("rules")
        .long("rules")
        .value_name("FILE")
        .value_parser(value_parser!(PathBuf))
        .action(ArgAction::Append)
}

pub(super) fn rule_files(matches: &ArgMatches, limits: Limits) -> Result<Vec<RuleFile>> {
    values::<PathBuf>(matches, "rules").map(|path| rule_file(path, limits)).collect()
}

/// A file comes before a built-in library of the same name, as it does for `require`.
fn rule_file(path: &Path, limits: Limits) -> Result<RuleFile> {
    if let Some(library) = LIBRARIES.iter().find(|library| path == Path::new(library.name))
        && !path.is_file()
    {
        return Ok(RuleFile { source: library.source(), is_built_in: true, dialect: None });
    }
    let names = LIBRARIES.iter().map(|library| library.name);
    let source =
        Source::load(path, limits.max_heap).map_err(|fault| fault.suggest(&path.to_string_lossy(), names))?;
    Ok(RuleFile { source, is_built_in: false, dialect: None })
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
    let named_by = |id: &str| matches.get_one::<String>(id).and_then(|name| Dialect::named(name));
    let mut job = Job {
        mode,
        paths,
        choice: Choice { forced: named_by("dialect"), only: named_by("only"), ..Choice::default() },
        max_steps: limits.max_steps.unwrap_or(u64::MAX),
        max_heap: limits.max_heap,
        new_machine: Box::new(new_machine),
    };
    for warning in job.check(requests)? {
        write_errors(format!("warning: {warning}\n").as_bytes())?;
    }
    Ok(job)
}
