//! `filtrage query`: one goal, or a toplevel that offers one solution at a time.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::atomic::Ordering;

use clap::{Arg, ArgMatches, Command, value_parser};
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::arguments::flag;
use super::editor::terminal_fault;
use super::{FAILURE, INTERRUPT, Limits, catch_interrupts, report};
use crate::Engine;
use crate::logic::{self, Query};
use crate::syntax::{Cause, Result, Source};
use crate::terminal::{Progress, yield_screen};
use crate::vm::Machine;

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
    ])
}

pub(super) fn run(matches: &ArgMatches, limits: Limits) -> Result<u8> {
    catch_interrupts();
    let mut engine = limits.engine();
    let mut path = matches.get_one::<PathBuf>("module").cloned().unwrap_or_default();
    if path.extension().is_none() && !path.is_file() && path.with_extension("mod").is_file() {
        path.set_extension("mod");
    }
    engine.run(|machine, runtime| {
        logic::delay_hard_pairs(
            machine,
            &runtime.database,
            matches.get_one::<String>("unify").is_some_and(|it| it == "pattern"),
        );
        logic::trace(machine, &runtime.database, matches.get_flag("trace"));
        logic::load_module(machine, &runtime.database, &Source::load(&path, limits.max_heap)?)
    })?;
    let most = matches.get_one("solutions").copied().or(matches.get_flag("all").then_some(u64::MAX));
    let Some(goal) = matches.get_one::<String>("goal") else { return toplevel(&mut engine, most) };
    let found = solve(&mut engine, goal, |_, count| Ok(count < most.unwrap_or(1)), false)?;
    Ok(if found { 0 } else { NO_SOLUTION })
}

/// Prints solutions while `wants_more` says so, given their number. Tells whether there was one.
fn solve(
    engine: &mut Engine,
    goal: &str,
    mut wants_more: impl FnMut(&mut Machine, u64) -> Result<bool>,
    says_when_done: bool,
) -> Result<bool> {
    engine.run(|machine, runtime| {
        let _progress = Progress::start();
        let formula = Query::read(machine, &runtime.database, &Source::new("<goal>", goal))?;
        Query::open(machine, &runtime.database, &formula)?.finish(machine, |query, machine| {
            let mut count = 0;
            while query.advance(machine)? {
                let line = query.text(machine)?;
                machine.channels.write_own_line(&line)?;
                // The search for the next may never end.
                machine.channels.flush()?;
                count += 1;
                if !wants_more(machine, count)? {
                    return Ok(true);
                }
            }
            if count == 0 || says_when_done {
                machine.channels.write_own_line("no")?;
            }
            Ok(count > 0)
        })
    })
}

/// The lines of a person at a terminal, or of piped input.
struct Lines {
    editor: Option<DefaultEditor>,
    /// A goal that came in place of a reply.
    ahead: Option<String>,
}

impl Lines {
    fn next(&mut self, machine: &mut Machine, prompt: &str) -> Result<Option<String>> {
        if self.ahead.is_some() {
            return Ok(self.ahead.take());
        }
        let input = machine.channels.input(None)?;
        let Some(editor) = &mut self.editor else {
            if input.unread().is_empty() {
                input.fill()?;
            }
            let line = input.unread().split_inclusive('\n').next().map(String::from);
            input.consume(line.as_ref().map_or(0, String::len));
            return Ok(line.map(|line| line.trim().into()));
        };
        yield_screen(true);
        let line = editor.readline(prompt);
        yield_screen(false);
        match line {
            Ok(line) => Ok(Some(line.trim().into())),
            Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
            Err(ReadlineError::Eof) => Ok(None),
            Err(error) => Err(terminal_fault(error)),
        }
    }

    fn wants_more(&mut self, machine: &mut Machine) -> Result<bool> {
        let reply = self.next(machine, "more? [y/N] ")?.unwrap_or_default();
        let is_yes = matches!(reply.as_str(), ";" | "y" | "Y");
        self.ahead = (!is_yes && !matches!(reply.as_str(), "" | "." | "n" | "N")).then_some(reply);
        Ok(is_yes)
    }
}

/// With `most`, it prints so many solutions of each goal without asking.
fn toplevel(engine: &mut Engine, most: Option<u64>) -> Result<u8> {
    let editor =
        std::io::stdin().is_terminal().then(DefaultEditor::new).transpose().map_err(terminal_fault)?;
    let (is_piped, mut lines, mut status) = (editor.is_none(), Lines { editor, ahead: None }, 0);
    if !is_piped {
        engine
            .machine
            .channels
            .write_to(None, "Type a goal on one line. Ctrl-C stops it; Ctrl-D leaves.\n")?;
    }
    while let Some(goal) = lines.next(&mut engine.machine, "?- ")? {
        if goal.is_empty() || goal.starts_with('%') {
            continue;
        }
        if let Some(editor) = &mut lines.editor {
            INTERRUPT.store(false, Ordering::Relaxed);
            editor.add_history_entry(&goal).map_err(terminal_fault)?;
        }
        let wants_more = |machine: &mut Machine, count| {
            most.map_or_else(|| lines.wants_more(machine), |most| Ok(count < most))
        };
        match solve(engine, &goal, wants_more, most.is_none()) {
            Err(fault)
                if matches!(fault.cause, Cause::End(_)) || is_piped && fault.cause == Cause::Interrupted =>
            {
                return Err(fault);
            }
            Err(fault) => {
                report(&fault);
                status = if is_piped { FAILURE } else { 0 };
            }
            Ok(_) => {}
        }
    }
    Ok(status)
}
