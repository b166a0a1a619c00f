//! The order in which the product is explored.
//!
//! Depth first, a search may be lost down an endless branch, beside a fault that is two steps away. Breadth
//! first, it never closes a long cycle in a wide space. So it works in rounds, each twice as large as the last:
//! it widens, then dives, then looks for a cycle in all that it has. The looks cost about as much in all as two
//! of the last.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::components::Components;
use super::formula::Formula;
use super::lasso::Lasso;
use super::product::{Node, Product};
use crate::heap::Value;
use crate::states::space::{Space, note_on_limit};
use crate::syntax::Result;

/// How many nodes the first round takes, and the first that dives. Until then, what is found is short.
const FIRST_ROUND: usize = 4;
const FIRST_ROUND_WITH_DIVES: usize = 1024;
/// How many nodes a round takes breadth first for each that it takes in a dive.
const WIDTH_PER_DIVE: usize = 4;

/// `(path cycle)` for a run that refutes the formula, or `()`. This is a safe point.
pub fn counterexample(space: &mut Space, formula: &Formula) -> Result<Value> {
    let product = Product::new(space, formula)?;
    let mut check = Check { product, queue: VecDeque::from([(Node::START, 0)]), was_queued: vec![true] };
    let lasso = match check.run() {
        Ok(Some(lasso)) => lasso,
        Ok(None) => return Ok(Value::NIL),
        Err(fault) if check.product.has_bad_prefix() => {
            let note = "the formula is false: a path refutes it, but no cycle has been found after that path";
            return Err(note_on_limit(fault, note.into()));
        }
        Err(fault) => return Err(fault),
    };
    let parts = [space.path(&lasso.path)?, space.path(&lasso.cycle)?];
    Ok(space.machine.heap.list(&parts))
}

struct Check<'p, 'm> {
    product: Product<'p, 'm>,
    /// Each node with its depth.
    queue: VecDeque<(Node, u32)>,
    was_queued: Vec<bool>,
}

impl Check<'_, '_> {
    fn run(&mut self) -> Result<Option<Lasso>> {
        let mut round = FIRST_ROUND;
        loop {
            self.widen(round)?;
            if round >= FIRST_ROUND_WITH_DIVES && !self.product.is_complete() {
                self.dive_under_all_obligations(round / WIDTH_PER_DIVE)?;
            }
            let lasso = self.look()?;
            if lasso.is_some() || self.product.is_complete() {
                return Ok(lasso);
            }
            round *= 2;
        }
    }

    fn widen(&mut self, node_count: usize) -> Result<()> {
        for _ in 0..node_count {
            let Some((node, depth)) = self.queue.pop_front() else { break };
            self.product.space.depth = depth as usize;
            self.product.expand(node)?;
            self.was_queued.resize(self.product.graph.len(), false);
            for edge in self.product.graph.edges(node) {
                let was_queued = &mut self.was_queued[edge.to.index()];
                if !*was_queued {
                    *was_queued = true;
                    self.queue.push_back((edge.to, depth + 1));
                }
            }
        }
        Ok(())
    }

    /// Where the obligations change, a fault may have begun, and all that is missing is a cycle after it.
    fn dive_under_all_obligations(&mut self, node_count: usize) -> Result<()> {
        let pioneers = self.product.pioneers.clone();
        for &pioneer in &pioneers {
            self.dive(pioneer, node_count / pioneers.len())?;
        }
        Ok(())
    }

    fn dive(&mut self, start: Node, node_count: usize) -> Result<()> {
        let mut visited = FxHashSet::default();
        let mut pending = vec![start];
        while visited.len() < node_count
            && let Some(node) = pending.pop()
        {
            if visited.insert(node) {
                self.product.expand(node)?;
                pending.extend(self.product.graph.edges(node).iter().rev().map(|edge| edge.to));
            }
        }
        Ok(())
    }

    fn look(&mut self) -> Result<Option<Lasso>> {
        let Product { space, automaton, graph, .. } = &mut self.product;
        let heap = &mut space.machine.heap;
        let Some(components) = Components::refuting(heap, graph, &mut automaton.sets)? else {
            return Ok(None);
        };
        Ok(Some(Lasso::through(heap, graph, &mut automaton.sets, &components)?))
    }
}
