//! A machine with every built-in, and what those keep from one call to the next.

use std::rc::Rc;

use super::arguments::Arguments;
use super::debugging::Debugger;
use super::library::Loader;
use super::random::Generator;
use super::states::Surroundings;
use super::symbols::Gensyms;
use super::tracing::AllSets;
use super::{
    actors, bits, calculi, debugging, facts, files, format, help, io, json, library, lists, logic, matching,
    numbers, predicates, random, reals, records, rules, searching, session, sets, states, strings, symbols,
    tables, tracing, trees, vectors,
};
use crate::compile::{self, Compiler, Installer, PreludeFile, Sort};
use crate::facts::Sets;
use crate::logic::Database;
use crate::rewrite::{self, Registry, Strategies};
use crate::vm::Machine;

const PRELUDE: &[PreludeFile] = &[
    PreludeFile { sort: Sort::Function, text: include_str!("../../lisp/prelude/actors.lisp") },
    PreludeFile { sort: Sort::Function, text: include_str!("../../lisp/prelude/evaluation.lisp") },
    PreludeFile { sort: Sort::Function, text: include_str!("../../lisp/prelude/mapping.lisp") },
    PreludeFile { sort: Sort::Function, text: include_str!("../../lisp/prelude/matching.lisp") },
    PreludeFile { sort: Sort::Function, text: include_str!("../../lisp/prelude/steering.lisp") },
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
    #[cfg(feature = "native")]
    crate::native::install(&mut machine, true);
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
        let mut installer = Installer::new(machine, &self.compiler.system);
        installer.plain(actors::BUILTINS);
        installer.plain(bits::BUILTINS);
        installer.plain(format::BUILTINS);
        installer.plain(io::BUILTINS);
        installer.plain(json::BUILTINS);
        installer.plain(lists::BUILTINS);
        installer.plain(lists::PATHS);
        installer.plain(numbers::BUILTINS);
        installer.plain(predicates::BUILTINS);
        installer.plain(reals::BUILTINS);
        installer.plain(records::BUILTINS);
        installer.plain(searching::BUILTINS);
        installer.plain(sets::BUILTINS);
        installer.plain(strings::BUILTINS);
        installer.plain(tables::BUILTINS);
        installer.plain(trees::BUILTINS);
        installer.plain(vectors::BUILTINS);

        installer.bound(compile::BUILTINS, &self.compiler);
        installer.bound(calculi::BUILTINS, &self.compiler);
        installer.bound(debugging::BUILTINS, &Rc::new(Debugger::new(Rc::clone(&self.compiler))));
        installer.bound(help::BUILTINS, &self.compiler);
        installer.bound(matching::BUILTINS, &self.compiler);
        installer.bound(rules::BUILTINS, &self.rule_sets);
        installer.bound(rewrite::BUILTINS, self.rule_sets.settled());
        installer.bound(rules::STRATEGIES, &Rc::new(Strategies::new(Rc::clone(&self.rule_sets))));
        let surroundings =
            Surroundings { rule_sets: Rc::clone(&self.rule_sets), arguments: Rc::clone(&self.arguments) };
        installer.bound(states::BUILTINS, &Rc::new(surroundings));
        let productions = Rc::new(Sets::new(Rc::clone(&self.compiler)));
        installer.bound(facts::BUILTINS, &productions);
        let all_sets = AllSets { rules: Rc::clone(&self.rule_sets), productions };
        installer.bound(tracing::BUILTINS, &Rc::new(all_sets));
        installer.bound(logic::BUILTINS, &Rc::new(self.database.clone()));
        installer.bound(library::BUILTINS, &self.loader);
        installer.bound(files::BUILTINS, &self.arguments);
        installer.bound(session::BUILTINS, &self.arguments);
        installer.bound(random::BUILTINS, &Rc::new(Generator::default()));
        installer.bound(symbols::BUILTINS, &Rc::new(Gensyms::default()));

        installer.finish(PRELUDE);
    }
}
