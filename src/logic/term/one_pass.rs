//! The usual way to solve a pattern: `scan` and `abstract_over` in a single recursive pass.
//!
//! It gives up on whatever would not fit, and on a term that is too deep. All that it has done by then, a scan
//! would have done too, so the two general walks simply start afresh.

use super::abstraction::{Abstracted, slot_for};
use super::layout::{
    GLOBAL_LEVEL, HOLDS_LOCAL, LOCAL_LEVEL, Level, MAX_MARKED_LEVEL, State, atom_level, body_level,
    de_bruijn_index, eigen, ground_level, ground_marks, lambda, redex, resolve,
};
use super::scope::Target;
use super::store::{Store, copy_few, node};
use crate::heap::{Kind, Limit, Marks, Value, with_native_stack};

const MAX_DEPTH: u32 = 2048;
/// So many levels take far less than the red zone of the native stack.
const DEPTH_PER_CHECK: u32 = 64;
/// The parts of a node that has no more are kept on the native stack.
const FEW_PARTS: usize = 8;

/// What a term holds: a level if it is ground, or else one of these. That of a node is the greatest of its parts'.
type Contents = Level;
const NOT_GROUND: Contents = Level::MAX - 2;
/// It has become an index, or an open copy.
const OPEN: Contents = Level::MAX - 1;
const GIVEN_UP: Contents = Level::MAX;

#[derive(Clone, Copy)]
struct Part {
    value: Value,
    contents: Contents,
}

const NO_PART: Part = Part { value: Value::NIL, contents: GIVEN_UP };

struct Pass<'p, 'a> {
    store: &'p mut Store<'a>,
    target: Target<'p>,
    abstracted: Abstracted<'p>,
    /// Where its environment starts in `Store::environments`. A suspension on the way makes its own above.
    first_slot: usize,
    /// The highest level that may stay in the body.
    inert: Level,
    flags: u64,
    depth: u32,
    is_guarded: bool,
    limit_met: Option<Limit>,
}

impl Store<'_> {
    /// The abstraction of a term over the parameters of the target, which has some. `None` if it gives up.
    pub(super) fn abstract_in_one_pass(
        &mut self,
        target: Target,
        term: Value,
    ) -> Result<Option<Value>, Limit> {
        let term = self.embed(term);
        let first_slot = self.environments.len();
        let mut pass = Pass {
            store: self,
            target,
            abstracted: Abstracted::new(target.parameters),
            first_slot,
            inert: target.level.min(LOCAL_LEVEL),
            flags: 0,
            depth: 0,
            is_guarded: false,
            limit_met: None,
        };
        let body = pass.part(term);
        let mut abstraction = None;
        if body.contents != GIVEN_UP {
            let own_fields = [Value::count(target.parameters.len()), pass.place(body)];
            let Store { machine, environments, .. } = &mut *pass.store;
            let environment = &environments[first_slot..];
            abstraction =
                Some(node(&mut machine.heap, Kind::Lambda, Marks(pass.flags), &own_fields, environment));
        }
        pass.store.environments.truncate(first_slot);
        pass.limit_met.map_or(Ok(abstraction), Err)
    }
}

impl Pass<'_, '_> {
    #[inline(always)]
    fn part(&mut self, term: Value) -> Part {
        if term.is_movable() {
            return self.object(term);
        }
        let level = atom_level(term);
        Part { value: term, contents: if level <= self.target.level { level } else { GIVEN_UP } }
    }

    #[cold]
    fn stop(&mut self, limit: Limit) -> Part {
        self.limit_met = Some(limit);
        NO_PART
    }

    /// The cases that need no recursion are spared its cost.
    #[inline(always)]
    fn object(&mut self, term: Value) -> Part {
        if term.is(Kind::Eigen) {
            return self.constant(term);
        }
        if term.is(Kind::Application) {
            return match ground_level(term) {
                Some(level) if level <= self.target.level => Part { value: term, contents: level },
                _ => self.application(term),
            };
        }
        self.other(term)
    }

    #[inline(always)]
    fn constant(&mut self, constant: Value) -> Part {
        let level = constant.field(eigen::LEVEL).int_value() as Level;
        if level > self.target.level {
            if let Some(index) = self.abstracted.index_of(constant) {
                return Part { value: index, contents: OPEN };
            }
            if !self.target.is_suspension() {
                return NO_PART;
            }
        }
        Part { value: constant, contents: level }
    }

    #[inline(never)]
    fn application(&mut self, term: Value) -> Part {
        match *term.as_application() {
            [head, only] if !head.is_movable() => self.node(term, &[head, only], &mut [NO_PART; 2]),
            [head, left, right] if !head.is_movable() => {
                self.node(term, &[head, left, right], &mut [NO_PART; 3])
            }
            ref parts => self.any_node(term, parts),
        }
    }

    #[inline(never)]
    fn other(&mut self, term: Value) -> Part {
        let term = match self.store.head_normal(term) {
            Ok(term) => term,
            Err(limit) => return self.stop(limit),
        };
        match term.kind() {
            Some(Kind::Lambda) => self.lambda(term),
            Some(Kind::Application) => self.object(term),
            Some(Kind::Eigen) => self.constant(term),
            Some(Kind::Redex) => self.flexible(term, resolve(term.field(redex::HEAD))),
            None if term.is_unknown() => self.flexible(term, term),
            None if term.is_cons() => self.cons(term),
            None if !term.is_movable() => self.part(term),
            _ => Part { value: term, contents: GLOBAL_LEVEL },
        }
    }

    #[inline(always)]
    fn lambda(&mut self, term: Value) -> Part {
        if let Some(level) = ground_level(term)
            && level <= self.target.level
        {
            return Part { value: term, contents: level };
        }
        if body_level(term.marks()) > self.target.level {
            return NO_PART;
        }
        self.guarded(term, &term.fields()[lambda::ENVIRONMENT..])
    }

    fn flexible(&mut self, term: Value, head: Value) -> Part {
        if head == self.target.unknown {
            return NO_PART;
        }
        match self.store.bring_down(self.target, head, self.is_guarded) {
            Ok(true) if State::of(head).is_none() => self.other(term),
            Ok(true) if term == head => Part { value: term, contents: NOT_GROUND },
            Ok(true) => self.guarded(term, &term.fields()[redex::HEAD..]),
            Ok(false) => NO_PART,
            Err(limit) => self.stop(limit),
        }
    }

    fn cons(&mut self, cons: Value) -> Part {
        let known = self.store.ground_list;
        if known.level <= self.target.level && known.covers(cons, 0) {
            return Part { value: cons, contents: known.level };
        }
        self.any_node(cons, &[cons.car(), cons.cdr()])
    }

    #[inline(always)]
    fn guarded(&mut self, term: Value, parts: &[Value]) -> Part {
        let was_guarded = std::mem::replace(&mut self.is_guarded, true);
        let part = self.any_node(term, parts);
        self.is_guarded = was_guarded;
        part
    }

    #[inline(never)]
    fn any_node(&mut self, term: Value, parts: &[Value]) -> Part {
        let mut few = [NO_PART; FEW_PARTS];
        let mut many;
        let done = match few.get_mut(..parts.len()) {
            Some(done) => done,
            None => {
                many = vec![NO_PART; parts.len()];
                &mut many[..]
            }
        };
        self.node(term, parts, done)
    }

    /// The term itself if none of its parts has changed; otherwise an open copy. `done` has room for them.
    #[inline(always)]
    fn node(&mut self, term: Value, parts: &[Value], done: &mut [Part]) -> Part {
        self.depth += 1;
        if self.depth.is_multiple_of(DEPTH_PER_CHECK) || !self.store.heap.budget.tick() {
            return self.node_with_care(term, parts);
        }
        let mut contents = if term.is(Kind::Lambda) { body_level(term.marks()) } else { GLOBAL_LEVEL };
        // Unknowns are raised in the order in which a scan would meet them.
        let is_cons = term.is_cons();
        for turn in 0..parts.len() {
            let index = if is_cons { turn } else { parts.len() - 1 - turn };
            done[index] = self.part(parts[index]);
            contents = contents.max(done[index].contents);
            if contents == GIVEN_UP {
                return NO_PART;
            }
        }
        self.depth -= 1;
        if contents == OPEN {
            return Part { value: self.open_copy(term, done), contents };
        }
        if contents <= MAX_MARKED_LEVEL && !is_cons && ground_level(term).is_none() {
            self.store.heap.assign_marks(term, ground_marks(term.marks(), contents));
        }
        Part { value: term, contents }
    }

    /// Looks at the limits and at the native stack first.
    #[cold]
    fn node_with_care(&mut self, term: Value, parts: &[Value]) -> Part {
        if self.depth >= MAX_DEPTH {
            return NO_PART;
        }
        if let Err(limit) = self.store.heap.spend(1) {
            return self.stop(limit);
        }
        let part = with_native_stack(|| self.any_node(term, parts));
        self.depth -= 1;
        part
    }

    #[inline(always)]
    fn open_copy(&mut self, term: Value, done: &mut [Part]) -> Value {
        let has_open_head = done[0].contents == OPEN;
        for part in done.iter_mut() {
            part.value = self.place(*part);
        }
        let (kind, flags, own_fields): (_, _, &[Value]) = if term.is(Kind::Application) && !has_open_head {
            (Kind::Application, 0, &[])
        } else if term.is_cons() {
            (Kind::Application, Marks::PAIR, &[])
        } else if term.is(Kind::Lambda) {
            let holds_local = term.marks().0 & HOLDS_LOCAL;
            self.flags |= holds_local;
            (Kind::Lambda, holds_local, &term.fields()[..lambda::ENVIRONMENT])
        } else {
            (Kind::Redex, 0, &[Value::UNBOUND])
        };
        let (copy, fields) =
            self.store.heap.blank(kind, Marks(Marks::OPEN | flags), own_fields.len() + done.len());
        let (front, back) = fields.split_at_mut(own_fields.len());
        copy_few(front, own_fields);
        for (field, part) in back.iter_mut().zip(done) {
            *field = part.value;
        }
        copy
    }

    /// What stands in the body for one of its parts.
    #[inline(always)]
    fn place(&mut self, part: Part) -> Value {
        if part.contents <= self.inert {
            self.flags |= if part.contents == LOCAL_LEVEL { HOLDS_LOCAL } else { 0 };
            return part.value;
        }
        if part.contents == OPEN {
            return part.value;
        }
        let slot = slot_for(&mut self.store.environments, self.first_slot, part.value);
        de_bruijn_index(self.target.parameters.len() + slot)
    }
}
