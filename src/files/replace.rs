//! `rewrite`: makes the new text of each file, then prints it, compares it or saves it.

use super::batch::{Screen, Totals, replace_file, unified_diff};
use super::edit::{Forms, Obstacle, Writer};
use super::job::{Failure, File, Job};
use super::pass::Pass;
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
    pub action: Action,
    /// Whether a changed file is reported by its diff, and not by its name.
    pub shows_diff: bool,
}

impl Replace {
    /// Rewrites the files, and counts the replacements.
    pub fn run(&self, job: &Job) -> Totals {
        let screen = Screen::of(&std::io::stdout());
        job.run(std::slice::from_ref(&self.request), |file| {
            let new = self.new_text(file)?;
            Ok(self.deliver(file, new.as_deref(), screen)?)
        })
    }

    /// The new text, if it differs from the old.
    fn new_text(&self, file: &mut File) -> Result<Option<Vec<u8>>, Failure> {
        let tree = file.tree;
        let sieve = &file.queries[0].sieve;
        let repeats = matches!(self.request, Request::Rules(_));
        let mut forms = Forms::new(tree);
        let mut writer = Writer::new(tree);
        // The source is written up to this byte, and this node.
        let mut next_byte = 0;
        let mut next_node = 0;
        for root in tree.roots() {
            // A change inside may make any enclosing list match, so the whole form is loaded.
            if !(root..tree.after(root)).any(|node| sieve.passes(tree, node)) {
                continue;
            }
            let Some(rewritten) = file.with_roots(|file| Pass::run(file, &mut forms, root, repeats))? else {
                continue;
            };
            let bytes = tree.nodes[root].span.range();
            writer.copy(next_byte..bytes.start, next_node..root);
            if writer.replace(&forms, root, &rewritten.items) {
                file.report.count += rewritten.count;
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
        let refuse = |reason: &str| {
            Failure::from(Fault::runtime(format!("the new text {reason}, so the file is left as it is")))
        };
        if writer.is_full() {
            return Err(refuse("would be larger than 1 GB"));
        }
        let text = writer.finish();
        if !writer.is_faithful(&text) {
            return Err(refuse("does not read back as what the template meant"));
        }
        Ok((text != tree.lexer.text).then_some(text))
    }

    fn deliver(&self, file: &mut File, new: Option<&[u8]>, screen: Screen) -> Result<()> {
        let path = &file.input.path;
        let decoded = file.decoded;
        let report = &mut *file.report;
        let old = decoded.bytes();
        let encoded = new.map(|text| decoded.encode(text)).transpose();
        let Some(new) = encoded.map_err(|error| Fault::io("write it", &error))? else {
            report.count = 0;
            if self.action == Action::Print {
                screen.exact(&mut report.output, &old);
            }
            return Ok(());
        };
        if self.action == Action::Save {
            replace_file(path, &old, &new).map_err(|error| Fault::io("write it", &error))?;
        }
        if self.action == Action::Print {
            screen.exact(&mut report.output, &new);
        } else if self.shows_diff {
            screen.diff(&mut report.output, &unified_diff(path, &old, &new));
        } else {
            let plural = if report.count == 1 { "" } else { "s" };
            screen.text(&mut report.output, path.as_os_str().as_encoded_bytes());
            screen.text(&mut report.output, format!(": {} replacement{plural}\n", report.count).as_bytes());
        }
        Ok(())
    }
}
