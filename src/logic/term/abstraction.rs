//! Makes an abstraction of a term, by turning some of its constants into indices.
//!
//! Only the nodes above those constants are copied. Each largest part that holds none of them goes
//! to the environment whole, and is shared by every later instance.

use super::{LOCAL_LEVEL, Level, PRIVATE, Store, atom_level, ground_level, parts, resolve};
use crate::heap::{Immediate, Kind, Limit, Marks, Value};

#[derive(Default)]
pub(super) struct Scratch {
    /// A term to look into, or with `true` a node whose parts are on top of `done`.
    work: Vec<(Value, bool)>,
    done: Vec<Value>,
    environment: Vec<Value>,
}

pub(super) fn index(number: usize) -> Value {
    Value::immediate(Immediate::BoundIndex, number as u64)
}

#[inline]
pub(super) fn is_open(node: Value) -> bool {
    match node.kind() {
        Some(Kind::Application | Kind::Redex | Kind::Lambda) => node.marks().0 & Marks::OPEN != 0,
        _ => node.payload(Immediate::BoundIndex).is_some(),
    }
}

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
        if let Some(level) = level.filter(|&level| level <= self.inert) {
            self.flags |= if level == LOCAL_LEVEL { PRIVATE } else { 0 };
            return part;
        }
        // A value that is missed here only takes a second slot.
        let known = self.environment.iter().take(16).position(|&other| other == part);
        let slot = known.unwrap_or_else(|| {
            self.environment.push(part);
            self.environment.len() - 1
        });
        index(self.binders + slot)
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
        let Some(lowest) = constants.iter().map(|&constant| atom_level(constant)).min() else {
            return Ok(term);
        };
        let Scratch { mut work, mut done, mut environment } = std::mem::take(&mut self.abstraction);
        let inert = level.min(LOCAL_LEVEL);
        let mut body = Body { binders: constants.len(), environment: &mut environment, inert, flags: 0 };
        // Raising puts long runs of the constants in order, so each search starts at the last find.
        let mut last_found = 0;
        work.push((term, false));
        while let Some((term, is_finished)) = work.pop() {
            if is_finished {
                let start = done.len() - if term.is_cons() { 2 } else { parts(&term).len() };
                let node = self.rebuild(term, &mut done[start..], &mut body);
                done.truncate(start);
                done.push(node);
                continue;
            }
            let term = resolve(term);
            if let Some((element, tail)) = term.pair() {
                self.heap.spend(1)?;
                work.extend([(term, true), (tail, false), (element, false)]);
            } else if parts(&term).is_empty() {
                let mut candidates = (last_found..constants.len()).chain((0..last_found).rev());
                let found =
                    (atom_level(term) >= lowest).then(|| candidates.find(|&at| constants[at] == term));
                done.push(found.flatten().map_or(term, |at| index(constants.len() - 1 - at)));
                last_found = found.flatten().unwrap_or(last_found);
            } else if ground_level(term).is_some_and(|level| level < lowest) {
                done.push(term);
            } else {
                self.heap.spend(1)?;
                work.push((term, true));
                work.extend(parts(&term).iter().rev().map(|&part| (part, false)));
            }
        }
        let root = body.place(done.pop().unwrap_or(term));
        let (marks, binders) = (Marks(body.flags), Value::count(constants.len()));
        let lambda = self.node(Kind::Lambda, marks, &[binders, root], &environment);
        environment.clear();
        self.abstraction = Scratch { work, done, environment };
        Ok(lambda)
    }

    /// The node itself if none of its parts has changed; otherwise an open copy.
    fn rebuild(&mut self, node: Value, parts: &mut [Value], body: &mut Body) -> Value {
        if !parts.iter().any(|&part| is_open(part)) {
            return node;
        }
        parts.iter_mut().for_each(|part| *part = body.place(*part));
        let open = Marks(Marks::OPEN);
        match node.kind() {
            None => self.node(Kind::Application, Marks(Marks::OPEN | Marks::PAIR), parts, &[]),
            Some(Kind::Lambda) => {
                let private = node.marks().0 & PRIVATE;
                body.flags |= private;
                self.node(Kind::Lambda, Marks(Marks::OPEN | private), &node.fields()[..2], parts)
            }
            Some(Kind::Application) if !is_open(parts[0]) => self.node(Kind::Application, open, parts, &[]),
            _ => self.node(Kind::Redex, open, &[Value::UNBOUND], parts),
        }
    }
}
