//! Running the Lisp of a template before any part of it is built.
//!
//! The plain engine builds all of a right side before it normalises any. So in `(f (g ,a) ,b)`, the form
//! `b` runs before the rules for `g` do. To keep that order, a `Normaliser` has each form run *ahead*.

use super::builder::{Ahead, Builder};
use crate::compile::ast::Node;
use crate::compile::matcher::helpers;
use crate::heap::{Value, with_native_stack};
use crate::pattern::{Embedded, Part, Template, TemplateShape};
use crate::vm::{Instr, Reg};

impl<'a> Builder<'_, '_, 'a> {
    pub fn compute_ahead(&mut self, template: &'a Template<'a>) {
        let mut queues = Vec::new();
        for part in self.parts_to_go_ahead(Part::One(template)) {
            if let Some(form) = part.computed() {
                let value = self.evaluate(form);
                self.ahead.insert(form, Ahead::Value(value));
            } else {
                queues.extend(self.new_queues(part));
                self.fill_queues(part);
            }
        }
        // Each was filled last first.
        for queue in queues {
            let empty = self.emitter.asm.constant(Value::NIL);
            let helper = &helpers::REVERSE_ONTO;
            self.emitter.asm.emit(Instr::Helper { dst: queue, a: queue, b: empty, helper });
        }
    }

    /// Gives an empty queue to each form in a repetition.
    fn new_queues(&mut self, repetition: Part<'a>) -> Vec<Reg> {
        let mut queues = Vec::new();
        for form in repetition.computed_forms() {
            if self.must_go_ahead(form) {
                let queue = self.emitter.asm.constant(Value::NIL);
                self.ahead.insert(form, Ahead::Queue(queue));
                queues.push(queue);
            }
        }
        queues
    }

    /// Pushes on their queues the values of the forms in a repetition, or in a part of one.
    fn fill_queues(&mut self, part: Part<'a>) {
        let top = self.emitter.asm.top;
        if let Part::Repeat(repeated, variables) = part {
            let turns = self.begin_turns(variables);
            for inner in self.parts_to_go_ahead(*repeated) {
                with_native_stack(|| self.fill_queues(inner));
            }
            self.end_turns(turns);
        } else if let Some(form) = part.computed()
            && let Some(&Ahead::Queue(queue)) = self.ahead.get(&form)
        {
            let value = self.evaluate(form);
            self.emitter.asm.emit(Instr::Cons { dst: queue, a: value, b: queue });
        }
        self.emitter.asm.top = top;
    }

    /// The forms that must go ahead and the outermost repetitions that hold any, from left to right.
    fn parts_to_go_ahead(&self, whole: Part<'a>) -> Vec<Part<'a>> {
        let mut found = Vec::new();
        let mut pending = vec![whole];
        while let Some(part) = pending.pop() {
            match part {
                Part::One(&Template { shape: TemplateShape::List(parts, tail), .. }) => {
                    if let Some(tail) = tail {
                        pending.push(Part::One(tail));
                    }
                    pending.extend(parts.iter().rev());
                }
                Part::One(&Template { shape: TemplateShape::Vector(parts), .. }) => {
                    pending.extend(parts.iter().rev());
                }
                _ if part.computed_forms().any(|form| self.must_go_ahead(form)) => found.push(part),
                _ => {}
            }
        }
        found
    }

    /// Nobody can tell when a constant or a variable of the pattern is read.
    fn must_go_ahead(&self, form: Embedded) -> bool {
        !matches!(self.emitter.embedded[form.0].body.node, Node::Constant(_) | Node::Local(_))
    }
}
