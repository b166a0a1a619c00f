//! `grep`: tries a pattern on every subexpression, in source order, outer first.

use std::sync::Arc;

use super::batch::{Screen, Style, Totals};
use super::contexts::{Context, Enclosures, requests};
use super::edit::{Forms, Purpose, written};
use super::job::{Failure, File, Job};
use super::json;
use super::query::{Found, Instance, Request};
use crate::syntax::{Result, Source};

/// What is printed for each match.
pub enum Format {
    Lines,
    Nothing,
    Json,
    Template(Arc<Source>),
}

/// A search, as the command line describes it.
pub struct Search {
    pub pattern: Arc<Source>,
    pub format: Format,
    pub contexts: Vec<Context>,
}

impl Search {
    pub fn requests(&self) -> Vec<Request> {
        let pattern = match &self.format {
            Format::Lines | Format::Nothing => Request::Test(self.pattern.clone()),
            Format::Json => Request::Pattern(self.pattern.clone(), None),
            Format::Template(template) => Request::Pattern(self.pattern.clone(), Some(template.clone())),
        };
        requests(pattern, &self.contexts)
    }

    /// Prints the matches, and counts them.
    pub fn run(&self, job: &Job) -> Totals {
        let screen = Screen::of(&std::io::stdout());
        job.run(&self.requests(), |file| self.search(file, screen))
    }

    /// Loads each outermost node that passes a sieve, once for itself and all the nodes inside it.
    fn search(&self, file: &mut File, screen: Screen) -> Result<(), Failure> {
        let tree = file.tree;
        let queries = file.queries;
        let may_match = |&node: &usize| queries.iter().any(|query| query.sieve.passes(tree, node));
        let mut forms = Forms::new(tree);
        let mut next = 0;
        while let Some(root) = (next..tree.nodes.len()).find(may_match) {
            file.with_roots(|file| self.search_within(file, &mut forms, root, screen))?;
            next = tree.after(root);
        }
        Ok(())
    }

    fn search_within(
        &self,
        file: &mut File,
        forms: &mut Forms,
        root: usize,
        screen: Screen,
    ) -> Result<(), Failure> {
        forms.load(&mut file.machine.heap, root).map_err(Failure::at(root))?;
        let mut enclosures = Enclosures::new(&self.contexts);
        for node in root..file.tree.after(root) {
            if enclosures.admit(node) && file.query().sieve.passes(file.tree, node) {
                self.try_pattern(file, forms, node, screen).map_err(Failure::at(node))?;
            }
            enclosures.pass(file, forms, node).map_err(Failure::at(node))?;
        }
        Ok(())
    }

    fn try_pattern(&self, file: &mut File, forms: &mut Forms, node: usize, screen: Screen) -> Result<()> {
        let query = file.query();
        let expr = forms.loaded(node);
        if matches!(self.format, Format::Lines | Format::Nothing) {
            if !query.matches(file.machine, forms, expr)? {
                return Ok(());
            }
            if matches!(self.format, Format::Lines) {
                line(file, node, screen);
            }
        } else {
            let Some(found) = query.find(file.machine, forms, expr, 0)? else { return Ok(()) };
            match self.format {
                Format::Json => object(file, forms, node, &found, screen)?,
                _ => instance(file, forms, &found, screen)?,
            }
        }
        file.report.count += 1;
        Ok(())
    }
}

fn line(file: &mut File, node: usize, screen: Screen) {
    file.start_line(node, screen);
    screen.styled(&mut file.report.output, Style::Match, &screen.excerpt(file.tree.text(node)));
    file.report.output.push(b'\n');
}

fn instance(file: &mut File, forms: &mut Forms, found: &Found, screen: Screen) -> Result<()> {
    let items = Instance::of(&mut file.machine.heap, forms, found, Purpose::Show)?.items;
    screen.text(&mut file.report.output, &Screen::one_line(&written(forms, &items), usize::MAX));
    file.report.output.push(b'\n');
    Ok(())
}

fn object(file: &mut File, forms: &mut Forms, node: usize, found: &Found, screen: Screen) -> Result<()> {
    let bindings = json::bindings(&mut file.machine.heap, forms, found)?;
    let line = json::line(file, node, &[("bindings", &bindings)]);
    screen.text(&mut file.report.output, line.as_bytes());
    Ok(())
}
