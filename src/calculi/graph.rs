//! Normal-order graph reduction (Turner 1979).
//!
//! An application is a cons `(function . argument)` that no program sees. A redex is overwritten by
//! its result, so that all who share it share the work; where the result is one of its arguments, it
//! becomes an indirection `(() . argument)`.
//!
//! The stack of roots holds the applications whose arguments are still to be normalised and, above
//! them, the spine being unwound. A spine whose head is stuck simply stays there as more such work.
//!
//! `K f a b` is `(((K . f) . a) . b)`, whose three nodes are pushed. `K` takes the top two, and the second
//! becomes `(() . f)`. The head is then `f`, which is stuck, so the last node stays until `b` is normalised.

use rustc_hash::FxHashMap;

use super::combinator::{Combinator, Contractum};
use crate::heap::{CONS_BYTES, Heap, Limit, Root, RootHeight, Symbol, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    OneStep,
    NormalForm,
}

/// Reduces the graph behind the indirection `graph`, in place. For one step, it gives the combinator of the
/// redex, if there was one. This is a safe point.
pub fn reduce(heap: &mut Heap, graph: Value, extent: Extent) -> Result<Option<Symbol>, Limit> {
    let height = heap.roots.height();
    let owner = heap.roots.push(graph);
    let mut reducer =
        Reducer { heap, owner, extent, meanings: FxHashMap::default(), arguments: Vec::new(), last: None };
    let outcome = reducer.normalise();
    // On the way to a normal form, a later safe point may have collected that symbol.
    let last = if extent == Extent::OneStep { reducer.last } else { None };
    heap.roots.truncate(height);
    outcome?;
    Ok(last)
}

struct Reducer<'a> {
    heap: &'a mut Heap,
    /// The node whose argument is being reduced.
    owner: Root,
    extent: Extent,
    /// What each symbol met so far stands for.
    meanings: FxHashMap<Symbol, Option<Combinator>>,
    /// Those of the redex being contracted.
    arguments: Vec<Value>,
    /// The combinator of the last redex contracted.
    last: Option<Symbol>,
}

/// The function of an indirection.
const INDIRECTION: Value = Value::NIL;

/// A contraction that builds more applications than this first checks that they fit.
const MAX_UNCHECKED_COST: usize = 256;

fn past_indirections(mut node: Value) -> Value {
    while let Some((INDIRECTION, target)) = node.pair() {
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
        let floor = self.heap.roots.height();
        while !self.has_stopped() {
            self.heap.spend(1)?;
            self.heap.safe_point()?;
            let head = self.unwind(floor);
            let Some((symbol, combinator)) = self.meaning(head) else { break };
            if self.heap.roots.above(floor).len() < combinator.arity() {
                break;
            }
            let redex = self.take_arguments(floor, combinator.arity());
            self.contract(combinator, redex)?;
            self.last = Some(symbol);
        }
        Ok(())
    }

    /// Pushes the rest of the spine that starts at `floor`, and gives its head.
    #[inline(always)]
    fn unwind(&mut self, floor: RootHeight) -> Value {
        // Pointing past indirections at once lets a loop of them be collected.
        let mut head = match self.heap.roots.above(floor).last() {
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
        head
    }

    /// Pops so many nodes of the spine, and keeps their arguments. Gives the last, which is the redex.
    #[inline(always)]
    fn take_arguments(&mut self, floor: RootHeight, count: usize) -> Value {
        self.arguments.clear();
        let mut redex = Value::NIL;
        while self.arguments.len() < count
            && let Some(node) = self.heap.roots.pop_above(floor)
        {
            self.arguments.push(past_indirections(node.cdr()));
            redex = node;
        }
        redex
    }

    fn contract(&mut self, combinator: Combinator, redex: Value) -> Result<(), Limit> {
        if combinator.cost() > MAX_UNCHECKED_COST {
            self.heap.reserve(combinator.cost().saturating_mul(CONS_BYTES))?;
        }
        let (function, argument) = match combinator.contract(self.heap, &self.arguments) {
            Contractum::Argument(target) => (INDIRECTION, target),
            Contractum::Application(function, argument) => (function, argument),
        };
        self.heap.set_cell(redex, function);
        self.heap.link(redex, argument);
        Ok(())
    }

    fn meaning(&mut self, head: Value) -> Option<(Symbol, Combinator)> {
        let symbol = head.as_symbol()?;
        let symbols = &self.heap.symbols;
        let meaning = self.meanings.entry(symbol).or_insert_with(|| Combinator::named(symbols.name(symbol)));
        Some((symbol, (*meaning)?))
    }
}
