//! A machine with every built-in, and what those keep from one call to the next.

use std::rc::Rc;

use super::arguments::Arguments;
use super::library::Loader;
use super::session::Surroundings;
use super::{
    actors, calculi, io, library, lists, logic, matching, numbers, predicates, reals, rules, session,
    strings, symbols, vectors,
};
use crate::compile::{self, Compiler, Installer, PreludeFile, Sort};
use crate::logic::Database;
use crate::rewrite::Registry;
use crate::vm::Machine;

const PRELUDE: &[PreludeFile] = &[
    PreludeFile { sort: Sort::Function, text: include_str!("../../lisp/prelude/actors.lisp") },
    PreludeFile { sort: Sort::Function, text: include_str!("../../lisp/prelude/evaluation.lisp") },
    PreludeFile { sort: Sort::Function, text: include_str!("../../lisp/prelude/mapping.lisp") },
    PreludeFile { sort: Sort::Function, text: include_str!("../../lisp/prelude/matching.lisp") },
    PreludeFile { sort: Sort::Macro, text: include_str!("../../lisp/prelude/macros.lisp") },
];

/// The state of the layers above one machine. Its built-ins share it with whoever drives the machine.
pub struct Runtime {
    pub compiler: Rc<Compiler>,
    pub rule_sets: Rc<Registry>,
    pub database: Database,
    pub loader: Rc<Loader>,
    pub arguments: Rc<Arguments>,
}

/// A machine whose heap and stacks may take `max_bytes` together.
pub fn new_machine(max_bytes: usize) -> (Machine, Runtime) {
    let runtime = Runtime::new();
    let mut machine = Machine::new(max_bytes, runtime.compiler.clone());
    runtime.install_builtins(&mut machine);
    actors::install(&mut machine.heap);
    io::install(&mut machine);
    // For the test suite: see the heap's invariant.
    if std::env::var_os("FILTRAGE_STRESS").is_some() {
        machine.heap.stress();
    }
    (machine, runtime)
}

impl Runtime {
    fn new() -> Runtime {
        let compiler = Rc::new(Compiler::default());
        let rule_sets = Rc::new(Registry::new(Rc::clone(&compiler)));
        let database = Database::default();
        let arguments = Rc::new(Arguments::default());
        let loader = Rc::new(Loader::new(Rc::clone(&compiler), database.clone(), Rc::clone(&arguments)));
        Runtime { compiler, rule_sets, database, loader, arguments }
    }

    fn install_builtins(&self, machine: &mut Machine) {
        let surroundings =
            Surroundings { compiler: Rc::clone(&self.compiler), arguments: Rc::clone(&self.arguments) };
        let mut installer = Installer::new(machine, &self.compiler.system);
        installer.bound(calculi::BUILTINS, &self.compiler);
        installer.bound(compile::BUILTINS, &self.compiler);
        installer.plain(actors::BUILTINS);
        installer.bound(io::BUILTINS, &self.arguments);
        installer.bound(library::BUILTINS, &self.loader);
        installer.plain(lists::BUILTINS);
        installer.plain(lists::PATHS);
        installer.bound(logic::BUILTINS, &Rc::new(self.database.clone()));
        installer.bound(matching::BUILTINS, &self.compiler);
        installer.bound(numbers::BUILTINS, &Rc::new(numbers::Random::default()));
        installer.plain(predicates::BUILTINS);
        installer.plain(reals::BUILTINS);
        installer.bound(rules::BUILTINS, &self.rule_sets);
        installer.bound(session::BUILTINS, &Rc::new(surroundings));
        installer.plain(strings::BUILTINS);
        installer.bound(symbols::BUILTINS, &Rc::new(symbols::Gensyms::default()));
        installer.plain(vectors::BUILTINS);
        installer.finish(PRELUDE);
    }
}
