//! Running the Lisp of a template before any part of it is built.
//!
//! The plain engine builds all of a right side before it normalises any. So in `(f (g ,a) ,b)`, the form
//! `b` runs before the rules for `g` do. To keep that order, a `Normaliser` has each form run *ahead*.

use rustc_hash::FxHashSet;

use super::builder::{Ahead, Builder};
use super::pieces::list_of;
use crate::compile::ast::Node;
use crate::compile::emit::Element;
use crate::compile::matcher::helpers;
use crate::heap::{Value, with_native_stack};
use crate::pattern::{Embedded, Part, Template, TemplateShape};
use crate::vm::{Instr, Reg};

impl<'a> Builder<'_, '_, 'a> {
    pub fn compute_ahead(&mut self, template: &'a Template<'a>) {
        let mut forms = Part::One(template).computed_forms().collect::<FxHashSet<_>>();
        forms.retain(|&form| self.must_go_ahead(form));
        for queue in self.run_forms(template, &forms) {
            let empty = self.emitter.asm.constant(Value::NIL);
            let helper = &helpers::REVERSE_ONTO;
            self.emitter.asm.emit(Instr::Helper { dst: queue, a: queue, b: empty, helper });
        }
    }

    /// A new register with a list that has an entry for each `,form` and `,@form` of a template, in the
    /// order of the text. The entry is the form's value. For a form in a repetition, it is a tuple of two
    /// lists: the names that the form steps through, and its value at each turn.
    pub fn computed_parts(&mut self, template: &'a Template<'a>) -> Reg {
        let mut forms: Vec<Embedded> = Part::One(template).computed_forms().collect();
        forms.sort_unstable();
        self.run_forms(template, &forms.iter().copied().collect());
        let mut entries = Vec::new();
        for form in forms {
            let entry = match self.ahead[&form] {
                Ahead::Value(value) => value,
                Ahead::Queue(queue) => {
                    let stepped = self.emitter.embedded[form.0].stepped;
                    let names = self.list_of_names(stepped.iter().map(|&(variable, _)| variable));
                    self.emitter.helper(&helpers::TURN_VALUES, names, queue)
                }
            };
            entries.push(Element::Register(entry));
        }
        list_of(self.emitter, &entries)
    }

    /// Runs some forms of a template. Gives the queues of those that are repeated, each filled last first.
    fn run_forms(&mut self, template: &'a Template<'a>, forms: &FxHashSet<Embedded>) -> Vec<Reg> {
        let mut queues = Vec::new();
        for part in parts_that_hold(forms, &[Part::One(template)]) {
            if let Some(form) = part.computed() {
                let value = self.evaluate(form);
                self.ahead.insert(form, Ahead::Value(value));
                continue;
            }
            for form in part.computed_forms().filter(|form| forms.contains(form)) {
                let queue = self.emitter.asm.constant(Value::NIL);
                self.ahead.insert(form, Ahead::Queue(queue));
                queues.push(queue);
            }
            self.fill_queues(part, forms);
        }
        queues
    }

    /// Pushes on their queues the values of the forms in a repetition, or in a part of one.
    fn fill_queues(&mut self, part: Part<'a>, forms: &FxHashSet<Embedded>) {
        let top = self.emitter.asm.top;
        if let Part::Repeat(repeated, variables) = part {
            let turns = self.begin_turns(variables);
            for inner in parts_that_hold(forms, repeated) {
                with_native_stack(|| self.fill_queues(inner, forms));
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

    /// Nobody can tell when a constant or a variable of the pattern is read.
    fn must_go_ahead(&self, form: Embedded) -> bool {
        !matches!(self.emitter.embedded[form.0].body.node, Node::Constant(_) | Node::Local(_))
    }
}

/// Those of the forms that lie in some parts, and the outermost repetitions that hold any, from left to right.
fn parts_that_hold<'a>(forms: &FxHashSet<Embedded>, parts: &[Part<'a>]) -> Vec<Part<'a>> {
    let mut found = Vec::new();
    let mut pending: Vec<Part> = parts.iter().rev().copied().collect();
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
            _ if part.computed_forms().any(|form| forms.contains(&form)) => found.push(part),
            _ => {}
        }
    }
    found
}
