//! The code for Lisp that sees the variables of a pattern: a test, a `,form`, or the body of a clause.

use super::bindings::Bindings;
use crate::compile::ast::{Exposed, Variable};
use crate::compile::emit::{Dest, Emitter, Label};
use crate::heap::Value;
use crate::pattern::{Embedded, Var};
use crate::vm::Reg;

/// Some Lisp, and all that it may look at.
pub(super) struct Lisp<'s, 'a> {
    exposed: Exposed<'a>,
    bindings: &'s Bindings<'s>,
    /// The element under test, for the function of an `?is` or a `?view`.
    element: Option<Reg>,
    /// The current element of each variable that it steps through, in a repeated template.
    current: Vec<Reg>,
}

impl<'s, 'a> Lisp<'s, 'a> {
    pub fn new(exposed: Exposed<'a>, bindings: &'s Bindings<'s>) -> Lisp<'s, 'a> {
        Lisp { exposed, bindings, element: None, current: Vec::new() }
    }

    pub fn embedded(emitter: &Emitter<'_, 'a>, form: Embedded, bindings: &'s Bindings<'s>) -> Lisp<'s, 'a> {
        Lisp::new(emitter.embedded[form.0], bindings)
    }

    pub fn applied_to(self, element: Option<Reg>) -> Lisp<'s, 'a> {
        Lisp { element, ..self }
    }

    pub fn in_turn(self, current_element: impl Fn(Var) -> Reg) -> Lisp<'s, 'a> {
        let current = self.exposed.stepped.iter().map(|&(variable, _)| current_element(variable)).collect();
        Lisp { current, ..self }
    }

    /// Gives `dest` its value.
    pub fn deliver(&self, emitter: &mut Emitter<'_, 'a>, dest: Dest) {
        let top = emitter.asm.top;
        let variables = self.load_variables(emitter);
        emitter.with_bound(&variables, dest, |emitter, dest| emitter.expr(self.exposed.body, dest));
        emitter.asm.top = top;
    }

    /// A new register with its value.
    pub fn in_register(&self, emitter: &mut Emitter<'_, 'a>) -> Reg {
        let value = emitter.asm.register();
        self.deliver(emitter, Dest::Fresh(value));
        value
    }

    pub fn jump_if_false(&self, emitter: &mut Emitter<'_, 'a>, to: Label) {
        // The bindings of dynamic variables must be undone first, so no jump may leave from within.
        if self.exposed.variables.iter().any(|(_, variable)| variable.dynamic.is_some()) {
            let value = self.in_register(emitter);
            emitter.asm.branch_on_constant(value, Value::NIL, true, to);
            return;
        }
        let top = emitter.asm.top;
        let variables = self.load_variables(emitter);
        let test = self.exposed.body;
        emitter.with_bound(&variables, Dest::Effect, |emitter, _| emitter.condition(test, false, to));
        emitter.asm.top = top;
    }

    /// A register for each variable that it uses.
    fn load_variables(&self, emitter: &mut Emitter) -> Vec<(&'a Variable<'a>, Reg)> {
        let mut loaded = Vec::new();
        if let Some(parameter) = self.exposed.element
            && let Some(element) = self.element
        {
            loaded.push((parameter, element));
        }
        for (&(_, of_lisp), &element) in self.exposed.stepped.iter().zip(&self.current) {
            loaded.push((of_lisp, lend(emitter, element, of_lisp)));
        }
        for &(of_pattern, of_lisp) in self.exposed.variables {
            let value = self.bindings.look_up(emitter, of_pattern).value_or_nil(emitter);
            loaded.push((of_lisp, lend(emitter, value, of_lisp)));
        }
        loaded
    }
}

/// The register for a variable of Lisp. If that is assigned, the match may still need its own.
fn lend(emitter: &mut Emitter, register: Reg, variable: &Variable) -> Reg {
    if variable.is_assigned.get() { emitter.asm.copy_of(register) } else { register }
}
