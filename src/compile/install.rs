//! Gives a new machine its built-in definitions.

use std::rc::Rc;

use super::analyze::{LE_LISP_FORMS, SPECIAL_FORMS, SpecialForm};
use super::builtin::{Builtin, Function};
use super::le_lisp;
use super::prelude::{Documented, PreludeFile, documented};
use super::system::{Deferred, System};
use super::usage::{Arity, name_in};
use crate::heap::names::is_private;
use crate::heap::{Immediate, Value};
use crate::vm::{Instr, Machine, call_bound};

/// It starts with the special forms, takes tables of functions, and must end with `finish`.
pub struct Installer<'a> {
    machine: &'a mut Machine,
    system: &'a System,
}

impl<'a> Installer<'a> {
    pub fn new(machine: &'a mut Machine, system: &'a System) -> Installer<'a> {
        add_special_forms(machine, system, SPECIAL_FORMS, 0);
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
        add_files(self.machine, self.system, prelude);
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

fn add_special_forms(machine: &mut Machine, system: &System, forms: &[SpecialForm], first_number: usize) {
    for (number, form) in (first_number..).zip(forms) {
        let definition = Value::immediate(Immediate::SpecialForm, number as u64);
        system.add(machine, form.usage, form.help, |_, _| definition);
    }
}

/// Adds the last definitions of a batch.
fn add_files(machine: &mut Machine, system: &System, files: &[PreludeFile]) {
    for file in files {
        for Documented { usage, help, text } in documented(file.text) {
            let definition = system.defer(Deferred { sort: file.sort, text });
            system.add(machine, usage, help, |_, _| definition);
        }
    }
    system.keep_twins_alive(&mut machine.heap);
}

/// Adds the library `le-lisp`, whose names are built-ins from then on. Nothing moves.
pub fn install_le_lisp(machine: &mut Machine, system: &System) {
    if system.has_le_lisp() {
        return;
    }
    add_special_forms(machine, system, LE_LISP_FORMS, SPECIAL_FORMS.len());
    for &(usage, help) in le_lisp::SYNONYMS {
        let definition = machine.heap.symbols.function(system.twin(le_lisp::original_in(help)));
        system.add(machine, usage, help, |_, _| definition);
    }
    add_files(machine, system, le_lisp::FILES);
}

/// The usage and the help of each name in that library.
pub fn le_lisp_usages() -> impl Iterator<Item = (&'static str, &'static str)> {
    let forms = LE_LISP_FORMS.iter().map(|form| (form.usage, form.help));
    let definitions = le_lisp::FILES.iter().flat_map(|file| documented(file.text));
    let all = forms.chain(le_lisp::SYNONYMS.iter().copied()).chain(definitions.map(|it| (it.usage, it.help)));
    all.filter(|(usage, _)| !is_private(name_in(usage)))
}

fn stub<State>(builtin: &Builtin<State>) -> Instr {
    let Arity { least, most } = Arity::of(builtin.usage);
    let function = match builtin.function {
        Function::Plain(function) => function,
        Function::Bound(_) => call_bound,
    };
    Instr::Native { least: least as u16, most: most.map_or(Value::VARIADIC, |most| most as u16), function }
}
