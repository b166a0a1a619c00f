//! `grep`: tries a pattern on every subexpression, in source order, outer first.

use std::io::Write;
use std::sync::Arc;

use super::batch::{Screen, Style, Totals};
use super::edit::{Capture, Elements, Forms, Item, Piece, Purpose, Writer};
use super::job::{Failure, File, Job};
use super::query::{Found, Instance, Request, binding};
use crate::syntax::{Result, Source, characters};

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
    /// Patterns for the enclosing expressions, each with whether one must match it or none may.
    pub contexts: Vec<(Arc<Source>, bool)>,
}

impl Search {
    /// The pattern, then the contexts.
    pub fn requests(&self) -> Vec<Request> {
        let pattern = match &self.format {
            Format::Lines | Format::Nothing => Request::Test(self.pattern.clone()),
            Format::Json => Request::Pattern(self.pattern.clone(), None),
            Format::Template(template) => Request::Pattern(self.pattern.clone(), Some(template.clone())),
        };
        let contexts = self.contexts.iter().map(|(context, _)| Request::Test(context.clone()));
        [pattern].into_iter().chain(contexts).collect()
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
        // For each context, the node at which the last expression that matched it ends.
        let mut ends = vec![0; self.contexts.len()];
        for node in root..file.tree.after(root) {
            if self.is_placed(node, &ends) && file.queries[0].sieve.passes(file.tree, node) {
                self.try_pattern(file, forms, node, screen).map_err(Failure::at(node))?;
            }
            open_contexts(file, forms, node, &mut ends).map_err(Failure::at(node))?;
        }
        Ok(())
    }

    /// Whether `node` is inside the contexts that are wanted, and no other.
    fn is_placed(&self, node: usize, ends: &[usize]) -> bool {
        self.contexts.iter().zip(ends).all(|((_, is_wanted), &end)| (node < end) == *is_wanted)
    }

    fn try_pattern(&self, file: &mut File, forms: &mut Forms, node: usize, screen: Screen) -> Result<()> {
        let query = &file.queries[0];
        let expr = forms.loaded(node);
        if matches!(self.format, Format::Lines | Format::Nothing) {
            if !query.matches(file.machine, forms, expr)? {
                return Ok(());
            }
            if matches!(self.format, Format::Lines) {
                line(file, node, screen);
            }
        } else {
            let Some(found) = query.find(file.machine, forms, expr)? else { return Ok(()) };
            match self.format {
                Format::Json => json(file, forms, node, &found, screen)?,
                _ => instance(file, forms, &found, screen)?,
            }
        }
        file.report.count += 1;
        Ok(())
    }
}

/// Notes the contexts that `node` matches, unless it is inside one of them already.
fn open_contexts(file: &mut File, forms: &Forms, node: usize, ends: &mut [usize]) -> Result<()> {
    for (context, end) in file.queries[1..].iter().zip(ends) {
        let may_open = node >= *end && context.sieve.passes(file.tree, node);
        if may_open && context.matches(file.machine, forms, forms.loaded(node))? {
            *end = file.tree.after(node);
        }
    }
    Ok(())
}

fn line(file: &mut File, node: usize, screen: Screen) {
    let position = file.position(node).to_string();
    let out = &mut file.report.output;
    screen.styled(out, Style::Path, file.input.path.as_os_str().as_encoded_bytes());
    out.push(b':');
    screen.styled(out, Style::Position, position.as_bytes());
    out.extend_from_slice(b": ");
    screen.styled(out, Style::Match, &screen.excerpt(file.tree.text(node)));
    out.push(b'\n');
}

fn instance(file: &mut File, forms: &mut Forms, found: &Found, screen: Screen) -> Result<()> {
    let items = Instance::of(&mut file.machine.heap, forms, found, Purpose::Show)?.items;
    screen.text(&mut file.report.output, &Screen::one_line(&written(forms, &items), usize::MAX));
    file.report.output.push(b'\n');
    Ok(())
}

fn json(file: &mut File, forms: &mut Forms, node: usize, found: &Found, screen: Screen) -> Result<()> {
    let string = |text: &[u8]| serde_json::Value::String(characters(text).collect()).to_string();
    let mut bindings = Vec::new();
    for (name, capture) in &found.captures {
        let text = match source_of(forms, capture) {
            Some(text) => string(text),
            None => {
                let items = binding(&mut file.machine.heap, forms, found, capture)?;
                string(&written(forms, &items))
            }
        };
        bindings.push(format!("{}:{text}", string(file.machine.heap.symbols.name(*name).as_bytes())));
    }
    let position = file.position(node);
    let mut object = Vec::new();
    let _ = writeln!(
        object,
        r#"{{"path":{},"line":{},"column":{},"text":{},"bindings":{{{}}}}}"#,
        string(file.input.path.as_os_str().as_encoded_bytes()),
        position.line,
        position.column,
        string(file.tree.text(node)),
        bindings.join(","),
    );
    screen.text(&mut file.report.output, &object);
    Ok(())
}

/// The text of a capture that is one stretch of the file.
fn source_of<'a>(forms: &Forms<'a>, capture: &Capture) -> Option<&'a [u8]> {
    let pieces = match capture {
        Capture::Element(piece) => std::slice::from_ref(piece),
        Capture::Run(Elements { pieces, tail: None }) => pieces,
        _ => return None,
    };
    let are_source = pieces.iter().all(|piece| forms[piece.expr].is_source);
    let are_neighbours = pieces.windows(2).all(|pair| pair[1].follows(pair[0]));
    if !are_source || !are_neighbours {
        return None;
    }
    let span = |piece: &Piece| forms.tree.nodes[forms[piece.expr].node].span;
    let start = span(pieces.first()?).start as usize;
    let end = span(pieces.last()?).end as usize;
    Some(&forms.tree.lexer.text[start..end])
}

fn written(forms: &Forms, items: &[Item]) -> Vec<u8> {
    let mut writer = Writer::new(forms.tree);
    writer.write(forms, items);
    writer.finish()
}
