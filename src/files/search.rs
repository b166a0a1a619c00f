//! `grep`: tries a pattern on every subexpression, in source order, outer first.

use std::io::Write;
use std::sync::Arc;

use super::batch::{Screen, Style, Totals};
use super::edit::{Capture, Elements, Forms, Item, Piece, Purpose, Writer};
use super::job::{Failure, File, Job};
use super::query::{Found, Instance, Request, binding};
use crate::syntax::characters;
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
        let (tree, queries) = (file.tree, file.queries);
        let mut forms = Forms::new(tree);
        let mut next = 0;
        while let Some(root) =
            (next..tree.nodes.len()).find(|&node| queries.iter().any(|query| query.sieve.passes(tree, node)))
        {
            next = tree.after(root);
            file.with_roots(|file| {
                forms.load(&mut file.machine.heap, root).map_err(|fault| Failure(Some(root), fault))?;
                // For each context, the node at which the last expression that matched it ends.
                let mut ends = vec![0; self.contexts.len()];
                (root..next).try_for_each(|node| {
                    self.visit(file, &mut forms, node, &mut ends, screen)
                        .map_err(|fault| Failure(Some(node), fault))
                })
            })?;
        }
        Ok(())
    }

    fn visit(
        &self,
        file: &mut File,
        forms: &mut Forms,
        node: usize,
        ends: &mut [usize],
        screen: Screen,
    ) -> Result<()> {
        let (tree, queries, expr) = (file.tree, file.queries, forms.loaded(node));
        let is_placed =
            self.contexts.iter().zip(&*ends).all(|((_, is_wanted), &end)| (node < end) == *is_wanted);
        if is_placed && queries[0].sieve.passes(tree, node) {
            let is_match = match self.format {
                Format::Lines | Format::Nothing => queries[0].matches(file.machine, forms, expr)?,
                _ => match queries[0].find(file.machine, forms, expr)? {
                    Some(found) if matches!(self.format, Format::Json) => {
                        json(file, forms, node, &found, screen).map(|()| true)?
                    }
                    Some(found) => instance(file, forms, &found, screen).map(|()| true)?,
                    None => false,
                },
            };
            file.report.count += usize::from(is_match);
            if is_match && matches!(self.format, Format::Lines) {
                line(file, node, screen);
            }
        }
        for (context, end) in queries[1..].iter().zip(ends) {
            if node >= *end
                && context.sieve.passes(tree, node)
                && context.matches(file.machine, forms, expr)?
            {
                *end = tree.after(node);
            }
        }
        Ok(())
    }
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
            None => string(
                &binding(&mut file.machine.heap, forms, found, capture)
                    .map(|items| written(forms, &items))?,
            ),
        };
        bindings.push(format!("{}:{text}", string(file.machine.heap.symbols.name(*name).as_bytes())));
    }
    let (position, mut object) = (file.position(node), Vec::new());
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
    let node = |piece: &Piece| forms[piece.expr].is_source.then(|| forms[piece.expr].node);
    let nodes: Vec<usize> = pieces.iter().map(node).collect::<Option<_>>()?;
    let are_neighbours = pieces.windows(2).all(|pair| pair[1].follows(pair[0]));
    let (first, last) = (forms.tree.nodes[*nodes.first()?].span, forms.tree.nodes[*nodes.last()?].span);
    are_neighbours.then(|| &forms.tree.lexer.text[first.start as usize..last.end as usize])
}

fn written(forms: &Forms, items: &[Item]) -> Vec<u8> {
    let mut writer = Writer::new(forms.tree);
    writer.write(forms, items);
    writer.finish()
}
