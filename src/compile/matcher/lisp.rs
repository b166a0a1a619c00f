//! The code for Lisp that sees the variables of a pattern: a test, a `,form`, or the body of a clause.

use super::bindings::Bindings;
use crate::compile::ast::{Exposed, Variable};
use crate::compile::emit::{Dest, Emitter, Label};
use crate::heap::Value;
use crate::pattern::Embedded;
use crate::vm::Reg;

/// Some Lisp, and all that it may look at.
pub(super) struct Lisp<'s, 'a> {
    exposed: Exposed<'a>,
    bindings: &'s Bindings<'s>,
    /// The element under test, for the function of an `?is` or a `?view`.
    element: Option<Reg>,
}

impl<'s, 'a> Lisp<'s, 'a> {
    pub fn new(exposed: Exposed<'a>, bindings: &'s Bindings<'s>) -> Lisp<'s, 'a> {
        Lisp { exposed, bindings, element: None }
    }

    pub fn embedded(emitter: &Emitter<'_, 'a>, form: Embedded, bindings: &'s Bindings<'s>) -> Lisp<'s, 'a> {
        Lisp::new(emitter.embedded[form.0], bindings)
    }

    pub fn applied_to(self, element: Option<Reg>) -> Lisp<'s, 'a> {
        Lisp { element, ..self }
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
        for &(of_pattern, of_lisp) in self.exposed.variables {
            let binding = self.bindings.look_up(emitter, of_pattern);
            let mut register = binding.value_or_nil(emitter);
            // The match may need its own register again.
            if of_lisp.is_assigned.get() {
                register = emitter.asm.copy_of(register);
            }
            loaded.push((of_lisp, register));
        }
        loaded
    }
}
