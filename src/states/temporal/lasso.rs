//! A short run through a component that refutes the formula. The shortest of all is NP-hard to find (Clarke,
//! Grumberg, McMillan and Zhao 1995), so this goes to the nearest component, and there to the nearest edge that
//! keeps a promise, until none is left.

use std::collections::VecDeque;

use super::components::Components;
use super::product::{Edge, Graph, Node};
use super::sets::{Set, Sets};
use crate::heap::{Heap, Limit};
use crate::states::space::Step;

pub struct Lasso {
    pub path: Vec<Step>,
    /// It leads from the last state of the path back to that state.
    pub cycle: Vec<Step>,
}

impl Lasso {
    pub fn through(
        heap: &mut Heap,
        graph: &Graph,
        sets: &mut Sets,
        components: &Components,
    ) -> Result<Lasso, Limit> {
        let mut approach = Vec::new();
        if !components.refutes(Node::START) {
            approach = shortest(heap, graph, Node::START, |_| true, |edge| components.refutes(edge.to))?;
        }
        let entrance = approach.last().map_or(Node::START, |edge| edge.to);
        let round = round_trip(heap, graph, sets, components, entrance)?;

        let mut path = vec![Step::START];
        path.extend(approach.into_iter().map(|edge| graph.step(edge)));
        let cycle = round.into_iter().map(|edge| graph.step(edge)).collect();
        let mut lasso = Lasso { path, cycle };
        lasso.drop_repeated_rounds();
        lasso.start_cycle_early();
        Ok(lasso)
    }

    /// The automaton may go round the same states several times before it is back where it was.
    fn drop_repeated_rounds(&mut self) {
        let length = self.cycle.len();
        let is_period = |&period: &usize| {
            let mut apart = self.cycle.iter().zip(&self.cycle[period..]);
            length.is_multiple_of(period) && apart.all(|(earlier, later)| earlier.state == later.state)
        };
        let period = (1..length).find(is_period).unwrap_or(length);
        self.cycle.truncate(period);
    }

    /// Likewise, the path may end by going along the cycle.
    fn start_cycle_early(&mut self) {
        let path_backwards = self.path.iter().rev().skip(1);
        let cycle_backwards = self.cycle.iter().rev().cycle().skip(1);
        let shared = path_backwards.zip(cycle_backwards).take_while(|(a, b)| a.state == b.state).count();
        self.path.truncate(self.path.len() - shared);
        let turn = shared % self.cycle.len();
        self.cycle.rotate_right(turn);
    }
}

/// A cycle from a node, with no promise on all its edges.
fn round_trip(
    heap: &mut Heap,
    graph: &Graph,
    sets: &mut Sets,
    components: &Components,
    entrance: Node,
) -> Result<Vec<Edge>, Limit> {
    let stays = |edge: &Edge| components.are_together(entrance, edge.to);
    // A promise that is on every edge of a cycle is on its first.
    let mut unkept = Set::EMPTY;
    for edge in graph.edges(entrance).iter().filter(|edge| stays(edge)) {
        unkept = sets.union(unkept, edge.promises);
    }
    let mut round: Vec<Edge> = Vec::new();
    let mut here = entrance;
    while unkept != Set::EMPTY {
        for edge in shortest(heap, graph, here, stays, |edge| !sets.is_subset(unkept, edge.promises))? {
            unkept = sets.intersection(unkept, edge.promises);
            here = edge.to;
            round.push(edge);
        }
    }
    if round.is_empty() || here != entrance {
        round.extend(shortest(heap, graph, here, stays, |edge| edge.to == entrance)?);
    }
    Ok(round)
}

/// The fewest allowed edges from a node, of which the last is wanted. The caller knows that there are some.
fn shortest(
    heap: &mut Heap,
    graph: &Graph,
    start: Node,
    is_allowed: impl Fn(&Edge) -> bool,
    is_wanted: impl Fn(&Edge) -> bool,
) -> Result<Vec<Edge>, Limit> {
    let mut arrivals: Vec<Option<(Node, Edge)>> = vec![None; graph.len()];
    let mut queue = VecDeque::from([start]);
    loop {
        heap.spend(1)?;
        let mut node = queue.pop_front().expect("the component has such an edge");
        for &edge in graph.edges(node).iter().filter(|edge| is_allowed(edge)) {
            if is_wanted(&edge) {
                let mut edges = vec![edge];
                while let Some((previous, edge)) = arrivals[node.index()] {
                    edges.push(edge);
                    node = previous;
                }
                edges.reverse();
                return Ok(edges);
            }
            if edge.to != start && arrivals[edge.to.index()].is_none() {
                arrivals[edge.to.index()] = Some((node, edge));
                queue.push_back(edge.to);
            }
        }
    }
}
