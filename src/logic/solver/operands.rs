//! Building the terms of a clause, and matching them without building them.

use super::instruction::{Node, Operand, Register};
use super::state::Solver;
use crate::heap::{Kind, Limit, Value};
use crate::logic::term::{
    Answer, GLOBAL_LEVEL, Level, State, TYPE_OF_TYPES, head_of, is_flexible, is_ground_within, is_harmless,
    level_as_unknown, redex,
};

/// The state of a new unknown of this type, for a term of this level.
#[inline(always)]
fn new_state(ty: Value, level: Level) -> State {
    State::new(if ty == TYPE_OF_TYPES { GLOBAL_LEVEL } else { level })
}

impl Solver<'_> {
    /// Builds a term that no other term holds.
    #[inline(always)]
    pub(super) fn argument(&mut self, operand: &Operand) -> Value {
        match *operand {
            Operand::Register(register) => self.get(register),
            Operand::Fresh(register, ty) => self.fresh(register, new_state(ty, self.store.level), ty),
            Operand::Constant(value) => value,
            Operand::Node(ref node) if node.kind == Some(Kind::Redex) => self.reduct(node),
            _ => self.compound(operand, self.store.level),
        }
    }

    #[inline(always)]
    fn fresh(&mut self, register: Register, state: State, ty: Value) -> Value {
        let unknown = self.store.unknown(state, ty);
        self.set(register, unknown);
        unknown
    }

    /// Builds a part of a term, whose new unknowns get the given level.
    #[inline(always)]
    fn part(&mut self, operand: &Operand, level: Level) -> Value {
        match *operand {
            Operand::Register(register) => {
                let value = self.get(register);
                if !value.is_movable() {
                    return value;
                }
                let value = self.store.embed(value);
                self.is_suspect |= !is_harmless(value, self.recipient, level);
                value
            }
            Operand::Fresh(register, ty) => self.fresh(register, new_state(ty, level).embedded(), ty),
            Operand::Constant(value) => value,
            _ => self.compound(operand, level),
        }
    }

    fn compound(&mut self, operand: &Operand, level: Level) -> Value {
        match operand {
            Operand::Node(node) => self.node(node, level),
            Operand::Held(handle) => handle.get(),
            Operand::Typed(register, ty) => {
                let ty = self.compound(ty, level);
                self.fresh(*register, new_state(ty, level).embedded(), ty)
            }
            _ => self.part(operand, level),
        }
    }

    #[inline(always)]
    fn node(&mut self, node: &Node, level: Level) -> Value {
        let Some(kind) = node.kind else { return self.list(&node.parts, level) };
        match &*node.parts {
            [a, b] => {
                let parts = [self.part(a, level), self.part(b, level)];
                self.store.node(kind, node.marks, &parts, &[])
            }
            [a, b, c] => {
                let parts = [self.part(a, level), self.part(b, level), self.part(c, level)];
                self.store.node(kind, node.marks, &parts, &[])
            }
            [a, b, c, d] => {
                let parts =
                    [self.part(a, level), self.part(b, level), self.part(c, level), self.part(d, level)];
                self.store.node(kind, node.marks, &parts, &[])
            }
            parts => {
                let start = self.push_parts(parts, level);
                let value = self.store.node(kind, node.marks, &self.parts[start..], &[]);
                self.parts.truncate(start);
                value
            }
        }
    }

    /// Builds them on top of `parts`, and gives where they start.
    fn push_parts(&mut self, operands: &[Operand], level: Level) -> usize {
        let start = self.parts.len();
        for operand in operands {
            let value = self.part(operand, level);
            self.parts.push(value);
        }
        start
    }

    /// The last operand is the tail.
    fn list(&mut self, operands: &[Operand], level: Level) -> Value {
        if let [element, tail] = operands {
            let element = self.part(element, level);
            let tail = self.part(tail, level);
            return self.store.heap.cons(element, tail);
        }
        let start = self.push_parts(operands, level);
        let tail = self.parts.pop().unwrap_or(Value::NIL);
        let list = self.store.heap.list_onto(&self.parts[start..], tail);
        self.parts.truncate(start);
        list
    }

    /// An argument is about to be looked at, so its first β-step is taken without building the redex.
    fn reduct(&mut self, node: &Node) -> Value {
        // A clause may have any number of them, each of any size, before its next safe point.
        if self.store.heap.wants_collection() {
            return self.unreduced(node);
        }
        let level = self.store.level;
        match &node.parts[redex::HEAD..] {
            [function, only] => {
                let function = self.part(function, level);
                let arguments = [self.part(only, level)];
                self.store.apply(function, &arguments)
            }
            [function, first, second] => {
                let function = self.part(function, level);
                let arguments = [self.part(first, level), self.part(second, level)];
                self.store.apply(function, &arguments)
            }
            parts => self.reduct_of_many(parts),
        }
    }

    /// The same, for the values of two variables.
    #[cfg(feature = "native")]
    #[inline(always)]
    pub(super) fn apply_to_one(&mut self, function: Value, argument: Value) -> Value {
        let function = self.store.embed(function);
        let argument = self.store.embed(argument);
        if self.store.heap.wants_collection() {
            return self.store.node(
                Kind::Redex,
                Default::default(),
                &[Value::UNBOUND, function, argument],
                &[],
            );
        }
        self.store.apply(function, &[argument])
    }

    #[inline(never)]
    fn reduct_of_many(&mut self, parts: &[Operand]) -> Value {
        let start = self.push_parts(parts, self.store.level);
        let function = self.parts[start];
        let arguments = &self.parts[start + 1..];
        let value = self.store.apply(function, arguments);
        self.parts.truncate(start);
        value
    }

    #[cold]
    fn unreduced(&mut self, node: &Node) -> Value {
        self.node(node, self.store.level)
    }

    #[inline(always)]
    pub(super) fn matches(&mut self, pattern: &Operand, value: Value) -> Result<bool, Limit> {
        match *pattern {
            Operand::Fresh(register, _) | Operand::Typed(register, _) => {
                self.set(register, value);
                Ok(true)
            }
            Operand::Register(register) => self.store.unify_plain(self.get(register), value),
            Operand::Constant(constant) => self.store.unify_plain(constant, value),
            Operand::Held(ref handle) => self.unify(handle.get(), value),
            Operand::Node(ref node) => self.match_node(node, value),
        }
    }

    /// `matches` for a part, where the first occurrence of a variable is by far the usual case.
    #[inline(always)]
    fn match_part(&mut self, pattern: &Operand, value: Value) -> Result<bool, Limit> {
        let Operand::Fresh(register, _) = *pattern else { return self.match_other(pattern, value) };
        self.set(register, value);
        Ok(true)
    }

    #[inline(never)]
    fn match_other(&mut self, pattern: &Operand, value: Value) -> Result<bool, Limit> {
        self.matches(pattern, value)
    }

    #[inline(never)]
    fn unify(&mut self, left: Value, right: Value) -> Result<bool, Limit> {
        self.store.unify_plain(left, right)
    }

    #[inline(never)]
    fn bind_checked(&mut self, unknown: Value, state: State, value: Value) -> Result<bool, Limit> {
        match self.store.bind_quickly(unknown, state, value) {
            Answer::Unsure => self.store.unify(value, unknown),
            answer => Ok(answer == Answer::Yes),
        }
    }

    /// Binds an unknown to a new cons, if no check is needed for that.
    #[inline(always)]
    pub(super) fn extend(&mut self, list: Value, element: Value, tail: Register, ty: Value) -> bool {
        let Some(state) = State::of(list) else { return false };
        let level = state.level();
        let is_harmless = element.is_int()
            || level > GLOBAL_LEVEL && (!element.is_movable() || is_ground_within(element, level));
        if is_harmless {
            let rest = self.store.fresh(level, ty);
            let cons = self.store.heap.cons(element, rest);
            self.set(tail, rest);
            self.store.bind(list, state, cons);
        }
        is_harmless
    }

    #[inline(never)]
    pub(super) fn match_node(&mut self, node: &Node, value: Value) -> Result<bool, Limit> {
        let value = self.store.head_normal(value)?;
        match node.kind {
            Some(Kind::Application) if value.is(Kind::Application) => {
                self.match_fields(&node.parts, value.as_application())
            }
            Some(Kind::Application) => {
                self.match_by_building(value, |solver, level| solver.node(node, level))
            }
            None => self.match_list(&node.parts, value),
            Some(Kind::Redex) => {
                let built = self.reduct(node);
                if value.is(Kind::Redex) { self.store.unify(built, value) } else { self.unify(built, value) }
            }
            Some(_) => {
                let built = self.node(node, self.store.level);
                self.unify(built, value)
            }
        }
    }

    /// Two rigid applications, each as its head and then its arguments.
    #[inline(always)]
    fn match_fields(&mut self, patterns: &[Operand], fields: &[Value]) -> Result<bool, Limit> {
        if fields.len() != patterns.len()
            || !matches!(patterns[0], Operand::Constant(head) if head == fields[0])
        {
            return Ok(false);
        }
        for index in 1..patterns.len() {
            if !self.match_part(&patterns[index], fields[index])? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The last of `parts` is the tail.
    pub(super) fn match_list(&mut self, mut parts: &[Operand], mut value: Value) -> Result<bool, Limit> {
        while let [element, rest @ ..] = parts
            && !rest.is_empty()
        {
            value = self.store.head_normal(value)?;
            let Some((first, tail)) = value.pair() else {
                return self.match_by_building(value, |solver, level| solver.list(parts, level));
            };
            if !self.match_part(element, first)? {
                return Ok(false);
            }
            parts = rest;
            value = tail;
        }
        self.match_part(&parts[0], value)
    }

    /// Matches a first-order pattern against a value, in head normal form, that has another shape.
    #[inline(always)]
    fn match_by_building(
        &mut self,
        value: Value,
        build: impl FnOnce(&mut Self, Level) -> Value,
    ) -> Result<bool, Limit> {
        let state = State::of(value);
        if state.is_none() && !is_flexible(value) && !value.is(Kind::Lambda) {
            return Ok(false);
        }
        let own_level = match state {
            Some(state) => Some(state.level()),
            None => level_as_unknown(value),
        };
        let level = own_level.unwrap_or(self.store.level);
        // Even a constant is suspect at the global level: it may be local.
        self.is_suspect = level == GLOBAL_LEVEL;
        self.recipient = head_of(value);
        let built = build(self, level);
        // The building may have embedded the unknown.
        match State::of(value) {
            Some(state) if !self.is_suspect || self.store.takes_anything(state) => {
                self.store.bind(value, state, built);
                Ok(true)
            }
            Some(state) => self.bind_checked(value, state, built),
            None if own_level.is_some() => self.store.suspend(value, level, built, self.is_suspect),
            _ => self.unify(built, value),
        }
    }
}
