//! A function for each part of a clause whose parts run at different times, as those of a production do. What
//! the earlier parts have bound comes in the last arguments.

use super::binding::Binding;
use super::clause::ClauseWriter;
use super::locator::Locator;
use super::matching::Subject;
use super::registers::{parameters, save_registers};
use crate::compile::emit::{Dest, Emitter, Label};
use crate::heap::{Small, Value};
use crate::pattern::{Embedded, Pattern, Template, Var, Variables};
use crate::vm::{Helper, Instr, Reg};

#[derive(Clone, Copy)]
pub struct Input {
    pub variable: Var,
    /// If not, its argument may be `UNBOUND`.
    pub is_sure: bool,
}

#[derive(Clone, Copy)]
pub enum Action<'a> {
    Build(&'a Template<'a>),
    Evaluate(Embedded),
}

pub struct ClausePart<'p, 'm> {
    pub name: Value,
    pub variables: &'m Variables,
    pub inputs: &'p [Input],
}

impl<'m> ClausePart<'_, 'm> {
    /// `(input…)`: whether a form is true.
    pub fn test(&self, emitter: &mut Emitter<'m, '_>, test: Embedded) -> Value {
        self.function(emitter, 0, |emitter| {
            let is_false = emitter.asm.label();
            self.writer(emitter, 0, None, is_false).matcher().guard(test, None);
            deliver_truth(emitter, is_false);
        })
    }

    /// `(datum input…)`: whether a pattern matches.
    pub fn recogniser<'a>(&self, emitter: &mut Emitter<'m, 'a>, pattern: &Pattern<'a>) -> Value {
        self.function(emitter, 1, |emitter| {
            let [datum] = parameters();
            let no_match = emitter.asm.label();
            self.writer(emitter, 1, None, no_match).matcher().pattern(pattern, Subject::new(datum));
            deliver_truth(emitter, no_match);
        })
    }

    /// `(state datum input…)`: `(state output…)` for the next way of matching that passes the tests, or `()`.
    /// The state is as for `Mode::Step`, and may be used more than once. `(())` is given as `t`.
    pub fn enumerator<'a>(
        &self,
        emitter: &mut Emitter<'m, 'a>,
        pattern: &Pattern<'a>,
        tests: &[Embedded],
        outputs: &[Var],
    ) -> Value {
        self.function(emitter, 2, |emitter| {
            let [state, datum] = parameters();
            let resume = emitter.asm.label();
            let no_more = emitter.asm.label();
            emitter.asm.emit(Instr::IfIsNot { src: state, value: Small::NIL, to: resume });

            let count = emitter.asm.constant(Value::int(0));
            let mut writer = self.writer(emitter, 2, Some(count), no_more);
            writer.matcher().pattern(pattern, Subject::new(datum));
            for &test in tests {
                writer.matcher().guard(test, None);
            }
            let retry = writer.latest_choice();
            if retry != no_more {
                writer.count_solution();
                save_registers(&mut writer.emitter.asm, state, datum);
            }
            if retry == no_more && outputs.is_empty() {
                writer.emitter.deliver_constant(Value::T, Dest::Tail);
            } else {
                deliver_outputs(&mut writer, state, outputs);
            }

            emitter.asm.bind(resume);
            if retry != no_more {
                emitter.asm.emit(Instr::Restore { stack: state, first: datum });
                emitter.asm.jump(retry);
            }
            emitter.asm.bind(no_more);
            emitter.deliver_constant(Value::NIL, Dest::Tail);
        })
    }

    /// `(target input…)`: runs some actions, which see the target as the variable `own`. `keep` is given the
    /// target and the instance of each template.
    pub fn actions<'a>(
        &self,
        emitter: &mut Emitter<'m, 'a>,
        actions: &[Action<'a>],
        own: Var,
        keep: &'static Helper,
    ) -> Value {
        self.function(emitter, 1, |emitter| {
            let [target] = parameters();
            let end = emitter.asm.label();
            let mut writer = self.writer(emitter, 1, None, end);
            *writer.binding(own) = Binding::Value(target);
            for &action in actions {
                match action {
                    Action::Evaluate(form) => writer.evaluate(writer.emitter.embedded[form.0], Dest::Effect),
                    Action::Build(template) => {
                        let top = writer.emitter.asm.top;
                        let instance = writer.builder().in_register(template);
                        writer
                            .emitter
                            .at(template.form.span, |emitter| emitter.helper(keep, target, instance));
                        writer.emitter.asm.top = top;
                    }
                }
            }
            emitter.asm.bind(end);
            emitter.deliver_constant(Value::NIL, Dest::Tail);
        })
    }

    fn function<'a>(
        &self,
        emitter: &mut Emitter<'m, 'a>,
        own_parameters: usize,
        body: impl FnOnce(&mut Emitter<'m, 'a>),
    ) -> Value {
        emitter.function(self.name, own_parameters + self.inputs.len(), body)
    }

    fn writer<'e, 'a>(
        &self,
        emitter: &'e mut Emitter<'m, 'a>,
        own_parameters: usize,
        solutions: Option<Reg>,
        fail: Label,
    ) -> ClauseWriter<'e, 'm, 'a> {
        let mut writer = ClauseWriter::new(emitter, self.variables, Locator::Off, solutions, fail);
        for (index, input) in self.inputs.iter().enumerate() {
            // The emitter refuses a function with more parameters than a register can name.
            let register = Reg((own_parameters + index) as u16);
            let binding = if input.is_sure { Binding::Value(register) } else { Binding::Maybe(register) };
            *writer.binding(input.variable) = binding;
        }
        writer
    }
}

fn deliver_truth(emitter: &mut Emitter, is_false: Label) {
    emitter.deliver_constant(Value::T, Dest::Tail);
    emitter.asm.bind(is_false);
    emitter.deliver_constant(Value::NIL, Dest::Tail);
}

fn deliver_outputs(writer: &mut ClauseWriter, state: Reg, outputs: &[Var]) {
    let answer = writer.emitter.asm.constant(Value::NIL);
    for &variable in outputs.iter().rev() {
        let binding = *writer.binding(variable);
        writer.emitter.scoped(|emitter| {
            let value = binding.in_register(emitter);
            emitter.asm.emit(Instr::Cons { dst: answer, a: value, b: answer });
        });
    }
    writer.emitter.asm.emit(Instr::Cons { dst: answer, a: state, b: answer });
    writer.emitter.deliver(answer, Dest::Tail);
}
