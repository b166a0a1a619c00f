//! The functions that programs see: those written in Rust, a file a topic, and the prelude.

mod actors;
mod arguments;
mod calculi;
mod io;
mod library;
mod lists;
mod logic;
mod matching;
mod numbers;
mod predicates;
mod reals;
mod rules;
mod session;
mod strings;
mod symbols;
mod vectors;

pub use arguments::Arguments;
pub use library::{LIBRARIES, load_file};

use crate::compile::{self, Builtin, System};
use crate::vm::Machine;

const BUILTINS: &[&[Builtin]] = &[
    calculi::BUILTINS,
    compile::BUILTINS,
    actors::BUILTINS,
    io::BUILTINS,
    library::BUILTINS,
    lists::BUILTINS,
    lists::PATHS,
    logic::BUILTINS,
    matching::BUILTINS,
    numbers::BUILTINS,
    predicates::BUILTINS,
    reals::BUILTINS,
    rules::BUILTINS,
    session::BUILTINS,
    strings::BUILTINS,
    symbols::BUILTINS,
    vectors::BUILTINS,
];

const PRELUDE: &[&str] = &[
    include_str!("../../lisp/prelude/actors.lisp"),
    include_str!("../../lisp/prelude/evaluation.lisp"),
    include_str!("../../lisp/prelude/logic.lisp"),
    include_str!("../../lisp/prelude/mapping.lisp"),
    include_str!("../../lisp/prelude/matching.lisp"),
];

/// A machine with every built-in, whose heap and stacks may take `max_bytes` together.
pub fn new_machine(max_bytes: usize) -> Machine {
    let mut machine = Machine::new(max_bytes, compile::HOOKS);
    System::install(&mut machine, BUILTINS, PRELUDE);
    actors::install(&mut machine.heap);
    io::install(&mut machine);
    // For the test suite: see the heap's invariant.
    if std::env::var_os("FILTRAGE_STRESS").is_some() {
        machine.heap.stress();
    }
    machine
}
