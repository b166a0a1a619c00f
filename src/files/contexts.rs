//! `--inside` and `--not-inside`: what must or must not enclose a match.

use std::sync::Arc;

use super::edit::Forms;
use super::job::File;
use super::query::Request;
use crate::syntax::{Result, Source};

pub struct Context {
    pub pattern: Arc<Source>,
    /// Whether some enclosing expression must match it, or else none may.
    pub is_wanted: bool,
}

/// The requests of a command: its own, then those of its contexts.
pub fn requests(own: Request, contexts: &[Context]) -> Vec<Request> {
    let tests = contexts.iter().map(|context| Request::Test(context.pattern.clone()));
    [own].into_iter().chain(tests).collect()
}

/// Follows the contexts through the nodes of a loaded form, in order.
pub struct Enclosures<'c> {
    contexts: &'c [Context],
    /// For each context, the node at which the last expression that matched it ends.
    ends: Vec<usize>,
}

impl<'c> Enclosures<'c> {
    pub fn new(contexts: &'c [Context]) -> Self {
        Enclosures { contexts, ends: vec![0; contexts.len()] }
    }

    /// Whether the next node is inside the contexts that are wanted, and no other.
    pub fn admit(&self, node: usize) -> bool {
        self.contexts.iter().zip(&self.ends).all(|(context, &end)| (node < end) == context.is_wanted)
    }

    /// Notes the contexts that the next node matches. This is a safe point.
    pub fn pass(&mut self, file: &mut File, forms: &Forms, node: usize) -> Result<()> {
        for (query, end) in file.context_queries().iter().zip(&mut self.ends) {
            let may_open = node >= *end && query.sieve.passes(file.tree, node);
            if may_open && query.matches(file.machine, forms, forms.loaded(node))? {
                *end = file.tree.after(node);
            }
        }
        Ok(())
    }
}
