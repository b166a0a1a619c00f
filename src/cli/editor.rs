//! Line editing for the REPL: several lines, history, completion and the matching bracket.

use std::borrow::Cow;
use std::path::PathBuf;

use rustyline::completion::Completer;
use rustyline::highlight::{CmdKind, Highlighter, MatchingBracketHighlighter};
use rustyline::hint::Hinter;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};

use super::prompt::Prompt;
use crate::heap::Value;
use crate::heap::names::is_private;
use crate::syntax::{Balance, Result};
use crate::vm::Machine;

#[derive(Default)]
pub(super) struct LispHelper {
    /// The names that have a value or a definition, in order.
    names: Vec<String>,
    brackets: MatchingBracketHighlighter,
}

impl Helper for LispHelper {}

impl Hinter for LispHelper {
    type Hint = String;
}

impl Completer for LispHelper {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        let ends_a_word = |c: char| c.is_whitespace() || "()[]'`,@\"".contains(c);
        let word = line[..cursor].rsplit(ends_a_word).next().unwrap_or_default();
        if word.is_empty() {
            return Ok((cursor, Vec::new()));
        }
        let candidates = self.names.iter().filter(|name| name.starts_with(word)).cloned().collect();
        Ok((cursor - word.len(), candidates))
    }
}

impl Highlighter for LispHelper {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        self.brackets.highlight(line, cursor)
    }

    fn highlight_char(&self, line: &str, cursor: usize, kind: CmdKind) -> bool {
        self.brackets.highlight_char(line, cursor, kind)
    }
}

impl Validator for LispHelper {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        if Balance::is_complete(context.input()) {
            Ok(ValidationResult::Valid(None))
        } else {
            Ok(ValidationResult::Incomplete)
        }
    }
}

pub(super) struct Editor {
    pub prompt: Prompt<LispHelper>,
    history: Option<PathBuf>,
}

impl Editor {
    pub fn open(banner: &str) -> Result<Editor> {
        let mut prompt = Prompt::open(banner, Balance::is_complete)?;
        let history = std::env::home_dir().map(|home| home.join(".filtrage_history"));
        if let Some(editor) = &mut prompt.editor
            && let Some(path) = &history
        {
            // A first run has no history, and a read-only home keeps none: neither is an error.
            let _ = editor.load_history(path);
        }
        Ok(Editor { prompt, history })
    }

    /// Whole forms, or `None` at the end of the input. Ctrl-C drops what has been typed.
    pub fn read(&mut self, machine: &mut Machine) -> Result<Option<String>> {
        if let Some(editor) = &mut self.prompt.editor
            && let Some(helper) = editor.helper_mut()
        {
            helper.names = known_names(machine);
        }
        let entry = self.prompt.read(machine, "? ")?;
        if let Some(editor) = &mut self.prompt.editor
            && let Some(entry) = &entry
        {
            let _ = editor.add_history_entry(entry);
            if let Some(path) = &self.history {
                let _ = editor.append_history(path);
            }
        }
        Ok(entry)
    }
}

fn known_names(machine: &Machine) -> Vec<String> {
    let symbols = &machine.heap.symbols;
    let mut names = Vec::new();
    for symbol in symbols.interned() {
        let name = symbols.name(symbol);
        let is_known = symbols.value(symbol) != Value::UNBOUND || symbols.function(symbol) != Value::UNBOUND;
        if is_known && !is_private(name) {
            names.push(name.to_owned());
        }
    }
    names.sort_unstable();
    names
}
