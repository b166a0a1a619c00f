//! Gives a new machine its built-in definitions.

use std::rc::Rc;

use super::analyze::SPECIAL_FORMS;
use super::builtin::{Builtin, Function};
use super::prelude::{Documented, PreludeFile, documented};
use super::system::{Deferred, System};
use super::usage::Arity;
use crate::heap::{Immediate, Value};
use crate::vm::{Instr, Machine, call_bound};

/// It starts with the special forms, takes tables of functions, and must end with `finish`.
pub struct Installer<'a> {
    machine: &'a mut Machine,
    system: &'a System,
}

impl<'a> Installer<'a> {
    pub fn new(machine: &'a mut Machine, system: &'a System) -> Installer<'a> {
        for (number, form) in SPECIAL_FORMS.iter().enumerate() {
            let definition = Value::immediate(Immediate::SpecialForm, number as u64);
            system.add(machine, form.usage, form.help, |_, _| definition);
        }
        Installer { machine, system }
    }

    /// Adds functions that need nothing but the machine.
    pub fn plain(&mut self, table: &[Builtin]) {
        self.bound(table, &Rc::new(()));
    }

    /// Adds functions of which some work on `state`.
    pub fn bound<State: 'static>(&mut self, table: &[Builtin<State>], state: &Rc<State>) {
        let entries = self.machine.add_stubs(table.iter().map(stub).collect());
        for (builtin, entry) in table.iter().zip(entries) {
            let captured = match builtin.function {
                Function::Plain(_) => None,
                Function::Bound(function) => {
                    let state = Rc::clone(state);
                    let closure = move |machine: &mut Machine, args| function(machine, &state, args);
                    Some(self.machine.keep_bound(Rc::new(closure)))
                }
            };
            self.add_native(builtin.usage, builtin.help, entry, captured.as_slice());
        }
    }

    /// Adds `funcall` and `apply`, then the definitions in the files of the prelude.
    pub fn finish(mut self, prelude: &[PreludeFile]) {
        self.add_forward(
            "(funcall f argument…)",
            "Calls f on the arguments.",
            Instr::Forward { spread: false },
        );
        self.add_forward(
            "(apply f argument… list)",
            "Calls f on the arguments, then the elements of the list.",
            Instr::Forward { spread: true },
        );
        for file in prelude {
            for Documented { usage, help, text } in documented(file.text) {
                let definition = self.system.defer(Deferred { sort: file.sort, text });
                self.system.add(self.machine, usage, help, |_, _| definition);
            }
        }
        self.system.keep_twins_alive(&mut self.machine.heap);
    }

    fn add_forward(&mut self, usage: &'static str, help: &'static str, stub: Instr) {
        let entry = self.machine.add_stubs(Box::new([stub]))[0];
        self.add_native(usage, help, entry, &[]);
    }

    fn add_native(&mut self, usage: &'static str, help: &'static str, entry: Value, captured: &[Value]) {
        self.system
            .add(self.machine, usage, help, |machine, twin| machine.native_closure(entry, twin, captured));
    }
}

fn stub<State>(builtin: &Builtin<State>) -> Instr {
    let Arity { least, most } = Arity::of(builtin.usage);
    let function = match builtin.function {
        Function::Plain(function) => function,
        Function::Bound(_) => call_bound,
    };
    Instr::Native { least: least as u16, most: most.map_or(Value::VARIADIC, |most| most as u16), function }
}
