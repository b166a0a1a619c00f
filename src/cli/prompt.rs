//! Asks a person for an entry: through the line editor, or plainly on a terminal that it cannot drive.
//!
//! What is meant for the person goes to the terminal, so an output that is sent to a file holds only results.

use std::io::{self, IsTerminal};

use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{Behavior, ColorMode, CompletionType, Config, Editor, Helper};

use super::diagnostic::report;
use super::signals::{self, Endings, Held};
use crate::channels::{write_errors, write_output};
use crate::syntax::{Cause, Fault, Result};
use crate::terminal::{self, Settings, wants_colour, yield_screen};
use crate::vm::Machine;

const HISTORY_LENGTH: usize = 2000;

pub(super) struct Prompt<H: Helper> {
    /// `None` on a plain terminal.
    pub editor: Option<Editor<H, DefaultHistory>>,
    /// Whether some lines are a whole entry. The editor asks its helper instead.
    is_complete: fn(&str) -> bool,
    /// Whether a thread puts the terminal back if a signal ends the process during an edit.
    is_watched: bool,
}

impl<H: Helper + Default> Prompt<H> {
    /// Shows the greeting. The standard input must be a terminal.
    pub fn open(greeting: &str, is_complete: fn(&str) -> bool) -> Result<Prompt<H>> {
        signals::begin_dialogue();
        tell(greeting)?;
        if !can_edit() {
            return Ok(Prompt { editor: None, is_complete, is_watched: false });
        }
        let history = DefaultHistory::with_config(&configuration()?);
        let editor = new_editor(history)?;
        Ok(Prompt { editor: Some(editor), is_complete, is_watched: watch_terminal() })
    }

    /// An entry, or `None` at the end of the input. Ctrl-C drops what has been typed, and gives an empty one.
    pub fn read(&mut self, machine: &mut Machine, prompt: &str) -> Result<Option<String>> {
        machine.channels.flush()?;
        signals::forget_interrupt();
        yield_screen(true);
        let entry = match &mut self.editor {
            Some(editor) => {
                let _held = if self.is_watched { Some(Held::new(Endings::AllButCtrlC)) } else { None };
                read_edited(editor, prompt)
            }
            None => read_plainly(machine, prompt, self.is_complete),
        };
        yield_screen(false);
        signals::forget_interrupt();
        entry
    }

    /// Drops what was typed ahead and is held by the editor, as Ctrl-C drops what the terminal holds.
    pub fn drop_typed_ahead(&mut self) -> Result<()> {
        if let Some(editor) = &mut self.editor {
            *editor = new_editor(std::mem::take(editor.history_mut()))?;
        }
        Ok(())
    }

    /// The columns that a value may take.
    pub fn width(&mut self) -> usize {
        const USUAL: usize = 80;
        const NARROWEST: usize = 20;
        const WIDEST: usize = 120;
        match self.editor.as_mut().and_then(Editor::dimensions) {
            Some((columns, _rows)) => usize::from(columns).clamp(NARROWEST, WIDEST),
            None => USUAL,
        }
    }
}

fn terminal_fault(error: ReadlineError) -> Fault {
    Fault::new(Cause::Io, format!("cannot use the terminal: {error}"))
}

/// Writes what only a person should see.
fn tell(text: &str) -> Result<()> {
    if io::stdout().is_terminal() {
        write_output(text.as_bytes())
    } else if io::stderr().is_terminal() {
        write_errors(text.as_bytes())
    } else {
        Ok(())
    }
}

fn can_edit() -> bool {
    // The editor does not drive these either, and its own plain reading hears no Ctrl-C.
    const PLAIN: [&str; 3] = ["dumb", "cons25", "emacs"];
    let name = std::env::var("TERM").unwrap_or_default();
    if PLAIN.iter().any(|plain| plain.eq_ignore_ascii_case(&name)) {
        return false;
    }
    // With the output elsewhere it uses `/dev/tty`, which must then be the terminal of the input.
    let controls_the_input = terminal::is_in_foreground(&io::stdin()).is_some();
    io::stdout().is_terminal() || (controls_the_input && terminal::controlling().is_some())
}

fn configuration() -> Result<Config> {
    let colour = if wants_colour(&io::stdout()) { ColorMode::Enabled } else { ColorMode::Disabled };
    let behavior = if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm };
    let builder = Config::builder().max_history_size(HISTORY_LENGTH).map_err(terminal_fault)?;
    Ok(builder.completion_type(CompletionType::List).color_mode(colour).behavior(behavior).build())
}

fn new_editor<H: Helper + Default>(history: DefaultHistory) -> Result<Editor<H, DefaultHistory>> {
    let mut editor = Editor::with_history(configuration()?, history).map_err(terminal_fault)?;
    editor.set_helper(Some(H::default()));
    Ok(editor)
}

/// Sees to it that a signal which ends the process leaves the terminal as it is now.
fn watch_terminal() -> bool {
    let Some(original) = Settings::current() else { return false };
    signals::watch_endings(Endings::AllButCtrlC, move |act| {
        let editing = Settings::current();
        original.restore();
        act();
        // The signal was an ignored one.
        if let Some(editing) = editing {
            editing.restore();
        }
    })
}

fn read_edited<H: Helper>(editor: &mut Editor<H, DefaultHistory>, prompt: &str) -> Result<Option<String>> {
    match editor.readline(prompt) {
        Ok(entry) => Ok(Some(entry)),
        Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
        Err(ReadlineError::Eof) => Ok(None),
        Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
            // The editor has lost what it had read ahead, so the rest of a paste would start in mid-form.
            terminal::drop_pending_input();
            let fault = Fault::new(Cause::Io, "what was typed is not UTF-8, and has been dropped");
            report(&fault.note("set the terminal to UTF-8"));
            Ok(Some(String::new()))
        }
        Err(error) => Err(terminal_fault(error)),
    }
}

fn read_plainly(
    machine: &mut Machine,
    prompt: &str,
    is_complete: fn(&str) -> bool,
) -> Result<Option<String>> {
    tell(prompt)?;
    let mut entry = String::new();
    loop {
        match machine.channels.input(None)?.take_line() {
            Ok(Some(line)) => entry.push_str(&line),
            Ok(None) => {
                tell("\n")?;
                return Ok(None);
            }
            Err(fault) if fault.cause == Cause::Interrupted => {
                tell("\n")?;
                return Ok(Some(String::new()));
            }
            Err(fault) => return Err(fault),
        }
        if is_complete(&entry) {
            return Ok(Some(entry));
        }
        entry.push('\n');
    }
}
