//! What keeps the effects of a rule in the number and the order that the plain engine gives them.
//! `rules::effects` has the reasons, and decides how much of it a set needs.

use super::{Matcher, helpers};
use crate::compile::ast::Node;
use crate::compile::emit::{Assembler, Dest, Label};
use crate::heap::{Small, Symbol, Value, with_native_stack};
use crate::pattern::{Embedded, Normality, Part, Template, TemplateShape};
use crate::vm::{Instr, Reg};

/// The variables through which the Lisp of a set tells what it has done.
#[derive(Clone, Copy, Default)]
pub struct Caution {
    /// The count of effects, if the set can move it.
    pub effects: Option<Symbol>,
    pub fickleness: Option<Fickleness>,
}

#[derive(Clone, Copy)]
pub struct Fickleness {
    /// Counts the runs of fickle Lisp.
    pub runs: Symbol,
    /// True once such Lisp has had a say in finding a term normal.
    pub doubt: Symbol,
}

impl Fickleness {
    /// A new register with the count of runs before the rules are tried on a term.
    pub fn before_trying(self, asm: &mut Assembler) -> Reg {
        let runs = asm.register();
        asm.emit(Instr::Global { dst: runs, symbol: self.runs });
        runs
    }

    /// No rule has applied: raises the doubt if fickle Lisp ran meanwhile.
    pub fn after_refusal(self, asm: &mut Assembler, runs_before: Reg) {
        let is_sure = asm.label();
        let runs = self.before_trying(asm);
        asm.emit(Instr::IfEq { a: runs, b: runs_before, to: is_sure });
        asm.set(runs, Value::T);
        asm.emit(Instr::SetGlobal { src: runs, symbol: self.doubt });
        asm.bind(is_sure);
    }
}

/// A normal form that is kept to be used again.
#[derive(Clone, Copy)]
pub(super) struct Kept {
    pub value: Reg,
    /// The count of effects before it was sought, in a set that has any.
    pub stamp: Option<Stamp>,
}

#[derive(Clone, Copy)]
pub(super) struct Stamp {
    register: Reg,
    count: Symbol,
}

impl Kept {
    pub fn new(value: Reg, caution: Caution, asm: &mut Assembler) -> Kept {
        let stamp = caution.effects.map(|count| Stamp { register: asm.constant(Value::NIL), count });
        Kept { value, stamp }
    }
}

impl Stamp {
    pub fn renew(self, asm: &mut Assembler) {
        asm.emit(Instr::Global { dst: self.register, symbol: self.count });
    }

    /// Jumps if there has been no effect since it was renewed or, without `when`, if there has.
    pub fn branch_on_validity(self, asm: &mut Assembler, when: bool, to: Label) {
        let count = asm.register();
        asm.emit(Instr::Global { dst: count, symbol: self.count });
        if when {
            asm.emit(Instr::IfEq { a: count, b: self.register, to });
        } else {
            asm.emit(Instr::IfNotEq { a: count, b: self.register, to });
        }
        asm.top -= 1;
    }
}

/// Where the value of a `,form` waits for its template.
#[derive(Clone, Copy)]
pub(super) enum Ahead {
    Value(Reg),
    /// The form is repeated, and this is the list of the values still to be used.
    Queue(Reg),
}

impl<'a> Matcher<'_, '_, 'a> {
    /// Gives `dest` the normal form of a rule's right side, or of the template of a `where`.
    pub fn normal_form(&mut self, template: &'a Template<'a>, dest: Dest) {
        let top = self.emitter.asm.top;
        self.compute_ahead(template);
        let end = self.emitter.asm.label();
        if let Some(fickleness) = self.reducer.and_then(|reducer| reducer.caution.fickleness) {
            self.renormalise_if_in_doubt(template, fickleness, dest, end);
        }
        self.template(template, dest);
        self.emitter.asm.bind(end);
        self.emitter.asm.top = top;
    }

    /// A register with the normal form of the template of a `where`.
    pub(super) fn normal_form_in_register(&mut self, template: &'a Template<'a>) -> Reg {
        if self.reducer.is_some_and(|reducer| reducer.caution.fickleness.is_some()) {
            let register = self.emitter.asm.register();
            self.normal_form(template, Dest::Assign(register));
            return register;
        }
        self.compute_ahead(template);
        self.built(template)
    }

    fn renormalise_if_in_doubt(
        &mut self,
        template: &Template<'a>,
        fickleness: Fickleness,
        dest: Dest,
        end: Label,
    ) {
        let top = self.emitter.asm.top;
        let is_sure = self.emitter.asm.label();
        let doubt = self.emitter.asm.register();
        self.emit(Instr::Global { dst: doubt, symbol: fickleness.doubt });
        self.emit(Instr::IfIs { src: doubt, value: Small::NIL, to: is_sure });

        let term = self.plainly(|matcher| matcher.built(template));
        let window = self.emitter.asm.next_register();
        self.normalise(term, Normality::Unknown, window, dest);
        self.emitter.leave(dest, end);

        self.emitter.asm.bind(is_sure);
        self.emitter.asm.top = top;
    }

    /// Runs all the Lisp of a template before any part of it is normalised.
    fn compute_ahead(&mut self, template: &'a Template<'a>) {
        let mut queues = Vec::new();
        for part in self.computed_in_order(Part::One(template)) {
            if let Some(form) = part.computed() {
                let value = self.value_of(form, None);
                self.ahead.insert(form.0, Ahead::Value(value));
                continue;
            }
            part.with_inner_parts().for_each(|inner| {
                if let Some(form) = inner.computed().filter(|&form| self.must_go_ahead(form)) {
                    let queue = self.emitter.asm.constant(Value::NIL);
                    self.ahead.insert(form.0, Ahead::Queue(queue));
                    queues.push(queue);
                }
            });
            self.fill_queues(part);
        }
        for queue in queues {
            let empty = self.emitter.asm.constant(Value::NIL);
            self.emit(Instr::Helper { dst: queue, a: queue, b: empty, helper: &helpers::REVERSE_ONTO });
        }
    }

    /// Pushes on their queues the values of the forms in a part of a repetition.
    fn fill_queues(&mut self, part: Part<'a>) {
        let top = self.emitter.asm.top;
        if let Part::Repeat(repeated, variables) = part {
            self.each_step(variables, |matcher| {
                for inner in matcher.computed_in_order(*repeated) {
                    with_native_stack(|| matcher.fill_queues(inner));
                }
            });
        } else if let Some(form) = part.computed()
            && let Some(&Ahead::Queue(queue)) = self.ahead.get(&form.0)
        {
            let value = self.value_of(form, None);
            self.emit(Instr::Cons { dst: queue, a: value, b: queue });
        }
        self.emitter.asm.top = top;
    }

    /// The forms that must go ahead and the outermost repetitions that hold any, from left to right.
    fn computed_in_order(&self, whole: Part<'a>) -> Vec<Part<'a>> {
        let mut found = Vec::new();
        let mut pending = vec![whole];
        while let Some(part) = pending.pop() {
            match part {
                Part::One(&Template { shape: TemplateShape::List(parts, tail), .. }) => {
                    pending.extend(tail.map(Part::One));
                    pending.extend(parts.iter().rev());
                }
                Part::One(&Template { shape: TemplateShape::Vector(parts), .. }) => {
                    pending.extend(parts.iter().rev());
                }
                _ if self.holds_form_to_go_ahead(part) => found.push(part),
                _ => {}
            }
        }
        found
    }

    fn holds_form_to_go_ahead(&self, part: Part<'a>) -> bool {
        let mut holds = false;
        part.with_inner_parts()
            .for_each(|inner| holds |= inner.computed().is_some_and(|form| self.must_go_ahead(form)));
        holds
    }

    /// Nobody can tell when a constant or a variable of the pattern is read.
    fn must_go_ahead(&self, form: Embedded) -> bool {
        !matches!(self.emitter.embedded[form.0].body.node, Node::Constant(_) | Node::Local(_))
    }

    /// A register with the value of a `,form` at this point of its template.
    pub(super) fn computed(&mut self, form: Embedded) -> Reg {
        match self.ahead.get(&form.0) {
            None => self.value_of(form, None),
            Some(&Ahead::Value(value)) => value,
            Some(&Ahead::Queue(queue)) => {
                let value = self.emitter.asm.register();
                self.emit(Instr::Pop { dst: value, list: queue });
                value
            }
        }
    }
}
