//! The code that matches one element.

use super::bindings::Binding;
use super::entry::Refusal;
use super::{Matcher, Subject, helpers};
use crate::compile::emit::{Label, Target};
use crate::heap::{Small, Value, with_native_stack};
use crate::pattern::{Embedded, Pattern, Shape};
use crate::vm::{Class, Instr, Reg};

impl<'a> Matcher<'_, '_, 'a> {
    pub(super) fn pattern(&mut self, pattern: &Pattern<'a>, subject: Subject) {
        let (before, source) = (self.fail, self.emitter.asm.source);
        self.emitter.asm.source = (pattern.form.span.or(source.0), None);
        // Another way of matching this element can only help by binding something differently.
        let is_settled = pattern.has_choice && self.variables.is_forgotten(pattern.during.clone());
        self.note(Refusal::Element, pattern.form, subject.value);
        with_native_stack(|| self.shape(pattern, subject, is_settled && self.solutions.is_none()));
        if is_settled && self.fail != before {
            self.skip_choices_since(before);
        }
        self.emitter.asm.source = source;
    }

    /// With `is_final`, nobody will come back for another solution.
    fn shape(&mut self, pattern: &Pattern<'a>, subject: Subject, is_final: bool) {
        let (value, to) = (subject.value, self.fail);
        match pattern.shape {
            Shape::Any => {}
            Shape::Variable(variable) => self.meet_element(variable, subject),
            Shape::Constant(root) if subject.path.is_some() && !root.get().is_movable() => {}
            Shape::Constant(root) => self.emitter.asm.branch_on_constant(value, root.get(), false, to),
            Shape::List(sequence) => self.sequence(sequence, pattern.form, subject),
            Shape::Vector(sequence) => {
                self.emit(Instr::IfClass { when: false, class: Class::Vector, src: value, to });
                let list = if self.is_locating {
                    let list = self.emitter.asm.register();
                    self.supplied_list(list, value);
                    list
                } else {
                    self.emitter.helper(&helpers::VECTOR_LIST, value, value)
                };
                self.sequence(sequence, pattern.form, Subject::new(list));
            }
            Shape::Lone(sequence) => {
                let list = self.emitter.asm.register();
                self.emit(Instr::List1 { dst: list, a: value });
                self.quietly(|matcher| matcher.sequence(sequence, pattern.form, Subject::new(list)));
            }
            Shape::And(patterns) => patterns.iter().for_each(|inner| self.pattern(inner, subject)),
            Shape::Or(branches) => {
                self.quietly(|matcher| {
                    matcher.alternatives(pattern, branches, Subject { path: None, ..subject }, is_final)
                });
            }
            Shape::Not(inner) => {
                let (slots, holds) = (self.slots.clone(), self.emitter.asm.label());
                let solutions = self.solutions.take();
                self.fail = holds;
                self.quietly(|matcher| matcher.pattern(inner, Subject { path: None, ..subject }));
                self.emitter.asm.jump(to);
                self.emitter.asm.bind(holds);
                (self.slots, self.fail, self.solutions) = (slots, to, solutions);
            }
            Shape::Is(test, inner) => {
                self.guard(test, Some(value));
                self.pattern(inner, subject);
            }
            Shape::Where(inner, test) => {
                self.pattern(inner, subject);
                self.note(Refusal::Test, pattern.form, value);
                self.guard(test, None);
            }
            Shape::Equal(form) => {
                let expected = self.value_of(form, None);
                self.emit(Instr::IfEqual { when: false, a: value, b: expected, to });
            }
            Shape::View(view, inner) => {
                let image = self.value_of(view, Some(value));
                self.pattern(inner, Subject::new(image));
            }
            Shape::Dynamic(form) => self.dynamic(form, value),
            Shape::Deep(inner) => self.quietly(|matcher| matcher.deep(inner, subject)),
        }
    }

    /// Each branch leaves its bindings in registers of its own, then moves them to common ones.
    fn alternatives(&mut self, whole: &Pattern, branches: &[Pattern<'a>], subject: Subject, is_final: bool) {
        let (before, exhausted) = (self.slots.clone(), self.fail);
        let mut outcomes: Vec<(Label, Vec<Binding>, Label)> = Vec::new();
        for (index, branch) in branches.iter().enumerate() {
            let next = if index + 1 == branches.len() { exhausted } else { self.emitter.asm.label() };
            let matched = self.emitter.asm.label();
            self.fail = next;
            self.pattern(branch, subject);
            self.emitter.asm.jump(matched);
            outcomes.push((matched, std::mem::replace(&mut self.slots, before.clone()), self.fail));
            if next != exhausted {
                self.emitter.asm.bind(next);
            }
        }
        if branches.is_empty() {
            return self.emitter.asm.jump(exhausted);
        }
        let mut joined: Vec<(usize, Reg)> = Vec::new();
        for slot in self.slots_bound_during(whole) {
            if outcomes.iter().any(|(_, slots, _)| slots[slot] != before[slot]) {
                let is_sure = outcomes
                    .iter()
                    .all(|(_, slots, _)| !matches!(slots[slot], Binding::Unbound | Binding::Maybe(_)));
                let register = self.emitter.asm.register();
                self.slots[slot] = if is_sure { Binding::Value(register) } else { Binding::Maybe(register) };
                joined.push((slot, register));
            }
        }
        let (retry, end) = (self.emitter.asm.register(), self.emitter.asm.label());
        for (matched, slots, fail) in outcomes {
            self.emitter.asm.bind(matched);
            joined.iter().for_each(|&(slot, register)| self.load(slots[slot], register));
            if !is_final {
                self.emit(Instr::Address { dst: retry, to: fail });
            }
            self.emitter.asm.jump(end);
        }
        self.fail = self.emitter.asm.label();
        if is_final {
            self.fail = exhausted;
        } else {
            self.emitter.asm.bind(self.fail);
            self.emit(Instr::JumpTo { src: retry });
        }
        self.emitter.asm.bind(end);
    }

    /// The slots that a pattern may fill, in order and once each.
    pub(super) fn slots_bound_during(&self, pattern: &Pattern) -> Vec<usize> {
        let mut slots: Vec<usize> = self
            .variables
            .bound_during(pattern.during.clone())
            .flat_map(|variable| self.slots_of(variable))
            .collect();
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    /// Puts in `dst`, which is not `vector`, the list that `VectorLists` has for a vector.
    fn supplied_list(&mut self, dst: Reg, vector: Reg) {
        let lists = self.emitter.compiler.vector_lists(&mut self.emitter.machine.heap);
        self.emitter.asm.set(dst, lists.as_constant());
        self.emit(Instr::Helper { dst, a: vector, b: dst, helper: &helpers::SUPPLIED_LIST });
    }

    /// The work list holds cells: the first one's element is under test, and the others wait.
    fn deep(&mut self, pattern: &Pattern<'a>, subject: Subject) {
        let (asm, exhausted) = (&mut self.emitter.asm, self.fail);
        let (value, work) = (asm.copy_of(subject.value), asm.constant(Value::NIL));
        let holder = match subject.holder {
            Some(holder) => asm.copy_of(holder),
            None => asm.constant(Value::NIL),
        };
        self.on_failure(|matcher| {
            let tested = matcher.emitter.asm.label();
            if matcher.is_locating {
                let descend = matcher.emitter.asm.label();
                matcher.emit(Instr::IfClass { when: false, class: Class::Vector, src: value, to: descend });
                // The holder is about to be replaced.
                matcher.supplied_list(holder, value);
                matcher.emitter.asm.copy(value, holder);
                matcher.emitter.asm.bind(descend);
            }
            matcher.emit(Instr::Helper { dst: work, a: value, b: work, helper: &helpers::DESCEND });
            matcher.emit(Instr::IfIs { src: work, value: Small::NIL, to: exhausted });
            matcher.emit(Instr::Car { dst: holder, src: work });
            matcher.emit(Instr::Car { dst: value, src: holder });
            matcher.emit(Instr::Loop { to: tested });
            matcher.emitter.asm.bind(tested);
        });
        self.pattern(pattern, Subject { value, holder: Some(holder), path: None });
    }

    /// Compiles the computed pattern as a `Mode::Step` matcher, and resumes that on each failure.
    fn dynamic(&mut self, form: Embedded, datum: Reg) {
        let (pattern, memory, exhausted) = (self.value_of(form, None), self.memory(false), self.fail);
        let compile = Target::Global(self.emitter.system.twin("%dynamic-matcher"));
        let matcher = self.emitter.call_on(compile, &[pattern, memory]);
        let (returned, state) = (self.emitter.asm.register(), self.emitter.asm.constant(Value::NIL));
        self.on_failure(|matcher| matcher.emit(Instr::IfIs { src: state, value: Small::NIL, to: exhausted }));
        let answer = self.emitter.call_on(Target::Value(matcher), &[state, datum, memory]);
        self.emit(Instr::Uncons { src: answer, dst: returned, to: exhausted });
        if let Some(dynamic) = self.variables.dynamic() {
            self.slots[dynamic.0] = Binding::Value(returned);
        }
    }
}
