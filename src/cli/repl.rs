//! The read-eval-print loop, for a person at a terminal or for piped input.

use std::io::IsTerminal;
use std::sync::Arc;

use super::editor::Editor;
use super::session::Session;
use crate::Engine;
use crate::compile::{Compiler, evaluate_source};
use crate::syntax::{Balance, Cause, Reader, Result, Source, Style, pretty, to_text};
use crate::terminal::Progress;
use crate::vm::Machine;

pub(super) fn run(engine: &mut Engine) -> Result<u8> {
    if std::io::stdin().is_terminal() { interactive(engine) } else { piped(engine) }
}

/// Evaluates a form and prints its value, within `width` if there is one.
fn evaluate(
    machine: &mut Machine,
    compiler: &Compiler,
    source: &Arc<Source>,
    width: Option<usize>,
) -> Result<()> {
    if Reader::new(source).is_finished() {
        return Ok(());
    }
    let _progress = width.and_then(|_| Progress::start());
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
        let mut rest = entry.as_str();
        while !rest.is_empty() {
            let form;
            (form, rest) = rest.split_at(Balance::default().datum_end(rest).unwrap_or(rest.len()));
            let source = Source::new("<repl>", form);
            let width = editor.prompt.width();
            let failure = session
                .run(engine, |machine, runtime| evaluate(machine, &runtime.compiler, &source, Some(width)))?;
            if failure == Some(Cause::Interrupted) {
                editor.prompt.drop_typed_ahead()?;
            }
            if failure.is_some() {
                break;
            }
        }
    }
    Ok(session.status())
}
