//! Makes an abstraction of a term, by turning some of its constants into indices.
//!
//! Only the nodes above those constants are copied. Each largest part that holds none of them goes
//! to the environment whole, and is shared by every later instance. Over `c`, the term
//! `h (f c) (g X Y) a` gives the body `h (f #0) #1 a` and the environment `[g X Y]`.

use super::layout::{
    HOLDS_LOCAL, LOCAL_LEVEL, Level, atom_level, de_bruijn_index, ground_level, is_open, lambda, parts,
    resolve,
};
use super::scratch::AbstractionStacks;
use super::scratch::AbstractionStep::{Enter, Rebuild};
use super::store::Store;
use crate::heap::{Kind, Limit, Marks, Value};

/// How much of an environment is searched for a part. One that is missed only takes a second slot.
const SLOTS_SEARCHED: usize = 16;

/// The body being made.
struct Body<'s> {
    binders: usize,
    environment: &'s mut Vec<Value>,
    /// The highest level that may stay in the body.
    inert: Level,
    flags: u64,
}

impl Body<'_> {
    /// What stands in the body for one of its parts.
    fn place(&mut self, part: Value) -> Value {
        let level = match part.kind() {
            _ if is_open(part) => return part,
            Some(Kind::Application | Kind::Lambda) => ground_level(part),
            Some(Kind::Redex) => None,
            _ if part.is_cons() || part.is_unknown() => None,
            _ => Some(atom_level(part)),
        };
        if let Some(level) = level
            && level <= self.inert
        {
            if level == LOCAL_LEVEL {
                self.flags |= HOLDS_LOCAL;
            }
            return part;
        }
        de_bruijn_index(self.binders + slot_for(self.environment, 0, part))
    }
}

/// Where a part is in the environment that starts at `first`, which gains it if need be.
#[inline(always)]
pub(super) fn slot_for(environments: &mut Vec<Value>, first: usize, part: Value) -> usize {
    let environment = &environments[first..];
    let size = environment.len();
    environment.iter().take(SLOTS_SEARCHED).position(|&other| other == part).unwrap_or_else(|| {
        environments.push(part);
        size
    })
}

/// The constants that become indices.
pub(super) struct Abstracted<'c> {
    constants: &'c [Value],
    /// Raising puts long runs of the constants in order, so each search starts at the last find.
    last_found: usize,
}

impl<'c> Abstracted<'c> {
    #[inline(always)]
    pub fn new(constants: &'c [Value]) -> Abstracted<'c> {
        Abstracted { constants, last_found: 0 }
    }

    #[inline(always)]
    pub fn index_of(&mut self, atom: Value) -> Option<Value> {
        if *self.constants.get(self.last_found)? != atom {
            let (earlier, later) = self.constants.split_at(self.last_found);
            let is_it = |&constant: &Value| constant == atom;
            self.last_found = match later.iter().position(is_it) {
                Some(distance) => earlier.len() + distance,
                None => earlier.iter().rposition(is_it)?,
            };
        }
        Some(de_bruijn_index(self.constants.len() - 1 - self.last_found))
    }
}

impl Store<'_> {
    /// `λ constants. term`, for an unknown of the given level.
    pub(super) fn abstract_over(
        &mut self,
        constants: &[Value],
        term: Value,
        level: Level,
    ) -> Result<Value, Limit> {
        let term = self.embed(term);
        let Some(lowest_level) = constants.iter().copied().map(atom_level).min() else { return Ok(term) };
        let mut abstracted = Abstracted::new(constants);
        let AbstractionStacks { mut work, mut done, mut environment } = std::mem::take(&mut self.abstraction);
        let inert = level.min(LOCAL_LEVEL);
        let mut body = Body { binders: constants.len(), environment: &mut environment, inert, flags: 0 };

        work.push(Enter(term));
        while let Some(step) = work.pop() {
            let term = match step {
                Enter(term) => resolve(term),
                Rebuild(node) => {
                    let count = if node.is_cons() { 2 } else { parts(&node).len() };
                    let start = done.len() - count;
                    let rebuilt = self.rebuild(node, &mut done[start..], &mut body);
                    done.truncate(start);
                    done.push(rebuilt);
                    continue;
                }
            };
            if let Some((element, tail)) = term.pair() {
                self.heap.spend(1)?;
                work.extend([Rebuild(term), Enter(tail), Enter(element)]);
            } else if parts(&term).is_empty() {
                let index = if atom_level(term) < lowest_level { None } else { abstracted.index_of(term) };
                done.push(index.unwrap_or(term));
            } else if ground_level(term).is_some_and(|level| level < lowest_level) {
                done.push(term);
            } else {
                self.heap.spend(1)?;
                work.push(Rebuild(term));
                work.extend(parts(&term).iter().rev().map(|&part| Enter(part)));
            }
        }

        let root = body.place(done.pop().unwrap_or(term));
        let marks = Marks(body.flags);
        let lambda = self.node(Kind::Lambda, marks, &[Value::count(constants.len()), root], &environment);
        environment.clear();
        self.abstraction = AbstractionStacks { work, done, environment };
        Ok(lambda)
    }

    /// The node itself if none of its parts has changed; otherwise an open copy.
    fn rebuild(&mut self, node: Value, parts: &mut [Value], body: &mut Body) -> Value {
        if !parts.iter().any(|&part| is_open(part)) {
            return node;
        }
        for part in parts.iter_mut() {
            *part = body.place(*part);
        }
        let open = Marks(Marks::OPEN);
        match node.kind() {
            None => self.node(Kind::Application, Marks(Marks::OPEN | Marks::PAIR), parts, &[]),
            Some(Kind::Lambda) => {
                let holds_local = node.marks().0 & HOLDS_LOCAL;
                body.flags |= holds_local;
                let binders_and_body = &node.fields()[..lambda::ENVIRONMENT];
                self.node(Kind::Lambda, Marks(Marks::OPEN | holds_local), binders_and_body, parts)
            }
            // A head that has become an index may be given an abstraction for its value.
            Some(Kind::Application) if !is_open(parts[0]) => self.node(Kind::Application, open, parts, &[]),
            _ => self.node(Kind::Redex, open, &[Value::UNBOUND], parts),
        }
    }
}
