//! `--lint`: reports where rules match the text as it stands, after fixing what they can if it is asked to.

use std::cell::OnceCell;
use std::sync::Arc;

use memchr::memchr;

use super::batch::{Screen, Style, Totals};
use super::job::{Failure, File, Job};
use super::json;
use super::pass::{Detail, Finding, Passes};
use super::query::Request;
use super::read::{Lines, Tree};
use super::replace::{new_text, save};
use crate::syntax::{Fault, Place, Result, Source, characters};

/// The characters of a fix that stand in for a message.
const LONGEST_FIX: usize = 200;

/// Draws a marked place under a heading, with a remark beside the mark, unless it is too long for that.
pub type Draw = fn(&Place, &str, &str) -> Option<String>;

/// How a finding is printed.
#[derive(Clone, Copy)]
pub enum Presentation {
    Lines,
    Json,
    Excerpts(Draw),
}

/// A check of files, as the command line describes it.
pub struct Lint {
    pub request: Request,
    pub fixes: bool,
    pub presentation: Presentation,
}

impl Lint {
    /// Prints the findings, and counts them.
    pub fn run(&self, job: &Job) -> Totals {
        let screen = Screen::of(&std::io::stdout());
        job.run(std::slice::from_ref(&self.request), |file| self.lint(file, screen))
    }

    fn lint(&self, file: &mut File, screen: Screen) -> Result<(), Failure> {
        if self.fixes
            && let Some(fixed) = new_text(file, &[])?
        {
            save(file, &fixed.text)?;
            let unreadable = |_| Fault::runtime("the fixed text cannot be read");
            let tree = Tree::read_exactly(file.tree.lexer.over(&fixed.text), false).map_err(unreadable)?;
            let mut fixed_file = File {
                tree: &tree,
                lines: Lines::new(tree.lexer),
                machine: &mut *file.machine,
                report: &mut *file.report,
                definitions: OnceCell::new(),
                ..*file
            };
            // A node of the new text is no place in the old.
            return self.report(&mut fixed_file, screen).map_err(|failure| failure.fault.into());
        }
        self.report(file, screen)
    }

    fn report(&self, file: &mut File, screen: Screen) -> Result<(), Failure> {
        let detail = match self.presentation {
            Presentation::Lines => Detail::Message,
            Presentation::Excerpts(_) => Detail::Fix,
            Presentation::Json => Detail::Bindings,
        };
        let mut passes = Passes::new(file, &[]);
        for root in file.tree.roots() {
            for finding in passes.inspect(file, root, detail)? {
                file.report.count += 1;
                self.print(file, &finding, screen);
            }
        }
        Ok(())
    }

    fn print(&self, file: &mut File, finding: &Finding, screen: Screen) {
        let rule = file.query().rule(finding.rule);
        let advice = advice(finding);
        let message = rule.message.as_deref().or(advice.as_deref()).unwrap_or_default();
        let heading = format!("{message} [{}]", rule.label);
        match self.presentation {
            Presentation::Json => {
                let replacement = match &finding.fix {
                    Some(fix) if finding.is_fixable => json::string(fix),
                    _ => "null".to_owned(),
                };
                let more = [
                    ("bindings", &*finding.bindings),
                    ("rule", &json::string(rule.label.as_bytes())),
                    ("message", &json::string(message.as_bytes())),
                    ("replacement", &replacement),
                ];
                let line = json::line(file, finding.node, &more);
                screen.text(&mut file.report.output, line.as_bytes());
            }
            Presentation::Excerpts(draw)
                if let Some(drawn) =
                    draw(&place(file, finding.node), &heading, advice.as_deref().unwrap_or("here")) =>
            {
                file.report.output.extend(drawn.bytes());
            }
            _ => {
                file.start_line(finding.node, screen);
                screen.styled(
                    &mut file.report.output,
                    Style::Match,
                    &Screen::one_line(heading.as_bytes(), usize::MAX),
                );
                file.report.output.push(b'\n');
            }
        }
    }
}

/// The fix in words, if the rule has one.
fn advice(finding: &Finding) -> Option<String> {
    let fix: String = characters(&Screen::one_line(finding.fix.as_ref()?, LONGEST_FIX)).collect();
    Some(if fix.is_empty() { "remove this".to_owned() } else { format!("write {fix}") })
}

/// The first line of a node, as a source of its own.
fn place(file: &mut File, node: usize) -> Place {
    let lexer = file.tree.lexer;
    let bytes = file.tree.nodes[node].span.range();
    let line_start = lexer.line_start(bytes.start);
    let line_end =
        memchr(lexer.newline, &lexer.text[bytes.start..]).map_or(lexer.text.len(), |at| bytes.start + at);
    let mark_end = bytes.end.min(line_end);
    let mut text: String = characters(&lexer.text[line_start..bytes.start]).collect();
    let start = text.len();
    text.extend(characters(lexer.text[bytes.start..mark_end].trim_ascii_end()));
    let end = text.len();
    text.extend(characters(lexer.text[mark_end..line_end].trim_ascii_end()));
    let name = file.input.path.display().to_string();
    let lines_before = file.position(node).line - 1;
    Arc::new(Source { name, path: None, text, lines_before }).place(start..end)
}
