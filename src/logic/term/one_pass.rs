//! The usual way to solve a pattern: `scan` and `abstract_over` in a single recursive pass.
//!
//! It gives up on whatever would not fit, and on a term that is too deep. It meets the unknowns in the order of a
//! scan, so all that it has done by then a scan would have done too, and the general walks simply start afresh.
//!
//! For `F c = h (f c) (g a) Y`, it takes the arguments from the right. `Y` fits, and is not ground. `g a` is ground,
//! and is marked so. `c` becomes `#0`, so `f c` is copied, and then so is the whole, in which `Y` gives way to a
//! slot of the environment: the body is `h (f #0) (g a) #1`.

use super::abstraction::{Abstracted, slot_for};
use super::layout::{
    GLOBAL_LEVEL, HOLDS_LOCAL, LOCAL_LEVEL, Level, State, body_level, de_bruijn_index, eigen_level,
    ground_level, is_open, lambda, redex, resolve, static_level,
};
use super::scope::Target;
use super::scratch::GroundList;
use super::store::{Store, node};
use crate::heap::{Kind, Limit, Marks, Value, with_native_stack};

const MAX_DEPTH: u32 = 2048;
/// So many levels take far less than the red zone of the native stack.
const DEPTH_PER_CHECK: u32 = 64;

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

/// The part that an expression gives, unless the pass has given up.
macro_rules! done {
    ($part:expr) => {
        match $part {
            Part { contents: GIVEN_UP, .. } => return NO_PART,
            part => part,
        }
    };
}

struct Pass<'p, 'a> {
    store: &'p mut Store<'a>,
    target: Target<'p>,
    abstracted: Abstracted<'p>,
    /// Where its environment starts in `Store::environments`. A suspension on the way makes its own above.
    first_slot: usize,
    /// The highest level that may stay in the body.
    inert: Level,
    /// The marks that the abstraction will have.
    flags: u64,
    depth: u32,
    /// How many conses have been passed.
    cells: u32,
    is_guarded: bool,
    limit_met: Option<Limit>,
}

impl Store<'_> {
    /// Whether a term is seen to fit a target that has no parameters.
    #[inline]
    pub(super) fn fits_in_one_pass(&mut self, target: Target, term: Value) -> Result<bool, Limit> {
        let mut pass = Pass::new(self, target);
        let fits = pass.part(term).contents != GIVEN_UP;
        pass.limit_met.map_or(Ok(fits), Err)
    }

    /// The abstraction of a term over the parameters of the target, which has some. `None` if it gives up.
    #[inline]
    pub(super) fn abstract_in_one_pass(
        &mut self,
        target: Target,
        term: Value,
    ) -> Result<Option<Value>, Limit> {
        let term = self.embed(term);
        let mut pass = Pass::new(self, target);
        let body = pass.part(term);
        let mut abstraction = None;
        if body.contents != GIVEN_UP {
            let own_fields = [Value::count(target.parameters.len()), pass.place(body)];
            let Store { machine, environments, .. } = &mut *pass.store;
            let environment = &environments[pass.first_slot..];
            abstraction =
                Some(node(&mut machine.heap, Kind::Lambda, Marks(pass.flags), &own_fields, environment));
        }
        pass.store.environments.truncate(pass.first_slot);
        pass.limit_met.map_or(Ok(abstraction), Err)
    }
}

impl<'p, 'a> Pass<'p, 'a> {
    #[inline(always)]
    fn new(store: &'p mut Store<'a>, target: Target<'p>) -> Pass<'p, 'a> {
        Pass {
            first_slot: store.environments.len(),
            store,
            target,
            abstracted: Abstracted::new(target.parameters),
            inert: target.level.min(LOCAL_LEVEL),
            flags: 0,
            depth: 0,
            cells: 0,
            is_guarded: false,
            limit_met: None,
        }
    }

    /// The cases that need no recursion are spared its cost.
    #[inline(always)]
    fn part(&mut self, term: Value) -> Part {
        let term = term.deref();
        if term.is(Kind::Application) {
            self.if_known_to_fit(term).unwrap_or_else(|| self.application(term))
        } else if term.is(Kind::Eigen) {
            self.constant(term)
        } else if term.is(Kind::Lambda) {
            self.if_known_to_fit(term).unwrap_or_else(|| self.lambda(term))
        } else if term.is_movable() {
            self.other(term)
        } else {
            self.immediate(term)
        }
    }

    #[inline(always)]
    fn if_known_to_fit(&self, term: Value) -> Option<Part> {
        let level = ground_level(term)?;
        if level <= self.target.level { Some(Part { value: term, contents: level }) } else { None }
    }

    #[inline(always)]
    fn immediate(&self, atom: Value) -> Part {
        let level = static_level(atom);
        Part { value: atom, contents: if level <= self.inert { level } else { GIVEN_UP } }
    }

    #[inline(always)]
    fn constant(&mut self, constant: Value) -> Part {
        let level = eigen_level(constant);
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

    #[cold]
    fn stop(&mut self, limit: Limit) -> Part {
        self.limit_met = Some(limit);
        NO_PART
    }

    /// Goes one node down. On `false`, that node must be left to [`Pass::with_care`].
    #[inline(always)]
    fn descend(&mut self) -> bool {
        self.depth += 1;
        !self.depth.is_multiple_of(DEPTH_PER_CHECK) && self.store.heap.budget.tick()
    }

    /// Looks at the limits and at the native stack first. The node is then descended to a second time, which takes
    /// the depth past the one that called for care; this undoes the first.
    #[cold]
    fn with_care(&mut self, term: Value, visit: fn(&mut Self, Value) -> Part) -> Part {
        if self.depth >= MAX_DEPTH {
            return NO_PART;
        }
        if let Err(limit) = self.store.heap.spend(1) {
            return self.stop(limit);
        }
        let part = with_native_stack(|| visit(self, term));
        self.depth -= 1;
        part
    }

    #[inline(never)]
    fn application(&mut self, term: Value) -> Part {
        if !self.descend() {
            return self.with_care(term, Pass::application);
        }
        match *term.as_application() {
            [head, left, right] if !head.is_movable() => {
                let right = done!(self.part(right));
                let left = done!(self.part(left));
                let head = done!(self.immediate(head));
                let contents = head.contents.max(left.contents).max(right.contents);
                if let Some(unchanged) = self.ascend(term, contents) {
                    return unchanged;
                }
                let fields = [self.place(head), self.place(left), self.place(right)];
                self.open_copy(Kind::Application, 0, &fields)
            }
            [head, only] if !head.is_movable() => {
                let only = done!(self.part(only));
                let head = done!(self.immediate(head));
                self.ascend(term, head.contents.max(only.contents)).unwrap_or_else(|| {
                    let fields = [self.place(head), self.place(only)];
                    self.open_copy(Kind::Application, 0, &fields)
                })
            }
            _ => self.any_node(term, 0, GLOBAL_LEVEL),
        }
    }

    #[inline(never)]
    fn lambda(&mut self, term: Value) -> Part {
        if !self.descend() {
            return self.with_care(term, Pass::lambda);
        }
        let own = body_level(term.marks());
        if own > self.target.level {
            return NO_PART;
        }
        let was_guarded = std::mem::replace(&mut self.is_guarded, true);
        let part = match *term.fields() {
            [binders, body, first, second] => {
                let second = done!(self.part(second));
                let first = done!(self.part(first));
                self.ascend(term, own.max(first.contents).max(second.contents)).unwrap_or_else(|| {
                    let fields = [binders, body, self.place(first), self.place(second)];
                    self.open_copy(Kind::Lambda, term.marks().0 & HOLDS_LOCAL, &fields)
                })
            }
            [binders, body, only] => {
                let only = done!(self.part(only));
                self.ascend(term, own.max(only.contents)).unwrap_or_else(|| {
                    let fields = [binders, body, self.place(only)];
                    self.open_copy(Kind::Lambda, term.marks().0 & HOLDS_LOCAL, &fields)
                })
            }
            _ => self.any_node(term, lambda::ENVIRONMENT, own),
        };
        self.is_guarded = was_guarded;
        part
    }

    /// A node that has been descended to, whose parts start at this field.
    #[inline(never)]
    fn any_node(&mut self, term: Value, first_part: usize, mut contents: Contents) -> Part {
        let (own_fields, parts) = term.fields().split_at(first_part);
        // The parts wait on a stack, last one first.
        let floor = self.store.passed.len();
        for &part in parts.iter().rev() {
            let part = self.part(part);
            contents = contents.max(part.contents);
            if contents == GIVEN_UP {
                self.store.passed.truncate(floor);
                return NO_PART;
            }
            self.store.passed.push((part.value, part.contents));
        }
        if let Some(unchanged) = self.ascend(term, contents) {
            self.store.passed.truncate(floor);
            return unchanged;
        }
        for index in (floor..self.store.passed.len()).rev() {
            let (value, contents) = self.store.passed[index];
            self.store.passed[index] = (self.place(Part { value, contents }), contents);
        }
        let has_open_head = self.store.passed.last().is_some_and(|&(head, _)| is_open(head));
        let (kind, flags, own_fields) = if term.is(Kind::Lambda) {
            (Kind::Lambda, term.marks().0 & HOLDS_LOCAL, own_fields)
        } else if term.is(Kind::Application) && !has_open_head {
            (Kind::Application, 0, own_fields)
        } else {
            // A head that has become an index may be given an abstraction for its value.
            (Kind::Redex, 0, &[Value::UNBOUND][..])
        };
        self.flags |= flags;
        let Store { machine, passed, .. } = &mut *self.store;
        let (copy, fields) =
            machine.heap.blank(kind, Marks(Marks::OPEN | flags), own_fields.len() + parts.len());
        for (index, field) in fields.iter_mut().enumerate() {
            *field = match own_fields.get(index) {
                Some(&own) => own,
                None => passed.pop().map_or(Value::NIL, |(value, _)| value),
            };
        }
        Part { value: copy, contents: OPEN }
    }

    /// A dereferenced object that is no application, abstraction or constant.
    #[inline(never)]
    fn other(&mut self, term: Value) -> Part {
        if let Some(state) = State::of(term)
            && state.level() <= self.target.level
        {
            return if term == self.target.unknown {
                NO_PART
            } else {
                Part { value: term, contents: NOT_GROUND }
            };
        }
        if term.is_cons() {
            return self.cons(term);
        }
        match self.store.head_normal(term) {
            Ok(normal) if normal != term => self.part(normal),
            Ok(_) if term.is_unknown() => self.flexible(term, term),
            Ok(_) if term.is(Kind::Redex) => self.flexible(term, resolve(term.field(redex::HEAD))),
            Ok(_) => Part { value: term, contents: GLOBAL_LEVEL },
            Err(limit) => self.stop(limit),
        }
    }

    #[inline(always)]
    fn flexible(&mut self, term: Value, head: Value) -> Part {
        if head == self.target.unknown {
            return NO_PART;
        }
        match self.store.bring_down(self.target, head, self.is_guarded) {
            Ok(true) if State::of(head).is_none() => self.part(term),
            Ok(true) if term == head => Part { value: term, contents: NOT_GROUND },
            Ok(true) => self.unknown_with_arguments(term),
            Ok(false) => NO_PART,
            Err(limit) => self.stop(limit),
        }
    }

    fn unknown_with_arguments(&mut self, term: Value) -> Part {
        if !self.descend() {
            return self.with_care(term, Pass::unknown_with_arguments);
        }
        let was_guarded = std::mem::replace(&mut self.is_guarded, true);
        let part = self.any_node(term, redex::HEAD, NOT_GROUND);
        self.is_guarded = was_guarded;
        part
    }

    fn cons(&mut self, cons: Value) -> Part {
        let known = self.store.ground_list;
        if known.level <= self.target.level && known.covers(cons, 0) {
            return Part { value: cons, contents: known.level };
        }
        // Only a scan remembers a long list.
        self.cells += 1;
        if self.cells >= GroundList::MIN_CELLS && self.target.parameters.is_empty() {
            return NO_PART;
        }
        if !self.descend() {
            return self.with_care(cons, Pass::cons);
        }
        let element = done!(self.part(cons.car()));
        let tail = done!(self.part(cons.cdr()));
        self.depth -= 1;
        match element.contents.max(tail.contents) {
            OPEN => {
                let fields = [self.place(element), self.place(tail)];
                self.open_copy(Kind::Application, Marks::PAIR, &fields)
            }
            contents => Part { value: cons, contents },
        }
    }

    /// Leaves a node. Gives the node itself, unless one of its parts has changed.
    #[inline(always)]
    fn ascend(&mut self, term: Value, contents: Contents) -> Option<Part> {
        self.depth -= 1;
        if contents == OPEN {
            return None;
        }
        self.store.mark_if_ground(term, contents);
        Some(Part { value: term, contents })
    }

    #[inline(always)]
    fn open_copy(&mut self, kind: Kind, flags: u64, fields: &[Value]) -> Part {
        self.flags |= flags & HOLDS_LOCAL;
        Part { value: self.store.node(kind, Marks(Marks::OPEN | flags), fields, &[]), contents: OPEN }
    }

    /// What stands in the body for one of its parts.
    #[inline(always)]
    fn place(&mut self, part: Part) -> Value {
        if part.contents == OPEN {
            return part.value;
        }
        if part.contents <= self.inert {
            self.flags |= u64::from(part.contents == LOCAL_LEVEL) * HOLDS_LOCAL;
            return part.value;
        }
        let slot = slot_for(&mut self.store.environments, self.first_slot, part.value);
        de_bruijn_index(self.target.parameters.len() + slot)
    }
}
