//! The code that matches one element.

use super::matcher::Matcher;
use super::subject::Subject;
use crate::compile::emit::Target;
use crate::compile::matcher::binding::Binding;
use crate::compile::matcher::bindings::Slot;
use crate::compile::matcher::explainer::Refusal;
use crate::compile::matcher::helpers;
use crate::compile::matcher::locator::Whereabouts;
use crate::compile::matcher::registers::Halves;
use crate::heap::{Root, Small, Value, with_native_stack};
use crate::pattern::{Embedded, Pattern, Shape};
use crate::vm::{Class, Instr, Reg};

impl<'a> Matcher<'_, '_, 'a> {
    pub fn pattern(&mut self, pattern: &Pattern<'a>, subject: Subject) {
        let outer_source = self.emitter.asm.source;
        self.emitter.asm.source = outer_source.within(pattern.form.span);
        let fail_before = self.fail();
        self.note(Refusal::Element, pattern.form, subject.value);
        with_native_stack(|| self.shape(pattern, subject));
        if self.fail() != fail_before && self.is_retried_in_vain(pattern) {
            self.choices.skip_back_to(&mut self.emitter.asm, fail_before, self.solutions);
        }
        self.emitter.asm.source = outer_source;
    }

    /// Another way of matching an element can only help by binding something differently.
    pub(super) fn is_retried_in_vain(&self, pattern: &Pattern) -> bool {
        pattern.has_choice && self.bindings.variables.is_forgotten(pattern.during.clone())
    }

    fn shape(&mut self, pattern: &Pattern<'a>, subject: Subject) {
        let value = subject.value;
        let fail = self.fail();
        match pattern.shape {
            Shape::Any => {}
            Shape::Variable(variable) => {
                self.meet(variable, Binding::Value(value), Whereabouts::Single(subject.holder));
            }
            Shape::Constant(constant) => {
                let is_tested = subject.path.is_some() && pattern.fixed_atom().is_some();
                if !is_tested {
                    self.emitter.asm.branch_on_constant(value, constant.get(), false, fail);
                }
            }
            Shape::List(sequence) => self.sequence(sequence, pattern.form, subject),
            Shape::Vector(sequence) => {
                self.emit(Instr::IfClass { when: false, class: Class::Vector, src: value, to: fail });
                let list = self.bindings.locator.list_of_vector(self.emitter, value);
                self.sequence(sequence, pattern.form, Subject::new(list));
            }
            Shape::Lone(sequence) => {
                let list = self.emitter.asm.register();
                self.emit(Instr::List1 { dst: list, a: value });
                self.unexplained().sequence(sequence, pattern.form, Subject::new(list));
            }
            Shape::And(patterns) => {
                for inner in patterns {
                    self.pattern(inner, subject);
                }
            }
            Shape::Or(branches) => self.unexplained().alternatives(pattern, branches, subject.untested()),
            Shape::Not(inner) => self.negation(inner, subject.untested()),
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
                self.emit(Instr::IfEqual { when: false, a: value, b: expected, to: fail });
            }
            Shape::View(view, inner) => {
                let image = self.value_of(view, Some(value));
                self.pattern(inner, Subject::new(image));
            }
            Shape::Dynamic(form, orderless) => self.dynamic(form, orderless, value),
            Shape::Regex(regex, groups) => self.regex(regex.get(), groups, value),
            Shape::Deep(inner) => self.unexplained().deep(inner, subject),
        }
    }

    /// One solution of the pattern is enough to fail, and what it binds is dropped.
    fn negation(&mut self, pattern: &Pattern<'a>, subject: Subject) {
        let fail = self.fail();
        let holds = self.emitter.asm.label();
        self.choices.latest = holds;
        let mut dropped = self.bindings.clone();
        let mut matcher = Matcher { bindings: &mut dropped, solutions: None, ..self.unexplained() };
        matcher.pattern(pattern, subject);
        self.emitter.asm.jump(fail);
        self.emitter.asm.bind(holds);
        self.choices.latest = fail;
    }

    fn regex(&mut self, regex: Value, groups: Option<&Pattern<'a>>, datum: Reg) {
        let regex = self.emitter.asm.constant(regex);
        let helper = if groups.is_some() { &helpers::REGEX_GROUPS } else { &helpers::REGEX_FINDS };
        let found = self.emitter.helper(helper, regex, datum);
        self.emit(Instr::IfIs { src: found, value: Small::UNBOUND, to: self.fail() });
        if let Some(groups) = groups {
            self.pattern(groups, Subject::new(found));
        }
    }

    /// The work list holds cells: the first one's element is under test, and the others wait.
    fn deep(&mut self, pattern: &Pattern<'a>, subject: Subject) {
        let exhausted = self.fail();
        let asm = &mut self.emitter.asm;
        let value = asm.copy_of(subject.value);
        let work = asm.constant(Value::NIL);
        let holder = match subject.holder {
            Some(holder) => asm.copy_of(holder),
            None => asm.constant(Value::NIL),
        };

        let first_try = self.choices.open(asm);
        // The holder is about to be replaced, so it can serve as scratch.
        self.bindings.locator.prepare_descent(self.emitter, value, holder);
        self.emit(Instr::Helper { dst: work, a: value, b: work, helper: &helpers::DESCEND });
        self.emit(Instr::IfIs { src: work, value: Small::NIL, to: exhausted });
        self.emit(Instr::Car { dst: holder, src: work });
        self.emit(Instr::Car { dst: value, src: holder });
        // This jump is only there to count a step.
        self.emit(Instr::loop_to(first_try));

        self.emitter.asm.bind(first_try);
        self.pattern(pattern, Subject::held_by(value, holder));
    }

    /// Compiles the computed pattern as a `Mode::Step` matcher, and resumes that on each failure.
    fn dynamic(&mut self, form: Embedded, orderless: Option<Root>, datum: Reg) {
        let exhausted = self.fail();
        let pattern = self.value_of(form, None);
        if let Some(orderless) = orderless {
            let declaration = self.emitter.asm.constant(orderless.get());
            self.emit(Instr::Cons { dst: pattern, a: declaration, b: pattern });
        }
        let alist = self.bindings.alist(self.emitter);
        let compile = Target::Global(self.emitter.system.twin("%dynamic-matcher"));
        let function = self.emitter.call_on(compile, &[pattern, alist]);

        let halves = Halves::reserve(&mut self.emitter.asm);
        let Halves { car: returned_alist, cdr: state } = halves;
        self.emitter.asm.set(state, Value::NIL);
        let first_try = self.choices.open(&mut self.emitter.asm);
        self.emit(Instr::IfIs { src: state, value: Small::NIL, to: exhausted });
        self.emitter.asm.bind(first_try);
        let answer = self.emitter.call_on(Target::Value(function), &[state, datum, alist]);
        halves.fill(&mut self.emitter.asm, answer, exhausted);
        if let Some(dynamic) = self.bindings.variables.dynamic() {
            self.bindings[Slot::Value(dynamic)] = Binding::Value(returned_alist);
        }
    }
}
