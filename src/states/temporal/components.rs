//! The strongly connected components of what has been explored, and which of them refute the formula.
//!
//! As in Couvreur (1999), a depth-first search keeps a stack of the components that are still open. An edge
//! back into one merges it with all those above, and the promises on the edges between them are intersected.

use super::product::{Graph, Node};
use super::sets::{Set, Sets};
use crate::heap::{Heap, Limit};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Unvisited,
    /// In an open component, at this place among the open nodes.
    Open(u32),
    /// In a component where each cycle, if there is any, breaks a promise.
    Harmless,
    /// In a component with a cycle that keeps all its promises. The node is the one that names it.
    Refuting(Node),
}

pub struct Components {
    statuses: Vec<Status>,
}

impl Components {
    /// There are none unless some component refutes the formula.
    pub fn refuting(heap: &mut Heap, graph: &Graph, sets: &mut Sets) -> Result<Option<Components>, Limit> {
        let mut search = Search {
            sets,
            statuses: vec![Status::Unvisited; graph.len()],
            path: Vec::new(),
            open_nodes: Vec::new(),
            open_components: Vec::new(),
            has_refuted: false,
        };
        search.run(heap, graph)?;
        Ok(search.has_refuted.then_some(Components { statuses: search.statuses }))
    }

    pub fn refutes(&self, node: Node) -> bool {
        matches!(self.statuses[node.index()], Status::Refuting(_))
    }

    /// Whether another node is in the component of one that refutes.
    pub fn are_together(&self, refuting: Node, other: Node) -> bool {
        self.statuses[refuting.index()] == self.statuses[other.index()]
    }
}

struct OpenComponent {
    /// The place of its first node among the open ones.
    first: u32,
    /// The promises of the edge that led to that node.
    on_entry: Set,
    /// The promises that are on each of its edges so far, once it has one.
    unkept: Option<Set>,
}

struct Search<'s> {
    sets: &'s mut Sets,
    statuses: Vec<Status>,
    /// Each node, with the number of its edges that have been followed.
    path: Vec<(Node, u32)>,
    open_nodes: Vec<Node>,
    open_components: Vec<OpenComponent>,
    has_refuted: bool,
}

impl Search<'_> {
    fn run(&mut self, heap: &mut Heap, graph: &Graph) -> Result<(), Limit> {
        self.enter(Node::START, Set::EMPTY);
        while let Some((node, followed)) = self.path.last_mut() {
            let node = *node;
            let Some(edge) = graph.edges(node).get(*followed as usize) else {
                heap.spend(1)?;
                self.leave(node);
                continue;
            };
            *followed += 1;
            match self.statuses[edge.to.index()] {
                Status::Unvisited => self.enter(edge.to, edge.promises),
                Status::Open(place) => self.merge_down_to(place, edge.promises),
                Status::Harmless | Status::Refuting(_) => {}
            }
        }
        Ok(())
    }

    fn enter(&mut self, node: Node, on_entry: Set) {
        let place = self.open_nodes.len() as u32;
        self.statuses[node.index()] = Status::Open(place);
        self.path.push((node, 0));
        self.open_nodes.push(node);
        self.open_components.push(OpenComponent { first: place, on_entry, unkept: None });
    }

    fn merge_down_to(&mut self, place: u32, mut unkept: Set) {
        while let Some(component) = self.open_components.last_mut() {
            if let Some(own) = component.unkept {
                unkept = self.sets.intersection(own, unkept);
            }
            if component.first <= place {
                component.unkept = Some(unkept);
                return;
            }
            unkept = self.sets.intersection(unkept, component.on_entry);
            self.open_components.pop();
        }
    }

    fn leave(&mut self, node: Node) {
        self.path.pop();
        let starts_here = |component: &mut OpenComponent| self.open_nodes[component.first as usize] == node;
        let Some(component) = self.open_components.pop_if(starts_here) else { return };
        let refutes = component.unkept == Some(Set::EMPTY);
        self.has_refuted |= refutes;
        for member in self.open_nodes.drain(component.first as usize..) {
            self.statuses[member.index()] = if refutes { Status::Refuting(node) } else { Status::Harmless };
        }
    }
}
