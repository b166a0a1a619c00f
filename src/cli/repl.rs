//! The read-eval-print loop, for a person at a terminal or for piped input.

use std::io::IsTerminal;
use std::sync::Arc;

use super::editor::Editor;
use super::session::Session;
use crate::compile::{Compiler, evaluate_source};
use crate::engine::Engine;
use crate::syntax::{Balance, Cause, Reader, Result, Source, Style, pretty, to_text};
use crate::terminal::Progress;
use crate::vm::Machine;

pub(super) fn run(engine: &mut Engine) -> Result<u8> {
    if std::io::stdin().is_terminal() { interactive(engine) } else { piped(engine) }
}

/// Evaluates a form and prints its value. There is a `width` to keep within if a person is watching.
fn evaluate(
    machine: &mut Machine,
    compiler: &Compiler,
    source: &Arc<Source>,
    width: Option<usize>,
) -> Result<()> {
    if Reader::new(source).is_finished() {
        return Ok(());
    }
    let _progress = if width.is_some() { Progress::start() } else { None };
    let value = evaluate_source(machine, compiler, source, false)?;
    let text = match width {
        Some(width) => pretty(&mut machine.heap, value, width)?,
        None => to_text(&mut machine.heap, value, Style::Readable)?,
    };
    machine.channels.write_to(None, &(text + "\n"))
}

fn piped(engine: &mut Engine) -> Result<u8> {
    let mut session = Session::new(false);
    loop {
        let source = engine.machine.channels.input(None)?.take_datum("<stdin>")?;
        if source.text.is_empty() {
            return Ok(session.status());
        }
        session.run(engine, |machine, runtime| evaluate(machine, &runtime.compiler, &source, None))?;
    }
}

fn interactive(engine: &mut Engine) -> Result<u8> {
    let banner =
        format!("filtrage {}. (help) lists the built-ins; Ctrl-D leaves.\n", env!("CARGO_PKG_VERSION"));
    let mut editor = Editor::open(&banner)?;
    let mut session = Session::new(true);
    while let Some(entry) = editor.read(&mut engine.machine)? {
        run_entry(engine, &mut session, &mut editor, &entry)?;
    }
    Ok(session.status())
}

/// Evaluates the forms that were typed together, up to the first that fails.
fn run_entry(engine: &mut Engine, session: &mut Session, editor: &mut Editor, mut entry: &str) -> Result<()> {
    while !entry.is_empty() {
        let end = Balance::default().datum_end(entry).unwrap_or(entry.len());
        let (form, rest) = entry.split_at(end);
        let source = Source::new("<repl>", form);
        let width = Some(editor.prompt.width());
        let failure =
            session.run(engine, |machine, runtime| evaluate(machine, &runtime.compiler, &source, width))?;
        match failure {
            Some(Cause::Interrupted) => return editor.prompt.drop_typed_ahead(),
            Some(_) => return Ok(()),
            None => entry = rest,
        }
    }
    Ok(())
}
