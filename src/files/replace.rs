//! `rewrite`: makes the new text of each file, then prints it, compares it or saves it.

use super::batch::{Screen, Totals, replace_file, unified_diff};
use super::contexts::{Context, requests};
use super::edit::{Obstacle, Writer};
use super::job::{Failure, File, Job};
use super::pass::Passes;
use super::query::Request;
use crate::syntax::{Fault, Result};

/// What becomes of the new text.
#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Print,
    /// Nothing: the files that would change are only reported.
    Report,
    Save,
}

/// A rewrite, as the command line describes it.
pub struct Replace {
    pub request: Request,
    pub contexts: Vec<Context>,
    pub action: Action,
    /// Whether a changed file is reported by its diff, and not by its name.
    pub shows_diff: bool,
}

/// The new text of a file.
pub(super) struct Revision {
    pub text: Vec<u8>,
    replacements: usize,
}

impl Replace {
    pub fn requests(&self) -> Vec<Request> {
        requests(self.request.clone(), &self.contexts)
    }

    /// Rewrites the files, and counts the replacements.
    pub fn run(&self, job: &Job) -> Totals {
        let screen = Screen::of(&std::io::stdout());
        job.run(&self.requests(), |file| {
            match new_text(file, &self.contexts)? {
                Some(revision) => self.deliver(file, &revision, screen)?,
                None if self.action == Action::Print => {
                    screen.exact(&mut file.report.output, &file.decoded.bytes())
                }
                None => {}
            }
            Ok(())
        })
    }

    fn deliver(&self, file: &mut File, revision: &Revision, screen: Screen) -> Result<()> {
        let new = file.decoded.encode(&revision.text).map_err(cannot_write)?;
        if self.action == Action::Save {
            save(file, &revision.text)?;
        }
        let path = &file.input.path;
        let out = &mut file.report.output;
        let count = revision.replacements;
        if self.action == Action::Print {
            screen.exact(out, &new);
        } else if self.shows_diff {
            screen.diff(out, &unified_diff(path, &file.decoded.bytes(), &new));
        } else {
            let plural = if count == 1 { "" } else { "s" };
            screen.text(out, path.as_os_str().as_encoded_bytes());
            screen.text(out, format!(": {count} replacement{plural}\n").as_bytes());
        }
        file.report.count = count;
        Ok(())
    }
}

/// What the query makes of a file, if that differs from it.
pub(super) fn new_text(file: &mut File, contexts: &[Context]) -> Result<Option<Revision>, Failure> {
    let tree = file.tree;
    let mut passes = Passes::new(file, contexts);
    let mut writer = Writer::new(tree);
    let mut replacements = 0;
    // The source is written up to this byte, and this node.
    let mut next_byte = 0;
    let mut next_node = 0;
    for root in tree.roots() {
        let Some(rewritten) = passes.rewrite(file, root)? else { continue };
        let bytes = tree.nodes[root].span.range();
        writer.copy(next_byte..bytes.start, next_node..root);
        if writer.replace(&passes.forms, root, &rewritten.items) {
            replacements += rewritten.count;
        } else {
            file.leave_alone(root, Obstacle::Misread);
            writer.copy(bytes.clone(), root..tree.after(root));
        }
        next_byte = bytes.end;
        next_node = tree.after(root);
    }
    if next_node == 0 {
        return Ok(None);
    }
    writer.copy(next_byte..tree.lexer.text.len(), next_node..tree.nodes.len());
    if writer.is_full() {
        return Err(refusal("would be larger than 1 GB"));
    }
    let text = writer.finish();
    if !writer.is_faithful(&text) {
        return Err(refusal("does not read back as what the template meant"));
    }
    Ok((text != tree.lexer.text).then_some(Revision { text, replacements }))
}

fn refusal(reason: &str) -> Failure {
    Fault::runtime(format!("the new text {reason}, so the file is left as it is")).into()
}

/// Replaces the file on the disk.
pub(super) fn save(file: &File, text: &[u8]) -> Result<()> {
    let new = file.decoded.encode(text).map_err(cannot_write)?;
    replace_file(&file.input.path, &file.decoded.bytes(), &new).map_err(cannot_write)
}

fn cannot_write(error: std::io::Error) -> Fault {
    Fault::io("write it", &error)
}
