//! The code for each shape of template.
//!
//! `deliver`, `operand` and `in_register` all build one, and differ in where they leave it.

use rustc_hash::FxHashMap;

use super::pieces::{Piece, join, singles};
use crate::compile::emit::{Dest, Element, Emitter};
use crate::compile::matcher::binding::Binding;
use crate::compile::matcher::bindings::{Bindings, Slot};
use crate::compile::matcher::helpers;
use crate::compile::matcher::lisp::Lisp;
use crate::heap::{Value, with_native_stack};
use crate::pattern::{Embedded, Normality, Part, Template, TemplateShape, Var};
use crate::vm::{Instr, Reg};

/// It lasts for one template.
pub struct Builder<'s, 'm, 'a> {
    pub emitter: &'s mut Emitter<'m, 'a>,
    pub(super) bindings: &'s Bindings<'m>,
    /// The variables that the repetitions around this point step through.
    pub(super) stepped: FxHashMap<Var, Stepped>,
    /// The forms that have run ahead of the template.
    pub(super) ahead: FxHashMap<Embedded, Ahead>,
}

#[derive(Clone, Copy)]
pub(super) struct Stepped {
    /// What the variable stands for in this turn.
    pub element: Reg,
    /// How many repetitions have stepped through it.
    pub times: usize,
}

/// Where the value of a `,form` waits for its template.
#[derive(Clone, Copy)]
pub(super) enum Ahead {
    Value(Reg),
    /// The form is repeated, and this is the list of the values still to be used.
    Queue(Reg),
}

impl<'s, 'm, 'a> Builder<'s, 'm, 'a> {
    pub(in crate::compile::matcher) fn new(
        emitter: &'s mut Emitter<'m, 'a>,
        bindings: &'s Bindings<'m>,
    ) -> Self {
        Builder { emitter, bindings, stepped: FxHashMap::default(), ahead: FxHashMap::default() }
    }

    /// Gives `dest` the instance of a template.
    pub fn deliver(&mut self, template: &Template<'a>, dest: Dest) {
        let top = self.emitter.asm.top;
        match self.constant_or_variable(template) {
            Some(operand) => self.emitter.deliver_element(operand, dest),
            None => self.construct(template, dest),
        }
        self.emitter.asm.top = top;
    }

    /// The instance as a constant, or in a register, which is a new one only if it must be.
    pub fn operand(&mut self, template: &Template<'a>) -> Element {
        if let Some(operand) = self.constant_or_variable(template) {
            return operand;
        }
        let register = self.emitter.asm.register();
        let top = self.emitter.asm.top;
        self.construct(template, Dest::Fresh(register));
        self.emitter.asm.top = top;
        Element::Register(register)
    }

    pub fn in_register(&mut self, template: &Template<'a>) -> Reg {
        let operand = self.operand(template);
        self.emitter.in_register(operand)
    }

    /// The instance, if that takes no instruction.
    fn constant_or_variable(&self, template: &Template) -> Option<Element> {
        match template.shape {
            TemplateShape::Constant(root) => Some(Element::Constant(root.get())),
            TemplateShape::Insert(variable) => self.register_of(variable).map(Element::Register),
            _ => None,
        }
    }

    fn construct(&mut self, template: &Template<'a>, dest: Dest) {
        let outer_source = self.emitter.asm.source;
        self.emitter.asm.source = outer_source.within(template.form.span);
        // This frees a fresh `dest` for the first part.
        self.emitter.window(dest);
        with_native_stack(|| self.shape(template.shape, dest));
        self.emitter.asm.source = outer_source;
    }

    fn shape(&mut self, shape: TemplateShape<'a>, dest: Dest) {
        let value = match shape {
            TemplateShape::Constant(root) => self.emitter.asm.constant(root.get()),
            TemplateShape::Insert(variable) => self.inserted(variable),
            TemplateShape::Only(variable) => self.only_element(variable),
            TemplateShape::Compute(form) => self.computed(form),
            TemplateShape::Vector(parts) => self.vector(parts),
            TemplateShape::List(parts, tail) => return self.list(parts, tail, dest),
        };
        self.emitter.deliver(value, dest);
    }

    fn list(&mut self, parts: &[Part<'a>], tail: Option<&Template<'a>>, dest: Dest) {
        let pieces = self.pieces(parts);
        let tail = tail.map(|tail| self.tail(tail).in_register(self.emitter));
        if tail.is_none()
            && let Some(elements) = singles(&pieces)
        {
            self.emitter.list(&elements, None, dest);
        } else {
            let list = join(self.emitter, &pieces, tail);
            self.emitter.deliver(list, dest);
        }
    }

    pub fn vector(&mut self, parts: &[Part<'a>]) -> Reg {
        let pieces = self.pieces(parts);
        let list = join(self.emitter, &pieces, None);
        self.emitter.helper(&helpers::LIST_VECTOR, list, list)
    }

    pub fn tail(&mut self, tail: &Template<'a>) -> Binding {
        match tail.shape {
            TemplateShape::Insert(variable) => self.require_bound(variable),
            _ => Binding::Value(self.in_register(tail)),
        }
    }

    fn pieces(&mut self, parts: &[Part<'a>]) -> Vec<Piece> {
        parts.iter().map(|&part| self.piece(part)).collect()
    }

    fn piece(&mut self, part: Part<'a>) -> Piece {
        let list = match part {
            Part::One(template) => return Piece::One(self.operand(template)),
            Part::Splice(variable) => self.require_bound(variable),
            Part::SpliceComputed(form) => Binding::Value(self.computed(form)),
            Part::Repeat(repeated, variables) => with_native_stack(|| self.repeat(repeated, variables)),
        };
        Piece::Many(list.require_list(self.emitter))
    }

    fn repeat(&mut self, repeated: &[Part<'a>], variables: &[Var]) -> Binding {
        let gathered = self.emitter.asm.constant(Value::NIL);
        let turns = self.begin_turns(variables);
        for &part in repeated {
            let piece = self.piece(part);
            piece.push_onto(self.emitter, gathered);
        }
        self.end_turns(turns);
        Binding::Reversed(gathered)
    }

    /// A variable's binding at this point of the template.
    fn binding(&self, variable: Var) -> Binding {
        match self.stepped.get(&variable) {
            Some(stepped) => Binding::Value(stepped.element),
            None => self.bindings[Slot::Value(variable)],
        }
    }

    /// The register that is sure to hold that value already, if one is.
    pub fn register_of(&self, variable: Var) -> Option<Reg> {
        match self.binding(variable) {
            Binding::Value(register) | Binding::List(register) => Some(register),
            _ => None,
        }
    }

    /// How normal that value is, if the elements of the datum were normal.
    pub fn normality(&self, variable: Var) -> Normality {
        self.bindings.variables.normality(variable, self.times_stepped(variable))
    }

    pub fn times_stepped(&self, variable: Var) -> usize {
        self.stepped.get(&variable).map_or(0, |stepped| stepped.times)
    }

    /// That binding, checked to have a value.
    pub fn require_bound(&mut self, variable: Var) -> Binding {
        let binding = self.binding(variable);
        if binding.is_sure() {
            return binding;
        }
        let value = self.bindings.look_up(self.emitter, variable).in_register(self.emitter);
        let name = self.bindings.variables.name(variable).map_or(Value::NIL, Value::from);
        let name = self.emitter.asm.constant(name);
        Binding::Value(self.emitter.helper(&helpers::REQUIRE_BOUND, value, name))
    }

    /// A register with the value of `:x`.
    pub fn inserted(&mut self, variable: Var) -> Reg {
        self.require_bound(variable).in_register(self.emitter)
    }

    /// A register with the value of `!x` where one element is due.
    pub fn only_element(&mut self, variable: Var) -> Reg {
        let list = self.inserted(variable);
        self.emitter.helper(&helpers::ONLY_ELEMENT, list, list)
    }

    /// A register with the value of a `,form` at this point of its template.
    pub fn computed(&mut self, form: Embedded) -> Reg {
        match self.ahead.get(&form) {
            None => self.evaluate(form),
            Some(&Ahead::Value(value)) => value,
            Some(&Ahead::Queue(queue)) => {
                let value = self.emitter.asm.register();
                self.emitter.asm.emit(Instr::Pop { dst: value, list: queue });
                value
            }
        }
    }

    /// Runs a form now, and gives a new register with its value.
    pub(super) fn evaluate(&mut self, form: Embedded) -> Reg {
        let lisp = Lisp::embedded(self.emitter, form, self.bindings);
        lisp.in_turn(|variable| self.stepped[&variable].element).in_register(self.emitter)
    }
}
