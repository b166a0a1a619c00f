//! The ways of running rules on a term. Each of the public functions is a safe point.

use super::normal_form;
use super::positions::canonical;
use super::root_step::RootStep;
use super::rules::Rules;
use super::transform::{Graph, Node, NodeId, Program, run};
use crate::compile::Verdict;
use crate::heap::{Root, Value};
use crate::syntax::Result;
use crate::vm::Machine;

/// Which redex is rewritten, and how many times.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
#[non_exhaustive]
pub enum Strategy {
    /// To the normal form: the elements of a list first, from left to right, then the list.
    #[default]
    Innermost,
    /// To the normal form, by leftmost-outermost steps.
    Outermost,
    /// One leftmost-outermost step.
    Once,
    /// One step at the root.
    Top,
    /// One pass, with at most one step at each position, after its elements.
    BottomUp,
    /// One pass, with at most one step at each position, before the elements of what results.
    TopDown,
}

impl Strategy {
    fn around(self, step: NodeId, graph: &mut Graph) -> NodeId {
        match self {
            Strategy::Innermost => graph.add(Node::Innermost(step)),
            Strategy::Outermost => graph.add(Node::Outermost(step)),
            Strategy::Once => graph.once(step),
            Strategy::Top => step,
            Strategy::BottomUp => graph.bottom_up(step),
            Strategy::TopDown => graph.top_down(step),
        }
    }
}

pub fn rewrite(machine: &mut Machine, rules: &Rules, term: Value, strategy: Strategy) -> Result<Value> {
    rules.running(machine, term, |machine, term| {
        prepare(machine, rules, term)?;
        // On a small term, to set up a program would cost more than to run it.
        match strategy {
            Strategy::Innermost if !rules.is_traced() => normal_form::innermost(machine, rules, term),
            Strategy::Outermost if !rules.has_declarations() => {
                normal_form::outermost(machine, rules, term.get(), None)
            }
            Strategy::Once if !rules.has_declarations() => normal_form::once(machine, rules, term),
            Strategy::Top => step_at_root(machine, rules, term),
            _ => stepwise(machine, rules, term, strategy, None),
        }
    })
}

/// The list of the successive terms, the first and the last included.
pub fn steps(machine: &mut Machine, rules: &Rules, term: Value, strategy: Strategy) -> Result<Value> {
    rules.running(machine, term, |machine, term| {
        prepare(machine, rules, term)?;
        let first = machine.heap.list(&[term.get()]);
        let history = machine.heap.roots.push(first);
        stepwise(machine, rules, term, strategy, Some(history))?;
        Ok(machine.heap.reverse_in_place(history.get(), Value::NIL, true))
    })
}

fn prepare(machine: &mut Machine, rules: &Rules, term: Root) -> Result<()> {
    rules.warn_of_hidden_rules(machine);
    if rules.has_declarations() {
        let steering = rules.steering(machine)?;
        term.set(canonical(machine, &steering, term.get())?);
    }
    Ok(())
}

fn step_at_root(machine: &mut Machine, rules: &Rules, term: Root) -> Result<Value> {
    match RootStep::new(machine, rules)?.try_on(machine, term)? {
        Verdict::Rewritten(result) => Ok(result),
        Verdict::Refused | Verdict::RefusedDeep => Ok(term.get()),
    }
}

/// Rewrites one step at a time, and pushes each whole term on `history` if there is one.
fn stepwise(
    machine: &mut Machine,
    rules: &Rules,
    term: Root,
    strategy: Strategy,
    history: Option<Root>,
) -> Result<Value> {
    let mut graph = Graph::new();
    let step = graph.add(Node::Step(0));
    let start = strategy.around(step, &mut graph);
    let program = Program { graph, start, steps: vec![rules.clone()], steering: rules.steering(machine)? };
    let result = run(machine, &program, term.get(), history)?;
    Ok(result.unwrap_or(term.get()))
}
