//! The graph whose nodes are states under obligations. The rules and the patterns meet each state once,
//! however many nodes it is in.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{Automaton, Valuation};
use super::formula::Formula;
use super::sets::Set;
use crate::heap::{CELLS_PER_STEP, Limit};
use crate::states::space::{Rule, Space, Step, Test};
use crate::states::store::{NewStates, State};
use crate::syntax::Result;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node(pub u32);

impl Node {
    pub const START: Node = Node(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub rule: Rule,
    pub to: Node,
    pub promises: Set,
}

struct NodeFacts {
    state: State,
    obligations: Set,
    is_expanded: bool,
    edges: Range<usize>,
}

#[derive(Clone, Default)]
struct StateFacts {
    valuation: Option<Valuation>,
    /// Empty until it is expanded, since a state with no successor gets a step to itself.
    steps: Range<usize>,
}

/// What has been explored. A node that is not expanded has no edges yet.
#[derive(Default)]
pub struct Graph {
    nodes: Vec<NodeFacts>,
    edges: Vec<Edge>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn edges(&self, node: Node) -> &[Edge] {
        &self.edges[self.nodes[node.index()].edges.clone()]
    }

    pub fn step(&self, edge: Edge) -> Step {
        Step { rule: edge.rule, state: self.nodes[edge.to.index()].state }
    }
}

/// What the passes over the graph need for a node, at most.
const SCRATCH_BYTES_PER_NODE: usize = 48;

pub struct Product<'p, 'm> {
    pub space: &'p mut Space<'m>,
    pub automaton: Automaton<'p>,
    pub graph: Graph,
    /// The first node that was found under each set of obligations.
    pub pioneers: Vec<Node>,
    known_obligations: FxHashSet<Set>,
    numbers: FxHashMap<(State, Set), Node>,
    expanded_count: usize,
    states: Vec<StateFacts>,
    steps: Vec<Step>,
    tests: Vec<Test>,
    truths: Vec<u8>,
}

impl<'p, 'm> Product<'p, 'm> {
    /// This is a safe point.
    pub fn new(space: &'p mut Space<'m>, formula: &'p Formula) -> Result<Product<'p, 'm>> {
        let tests = formula.patterns.iter().map(|pattern| space.compile(pattern)).collect::<Result<_>>()?;
        let mut product = Product {
            space,
            automaton: Automaton::new(formula),
            graph: Graph::default(),
            pioneers: Vec::new(),
            known_obligations: FxHashSet::default(),
            numbers: FxHashMap::default(),
            expanded_count: 0,
            states: vec![StateFacts::default()],
            steps: Vec::new(),
            tests,
            truths: Vec::new(),
        };
        let obligations = product.automaton.first_obligations();
        product.node(State::START, obligations)?;
        Ok(product)
    }

    pub fn is_complete(&self) -> bool {
        self.expanded_count == self.graph.len()
    }

    /// Whether some path refutes the formula, whatever follows it.
    pub fn has_bad_prefix(&self) -> bool {
        self.known_obligations.contains(&Set::EMPTY)
    }

    /// Gives a node its edges, unless it has them. This is a safe point.
    pub fn expand(&mut self, node: Node) -> Result<()> {
        let NodeFacts { state, obligations, is_expanded, .. } = self.graph.nodes[node.index()];
        if is_expanded {
            return Ok(self.space.machine.heap.spend(1)?);
        }
        let valuation = self.valuation(state)?;
        let moves = self.automaton.moves(&mut self.space.machine.heap, obligations, valuation)?;
        let first_edge = self.graph.edges.len();
        for way in moves.iter() {
            let steps = self.steps_from(state)?;
            self.space.machine.heap.spend(1 + steps.len() / CELLS_PER_STEP)?;
            self.graph.edges.try_reserve(steps.len()).map_err(|_| Limit::Memory)?;
            for index in steps {
                let step = self.steps[index];
                let to = self.node(step.state, way.obligations)?;
                self.graph.edges.push(Edge { rule: step.rule, to, promises: way.promises });
            }
            self.space.hold(self.bytes())?;
        }
        let edges = first_edge..self.graph.edges.len();
        self.graph.nodes[node.index()] = NodeFacts { state, obligations, is_expanded: true, edges };
        self.expanded_count += 1;
        Ok(())
    }

    fn node(&mut self, state: State, obligations: Set) -> Result<Node, Limit> {
        if let Some(&node) = self.numbers.get(&(state, obligations)) {
            return Ok(node);
        }
        let node = Node(u32::try_from(self.graph.len()).map_err(|_| Limit::Memory)?);
        self.numbers.try_reserve(1).map_err(|_| Limit::Memory)?;
        self.graph.nodes.try_reserve(1).map_err(|_| Limit::Memory)?;
        self.numbers.insert((state, obligations), node);
        self.graph.nodes.push(NodeFacts { state, obligations, is_expanded: false, edges: 0..0 });
        if self.known_obligations.insert(obligations) {
            self.pioneers.push(node);
        }
        Ok(node)
    }

    fn valuation(&mut self, state: State) -> Result<Valuation> {
        if let Some(valuation) = self.states[state.index()].valuation {
            return Ok(valuation);
        }
        self.truths.clear();
        for test in &self.tests {
            self.truths.push(self.space.passes(state, test)?.into());
        }
        let valuation = self.automaton.valuation(&self.truths)?;
        self.states[state.index()].valuation = Some(valuation);
        Ok(valuation)
    }

    fn steps_from(&mut self, state: State) -> Result<Range<usize>> {
        if self.states[state.index()].steps.is_empty() {
            let first = self.steps.len();
            if !self.space.expand(state, NewStates::Added, &mut self.steps)? {
                self.steps.push(Step { rule: Rule::NONE, state });
            }
            self.states[state.index()].steps = first..self.steps.len();
            self.states.resize(self.space.len(), StateFacts::default());
        }
        Ok(self.states[state.index()].steps.clone())
    }

    fn bytes(&self) -> usize {
        // While the table doubles, the old one is still there.
        let number_bytes = 2 * self.numbers.capacity() * size_of::<(State, Set, Node)>();
        self.graph.len() * (size_of::<NodeFacts>() + SCRATCH_BYTES_PER_NODE)
            + size_of_val(self.graph.edges.as_slice())
            + size_of_val(self.states.as_slice())
            + size_of_val(self.steps.as_slice())
            + number_bytes
            + self.automaton.bytes()
    }
}
