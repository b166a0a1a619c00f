//! Normal-order graph reduction (Turner 1979).
//!
//! An application is a cons `(function . argument)` that no program sees. A redex is overwritten by
//! its result, so that all who share it share the work; where the result is one of its arguments, it
//! becomes an indirection `(() . argument)`.
//!
//! The stack of roots holds the applications whose arguments are still to be normalised and, above
//! them, the spine being unwound. A spine whose head is stuck simply stays there as more such work.

use rustc_hash::FxHashMap;

use super::Combinator;
use super::combinator::Contractum;
use crate::heap::{Heap, Limit, Root, Symbol, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    OneStep,
    NormalForm,
}

/// Reduces the graph behind the indirection `graph`, in place. Gives the combinator of the last redex
/// contracted, if there was one. This is a safe point.
pub fn reduce(heap: &mut Heap, graph: Value, extent: Extent) -> Result<Option<Symbol>, Limit> {
    let height = heap.roots.height();
    let owner = heap.roots.push(graph);
    let mut reducer =
        Reducer { heap, owner, extent, meanings: FxHashMap::default(), arguments: Vec::new(), last: None };
    let outcome = reducer.normalise().map(|()| reducer.last);
    heap.roots.truncate(height);
    outcome
}

struct Reducer<'a> {
    heap: &'a mut Heap,
    /// The node whose argument is being reduced.
    owner: Root,
    extent: Extent,
    meanings: FxHashMap<Symbol, Option<Combinator>>,
    arguments: Vec<Value>,
    last: Option<Symbol>,
}

fn past_indirections(mut node: Value) -> Value {
    while let Some((Value::NIL, target)) = node.pair() {
        node = target;
    }
    node
}

impl Reducer<'_> {
    fn normalise(&mut self) -> Result<(), Limit> {
        let floor = self.heap.roots.height();
        loop {
            self.reduce_head()?;
            match self.heap.roots.pop_above(floor) {
                Some(node) if !self.has_stopped() => self.owner.set(node),
                _ => return Ok(()),
            }
        }
    }

    fn has_stopped(&self) -> bool {
        self.extent == Extent::OneStep && self.last.is_some()
    }

    /// Brings the owner's argument to weak head normal form, and leaves its spine on the stack.
    fn reduce_head(&mut self) -> Result<(), Limit> {
        let base = self.heap.roots.height();
        while !self.has_stopped() {
            self.heap.spend(1)?;
            self.heap.safe_point()?;
            // Pointing past indirections at once lets a loop of them be collected.
            let mut head = match self.heap.roots.above(base).last() {
                Some(&parent) => {
                    self.heap.set_cell(parent, past_indirections(parent.car()));
                    parent.car()
                }
                None => {
                    let owner = self.owner.get();
                    self.heap.link(owner, past_indirections(owner.cdr()));
                    owner.cdr()
                }
            };
            while head.is_cons() {
                self.heap.roots.push(head);
                head = past_indirections(head.car());
            }
            let Some((symbol, combinator)) = self.meaning(head) else { break };
            if self.heap.roots.above(base).len() < combinator.arity() {
                break;
            }
            self.arguments.clear();
            let mut redex = Value::NIL;
            while self.arguments.len() < combinator.arity()
                && let Some(node) = self.heap.roots.pop_above(base)
            {
                self.arguments.push(past_indirections(node.cdr()));
                redex = node;
            }
            self.contract(combinator, redex)?;
            self.last = Some(symbol);
        }
        Ok(())
    }

    fn contract(&mut self, combinator: Combinator, redex: Value) -> Result<(), Limit> {
        const LARGE: usize = 256;
        if combinator.cost() > LARGE {
            self.heap.reserve(combinator.cost().saturating_mul(size_of::<[Value; 2]>()))?;
        }
        let (function, argument) = match combinator.contract(self.heap, &self.arguments) {
            Contractum::Argument(target) => (Value::NIL, target),
            Contractum::Application(function, argument) => (function, argument),
        };
        self.heap.set_cell(redex, function);
        self.heap.link(redex, argument);
        Ok(())
    }

    fn meaning(&mut self, head: Value) -> Option<(Symbol, Combinator)> {
        let (symbol, symbols) = (head.as_symbol()?, &self.heap.symbols);
        let meaning = self.meanings.entry(symbol).or_insert_with(|| Combinator::named(symbols.name(symbol)));
        Some((symbol, (*meaning)?))
    }
}
