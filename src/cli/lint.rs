//! `filtrage --lint`. It is a flag, because `filtrage lint` runs a script of that name.

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command};

use super::arguments::{flag, values};
use super::diagnostic::draw_finding;
use super::job::{dialect, is_piped, job, only, rule_files, rules};
use super::limits::Limits;
use super::signals::defer_endings;
use super::status::{FAILURE, SUCCESS};
use crate::builtins::LIBRARIES;
use crate::files::{Dialect, Lint, Mode, Presentation, Request, RuleFile, between_drafts};
use crate::syntax::{Fault, Result};

const FOUND: u8 = 1;

/// The ending of the names of the built-in sets that apply when no rules are named.
const STYLE: &str = "-style";

pub(super) fn arguments() -> Vec<Arg> {
    let lint = flag("lint")
        .conflicts_with_all(["eval", "load"])
        .help("Take the operands for files and folders, and report where rules match in them");
    let options = [
        rules().help("The rules of a file, or a built-in set [default: the style rules of each dialect]"),
        flag("json").help("Print one object a line, as grep does, with rule, message and replacement"),
        flag("fix").help("Apply the fixes in place, and report what is left"),
        only(),
        dialect(),
    ];
    let options = options.map(|option| option.requires("lint"));
    [lint].into_iter().chain(options).map(|argument| argument.help_heading("Linting")).collect()
}

/// The command in which options may follow the operands, since those are not a script's.
pub(super) fn with_paths(command: Command) -> Command {
    command.mut_arg("script", |paths| paths.trailing_var_arg(false).action(ArgAction::Append))
}

pub(super) fn run(matches: &ArgMatches, limits: Limits) -> Result<u8> {
    let paths: Vec<PathBuf> = values::<OsString>(matches, "script").map(PathBuf::from).collect();
    let fixes = matches.get_flag("fix");
    if fixes && is_piped(&paths) {
        return Err(
            Fault::syntax("--fix cannot write to piped input").note("name the files, or . for this folder")
        );
    }
    let mut files = rule_files(matches, limits)?;
    let has_own_rules = !files.is_empty();
    if !has_own_rules {
        files = style_rules();
    }
    let lint = Lint { request: Request::Rules(files), fixes, presentation: presentation(matches) };
    let mode = if fixes { Mode::Save } else { Mode::Preview };
    let mut job = job(matches, limits, mode, paths, std::slice::from_ref(&lint.request))?;
    if !has_own_rules {
        job.choice.piped = None;
    }
    let _held = if fixes { defer_endings(between_drafts) } else { None };
    let totals = lint.run(&job);
    if totals.failed {
        return Ok(FAILURE);
    }
    Ok(if totals.count > 0 { FOUND } else { SUCCESS })
}

fn style_rules() -> Vec<RuleFile> {
    let mut files = Vec::new();
    for library in LIBRARIES {
        if let Some(dialect) = library.name.strip_suffix(STYLE) {
            files.push(RuleFile {
                source: library.source(),
                is_built_in: true,
                dialect: Dialect::named(dialect),
            });
        }
    }
    files
}

fn presentation(matches: &ArgMatches) -> Presentation {
    if matches.get_flag("json") {
        Presentation::Json
    } else if std::io::stdout().is_terminal() {
        Presentation::Excerpts(draw_finding)
    } else {
        Presentation::Lines
    }
}
