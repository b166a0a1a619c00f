//! `filtrage query`.

use std::path::PathBuf;

use clap::{Arg, ArgMatches, Command, value_parser};

use super::arguments::flag;
use super::limits::Limits;
use super::solve::{Wanted, solve};
use super::status::SUCCESS;
use super::{profile, toplevel};
use crate::engine::Engine;
use crate::logic;
use crate::syntax::{Result, Source};

const NO_SOLUTION: u8 = 1;

pub(super) fn command() -> Command {
    Command::new("query").about("Answer a λProlog goal, or open a toplevel on a module").args([
        Arg::new("module")
            .value_name("FILE.mod")
            .required(true)
            .value_parser(value_parser!(PathBuf))
            .help("The module; its signature and what it accumulates lie beside it"),
        Arg::new("goal").value_name("GOAL").help("The goal; without one, goals are read from the input"),
        Arg::new("solutions")
            .short('n')
            .value_name("N")
            .value_parser(value_parser!(u64).range(1..))
            .help("Print up to N solutions [default: 1]"),
        flag("all").conflicts_with("solutions").help("Print every solution"),
        Arg::new("unify")
            .long("unify")
            .value_name("METHOD")
            .value_parser(["huet", "pattern"])
            .default_value("huet")
            .help("Search the pairs that are not patterns, or delay them as Teyjus 2 does"),
        flag("trace").help("Show each call, exit and failure"),
        profile::argument(),
    ])
}

pub(super) fn run(matches: &ArgMatches, limits: Limits, is_profiled: bool) -> Result<u8> {
    profile::around(is_profiled, limits.interruptible_engine(), |engine| run_in(engine, matches, limits))
}

fn run_in(engine: &mut Engine, matches: &ArgMatches, limits: Limits) -> Result<u8> {
    let path = module_path(matches);
    let delays = matches.get_one::<String>("unify").is_some_and(|method| method == "pattern");
    engine.run(|machine, runtime| {
        logic::delay_hard_pairs(machine, &runtime.database, delays);
        logic::trace(machine, &runtime.database, matches.get_flag("trace"));
        let source = Source::load(&path, limits.max_heap)?;
        logic::load_module(machine, &runtime.database, &source)
    })?;

    let most = if matches.get_flag("all") { Some(u64::MAX) } else { matches.get_one("solutions").copied() };
    let Some(goal) = matches.get_one::<String>("goal") else { return toplevel::run(engine, most) };
    let wanted = Wanted::UpTo(most.unwrap_or(1));
    let found = engine.run(|machine, runtime| solve(machine, runtime, goal, wanted))?;
    Ok(if found { SUCCESS } else { NO_SOLUTION })
}

/// The extension may be left out.
fn module_path(matches: &ArgMatches) -> PathBuf {
    let mut path = matches.get_one::<PathBuf>("module").cloned().unwrap_or_default();
    if path.extension().is_none() && !path.is_file() && path.with_extension("mod").is_file() {
        path.set_extension("mod");
    }
    path
}
