//! The λProlog toplevel: it reads a goal a line, and offers one solution at a time.

use std::io::IsTerminal;
use std::sync::atomic::Ordering;

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::diagnostic::report;
use super::prompt::terminal_fault;
use super::signals::INTERRUPT;
use super::solve::{Wanted, solve};
use super::status::{FAILURE, SUCCESS};
use crate::engine::Engine;
use crate::syntax::{Cause, Result};
use crate::terminal::yield_screen;
use crate::vm::Machine;

const BANNER: &str = "Type a goal on one line. Ctrl-C stops it; Ctrl-D leaves.\n";

/// With `most`, it prints so many solutions of each goal without asking.
pub(super) fn run(engine: &mut Engine, most: Option<u64>) -> Result<u8> {
    let mut lines = Lines::open()?;
    let is_piped = lines.editor.is_none();
    if !is_piped {
        engine.machine.channels.write_to(None, BANNER)?;
    }
    let mut status = SUCCESS;
    while let Some(goal) = lines.next(&mut engine.machine, "?- ")? {
        let is_comment = goal.starts_with('%');
        if goal.is_empty() || is_comment {
            continue;
        }
        if let Some(editor) = &mut lines.editor {
            INTERRUPT.store(false, Ordering::Relaxed);
            editor.add_history_entry(&goal).map_err(terminal_fault)?;
        }
        let wanted = match most {
            Some(most) => Wanted::UpTo(most),
            None => Wanted::WhileAsked(&mut |machine| lines.wants_more(machine)),
        };
        let Err(fault) = solve(engine, &goal, wanted) else { continue };
        let stops_a_job = is_piped && fault.cause == Cause::Interrupted;
        if stops_a_job || matches!(fault.cause, Cause::End(_)) {
            return Err(fault);
        }
        report(&fault);
        if is_piped {
            status = FAILURE;
        }
    }
    Ok(status)
}

/// The lines of a person at a terminal, or of piped input.
struct Lines {
    editor: Option<DefaultEditor>,
    /// A goal that came in place of a reply.
    ahead: Option<String>,
}

impl Lines {
    fn open() -> Result<Lines> {
        let mut editor = None;
        if std::io::stdin().is_terminal() {
            editor = Some(DefaultEditor::new().map_err(terminal_fault)?);
        }
        Ok(Lines { editor, ahead: None })
    }

    fn next(&mut self, machine: &mut Machine, prompt: &str) -> Result<Option<String>> {
        if let Some(goal) = self.ahead.take() {
            return Ok(Some(goal));
        }
        // This also writes out what must show before the prompt.
        let input = machine.channels.input(None)?;
        let line = match &mut self.editor {
            Some(editor) => read_edited(editor, prompt)?,
            None => input.take_line()?,
        };
        Ok(line.map(|line| line.trim().into()))
    }

    fn wants_more(&mut self, machine: &mut Machine) -> Result<bool> {
        let reply = self.next(machine, "more? [y/N] ")?.unwrap_or_default();
        match reply.as_str() {
            ";" | "y" | "Y" => return Ok(true),
            "" | "." | "n" | "N" => {}
            _ => self.ahead = Some(reply),
        }
        Ok(false)
    }
}

fn read_edited(editor: &mut DefaultEditor, prompt: &str) -> Result<Option<String>> {
    yield_screen(true);
    let line = editor.readline(prompt);
    yield_screen(false);
    match line {
        Ok(line) => Ok(Some(line)),
        Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
        Err(ReadlineError::Eof) => Ok(None),
        Err(error) => Err(terminal_fault(error)),
    }
}
