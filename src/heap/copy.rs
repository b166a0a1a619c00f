//! Rebuilding a tree of conses, with an explicit stack.

use super::budget::Limit;
use super::header::Kind;
use super::limits::Walk;
use super::state::Heap;
use super::value::{PAIR_WORDS, Value};

/// What to do with a part of the tree.
pub enum Visit {
    /// Put this in its place, and look no further.
    Replace(Value),
    Enter,
}

enum Task {
    Visit(Value),
    /// The parts of this cons or vector are the last results.
    Join(Value),
}

impl Heap {
    /// A tree like `tree`, with each part that `visit` replaces. A list's tail is a part too.
    /// With `share`, what has not changed is not copied. Nothing moves meanwhile.
    pub fn rebuild_tree(
        &mut self,
        tree: Value,
        share: bool,
        mut visit: impl FnMut(&mut Heap, Value) -> Result<Visit, Limit>,
    ) -> Result<Value, Limit> {
        let mut tasks = vec![Task::Visit(tree)];
        let mut results = Vec::new();
        let mut walk = Walk::over(tree);
        while let Some(task) = tasks.pop() {
            match task {
                Task::Visit(part) => {
                    walk.step(self)?;
                    if let Visit::Replace(replacement) = visit(self, part)? {
                        results.push(replacement);
                    } else if let Some((car, cdr)) = part.pair() {
                        tasks.extend([Task::Join(part), Task::Visit(cdr), Task::Visit(car)]);
                    } else if let Some(elements) = part.as_vector() {
                        self.has_room_for(size_of::<Task>() * (tasks.len() + elements.len()))?;
                        tasks.push(Task::Join(part));
                        tasks.extend(elements.iter().rev().copied().map(Task::Visit));
                    } else {
                        results.push(part);
                    }
                }
                Task::Join(part) => {
                    let count = if part.is_cons() { PAIR_WORDS } else { part.size() };
                    let first = results.len() - count;
                    let joined = match results[first..] {
                        [car, cdr] if share && part.pair() == Some((car, cdr)) => part,
                        [car, cdr] if part.is_cons() => self.cons(car, cdr),
                        ref elements => self.object(Kind::Vector, elements),
                    };
                    results.truncate(first);
                    results.push(joined);
                }
            }
        }
        Ok(results[0])
    }

    /// Copies the conses at every depth, and the vectors if asked.
    pub fn copy_tree(&mut self, tree: Value, vectors_too: bool) -> Result<Value, Limit> {
        self.rebuild_tree(tree, false, |_, part| {
            Ok(if vectors_too || part.is_cons() { Visit::Enter } else { Visit::Replace(part) })
        })
    }
}
