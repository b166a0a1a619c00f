//! Finds the shelves of a fact, in time that does not depend on how many others there are.
//!
//! A *shelf* has the facts that meet the demands of some sketch. The demands are the edges of a tree, and those
//! that ask the same question at a node share one hash table.

use rustc_hash::FxHashMap;

use super::keys::Survey;
use crate::compile::productions::{Demand, Probe, key_of};
use crate::heap::{CELLS_PER_STEP, Heap, Limit, Value};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Shelf(u32);

impl Shelf {
    #[inline(always)]
    pub fn number(self) -> usize {
        self.0 as usize
    }
}

type NodeNumber = u32;
const ROOT: NodeNumber = 0;

const FEW_CHILDREN: usize = 6;

#[derive(Default)]
struct Node {
    shelves: Vec<Shelf>,
    forks: Vec<Fork>,
}

struct Fork {
    probe: Probe,
    /// The first few children, which are compared in turn, and the others.
    few: Vec<(u64, NodeNumber)>,
    more: FxHashMap<u64, NodeNumber>,
    /// If not, an object need not be hashed.
    has_objects: bool,
}

pub struct Sorter {
    nodes: Vec<Node>,
    shelves: FxHashMap<Vec<Vec<Demand>>, Shelf>,
}

/// The outcome of sorting one fact, and the space for it.
#[derive(Default)]
pub struct Sorting {
    /// In order, and once each.
    pub shelves: Vec<Shelf>,
    pending: Vec<NodeNumber>,
    found: Vec<NodeNumber>,
}

impl Sorter {
    pub fn new() -> Sorter {
        Sorter { nodes: vec![Node::default()], shelves: FxHashMap::default() }
    }

    pub fn shelf_count(&self) -> usize {
        self.shelves.len()
    }

    /// The shelf of the facts that meet all the demands of one of the alternatives.
    pub fn shelf(&mut self, alternatives: &[Vec<Demand>]) -> Shelf {
        if let Some(&shelf) = self.shelves.get(alternatives) {
            return shelf;
        }
        let shelf = Shelf(self.shelves.len() as u32);
        self.shelves.insert(alternatives.to_vec(), shelf);
        for demands in alternatives {
            let mut node = ROOT;
            for demand in demands {
                node = self.child(node, demand);
            }
            self.nodes[node as usize].shelves.push(shelf);
        }
        shelf
    }

    fn child(&mut self, parent: NodeNumber, demand: &Demand) -> NodeNumber {
        let unused = self.nodes.len() as NodeNumber;
        let forks = &mut self.nodes[parent as usize].forks;
        let position = forks.iter().position(|fork| fork.probe == demand.probe).unwrap_or(forks.len());
        if position == forks.len() {
            let probe = demand.probe.clone();
            forks.push(Fork { probe, few: Vec::new(), more: FxHashMap::default(), has_objects: false });
        }
        let fork = &mut forks[position];
        if let Some(child) = fork.child(demand.key) {
            return child;
        }
        fork.has_objects |= demand.is_object;
        if fork.few.len() < FEW_CHILDREN {
            fork.few.push((demand.key, unused));
        } else {
            fork.more.insert(demand.key, unused);
        }
        self.nodes.push(Node::default());
        unused
    }

    #[inline]
    pub fn sort(&self, heap: &mut Heap, survey: &Survey, sorting: &mut Sorting) -> Result<(), Limit> {
        let length = survey.length(heap)?;
        sorting.shelves.clear();
        sorting.pending.clear();
        let mut next = Some(ROOT);
        while let Some(node) = next.take().or_else(|| sorting.pending.pop()) {
            let node = &self.nodes[node as usize];
            for &shelf in &node.shelves {
                sorting.shelves.push(shelf);
            }
            for fork in &node.forks {
                let child = match &fork.probe {
                    Probe::Key(spot) if !spot.is_loose() => {
                        survey.key_at(&spot.path).and_then(|key| fork.child(key))
                    }
                    Probe::Length => length.and_then(|length| fork.child(length as u64)),
                    _ => {
                        fork.push_children(heap, survey.fact, sorting)?;
                        None
                    }
                };
                if let Some(child) = child
                    && let Some(other) = next.replace(child)
                {
                    sorting.pending.push(other);
                }
            }
        }
        if sorting.shelves.len() > 1 {
            sorting.shelves.sort_unstable();
            sorting.shelves.dedup();
            heap.budget.charge(sorting.shelves.len() / CELLS_PER_STEP);
        }
        Ok(())
    }
}

impl Fork {
    #[inline(always)]
    fn child(&self, key: u64) -> Option<NodeNumber> {
        match self.few.iter().find(|&&(own, _)| own == key) {
            Some(&(_, child)) => Some(child),
            None => self.more.get(&key).copied(),
        }
    }

    #[inline(always)]
    fn child_for(&self, part: Value) -> Option<NodeNumber> {
        if part.is_movable() && !self.has_objects { None } else { self.child(key_of(part)) }
    }

    /// For the rarer probes.
    #[inline(never)]
    fn push_children(&self, heap: &mut Heap, fact: Value, sorting: &mut Sorting) -> Result<(), Limit> {
        let Sorting { pending, found, .. } = sorting;
        found.clear();
        match &self.probe {
            Probe::Key(spot) => spot.visit(heap, fact, |part| found.extend(self.child_for(part)))?,
            Probe::Present(path) if path.follow(fact).is_some() => found.extend(self.child(Probe::YES)),
            Probe::Proper(path) if heap.is_proper(path.follow(fact).unwrap_or(Value::T))? => {
                found.extend(self.child(Probe::YES));
            }
            _ => {}
        }
        found.sort_unstable();
        found.dedup();
        pending.append(found);
        Ok(())
    }
}
