//! A compiled strategy.

use std::ops::Index;
use std::rc::Rc;

use crate::compile::{CompiledRules, Steering};
use crate::heap::Handle;
use crate::rewrite::rules::Rules;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NodeId(usize);

pub enum Node {
    Id,
    Fail,
    /// One step at the root, by the rules of that number in the program.
    Step(usize),
    /// It changes nothing, and succeeds if the one rule of a set applies.
    Test(Box<CompiledRules>),
    Call(Handle),
    Then(NodeId, NodeId),
    /// `on_success` follows `first`. If `first` fails, `on_failure` gets the term as it was.
    Choice {
        first: NodeId,
        on_success: NodeId,
        on_failure: NodeId,
    },
    All(NodeId),
    One(NodeId),
    /// The steering has just its pattern.
    Within(Box<Steering>, NodeId),
    Innermost(NodeId),
    Outermost(NodeId),
    /// A defined strategy.
    Invoke {
        body: NodeId,
        arguments: Vec<NodeId>,
    },
    /// The argument with this index, of the definition around.
    Parameter(usize),
}

pub struct Program {
    pub graph: Graph,
    pub start: NodeId,
    pub steps: Vec<Rules>,
    pub steering: Rc<Steering>,
}

pub struct Graph(Vec<Node>);

impl Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.0[id.0]
    }
}

impl Graph {
    pub const ID: NodeId = NodeId(0);
    pub const FAIL: NodeId = NodeId(1);

    pub fn new() -> Graph {
        Graph(vec![Node::Id, Node::Fail])
    }

    pub fn add(&mut self, node: Node) -> NodeId {
        self.0.push(node);
        NodeId(self.0.len() - 1)
    }

    /// A place for a node that must be named before it can be made.
    pub fn reserve(&mut self) -> NodeId {
        self.add(Node::Fail)
    }

    pub fn fill(&mut self, id: NodeId, node: Node) -> NodeId {
        self.0[id.0] = node;
        id
    }

    pub fn or(&mut self, first: NodeId, second: NodeId) -> NodeId {
        self.add(Node::Choice { first, on_success: Graph::ID, on_failure: second })
    }

    pub fn attempt(&mut self, step: NodeId) -> NodeId {
        self.or(step, Graph::ID)
    }

    pub fn repeat(&mut self, step: NodeId) -> NodeId {
        let itself = self.reserve();
        self.fill(itself, Node::Choice { first: step, on_success: itself, on_failure: Graph::ID })
    }

    pub fn top_down(&mut self, step: NodeId) -> NodeId {
        let itself = self.reserve();
        let inside = self.add(Node::All(itself));
        self.fill(itself, Node::Choice { first: step, on_success: inside, on_failure: inside })
    }

    pub fn bottom_up(&mut self, step: NodeId) -> NodeId {
        let itself = self.reserve();
        let inside = self.add(Node::All(itself));
        let here = self.attempt(step);
        self.fill(itself, Node::Then(inside, here))
    }

    pub fn once(&mut self, step: NodeId) -> NodeId {
        let itself = self.reserve();
        let inside = self.add(Node::One(itself));
        self.fill(itself, Node::Choice { first: step, on_success: Graph::ID, on_failure: inside })
    }
}
