//! The λProlog toplevel: it reads a goal a line, and offers one solution at a time.

use std::io::IsTerminal;

use super::prompt::Prompt;
use super::session::Session;
use super::solve::{Wanted, solve};
use crate::engine::Engine;
use crate::syntax::{Cause, Result};
use crate::vm::Machine;

const BANNER: &str = "Type a goal on one line. Ctrl-C stops it; Ctrl-D leaves.\n";

/// With `most`, it prints so many solutions of each goal without asking.
pub(super) fn run(engine: &mut Engine, most: Option<u64>) -> Result<u8> {
    let mut lines = Lines::open()?;
    let mut session = Session::new(lines.prompt.is_some());
    while let Some(goal) = lines.next(&mut engine.machine, "?- ")? {
        let is_comment = goal.starts_with('%');
        if goal.is_empty() || is_comment {
            continue;
        }
        lines.remember(&goal);
        let failure = session.run(engine, |machine, runtime| {
            let wanted = match most {
                Some(most) => Wanted::UpTo(most),
                None => Wanted::WhileAsked(&mut |machine| lines.wants_more(machine)),
            };
            solve(machine, runtime, &goal, wanted)?;
            Ok(())
        })?;
        if failure == Some(Cause::Interrupted)
            && let Some(prompt) = &mut lines.prompt
        {
            prompt.drop_typed_ahead()?;
        }
    }
    Ok(session.status())
}

/// The lines of a person at a terminal, or of piped input.
struct Lines {
    /// `None` for piped input.
    prompt: Option<Prompt<()>>,
    /// A goal that came in place of a reply.
    ahead: Option<String>,
}

impl Lines {
    fn open() -> Result<Lines> {
        let mut prompt = None;
        if std::io::stdin().is_terminal() {
            prompt = Some(Prompt::open(BANNER, |_| true)?);
        }
        Ok(Lines { prompt, ahead: None })
    }

    fn next(&mut self, machine: &mut Machine, question: &str) -> Result<Option<String>> {
        if let Some(goal) = self.ahead.take() {
            return Ok(Some(goal));
        }
        let line = match &mut self.prompt {
            Some(prompt) => prompt.read(machine, question)?,
            None => machine.channels.input(None)?.take_line()?,
        };
        Ok(line.map(|line| line.trim().into()))
    }

    fn remember(&mut self, goal: &str) {
        if let Some(prompt) = &mut self.prompt
            && let Some(editor) = &mut prompt.editor
        {
            let _ = editor.add_history_entry(goal);
        }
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
