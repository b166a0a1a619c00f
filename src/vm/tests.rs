//! The compiler's output against the table of effects. Making a closure verifies its code, so these tests
//! have only to compile much, and to check that verifying is no empty promise.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::code::Code;
use super::instr::Instr;
use super::operand::{Jump, Reg};
use super::verify::{AUDIT, Flaw};
use crate::Engine;
use crate::compile::evaluate_source;
use crate::heap::{Immediate, Symbol, Value, names};
use crate::syntax::Source;

fn engine() -> Engine {
    let mut engine = Engine::with_max_heap(32 << 20);
    engine.set_file_access(false);
    engine.set_max_steps(Some(200_000));
    engine.capture_output();
    engine
}

fn compile_the_prelude() {
    let mut engine = engine();
    let symbols = &engine.machine.heap.symbols;
    let is_waiting = |&symbol: &Symbol| symbols.function(symbol).payload(Immediate::Autoload).is_some();
    let waiting: Vec<Symbol> = symbols.interned().filter(is_waiting).collect();
    assert!(!waiting.is_empty());
    for symbol in waiting {
        engine.machine.definition(symbol).unwrap();
    }
}

fn compile_the_libraries() {
    for library in crate::builtins::LIBRARIES {
        let mut engine = engine();
        engine.set_max_steps(None);
        engine.eval(&format!("(require '{})", library.name)).unwrap();
    }
}

/// Runs the Lisp programs of one file of cases, for the sake of what they compile: many are meant to fail.
fn compile_the_cases(path: &Path) {
    let text = std::fs::read_to_string(path).unwrap();
    for case in text.split("=== ").skip(1) {
        let Some((_name, rest)) = case.split_once('\n') else { continue };
        let Some((program, _expected)) = rest.split_once("\n---") else { continue };
        let is_command = program.starts_with("$ ");
        let may_wait_for_input = program.contains("(read");
        if !is_command && !may_wait_for_input {
            let _ = engine().eval(program);
        }
    }
}

fn compile_what_is_rare() {
    let mut engine = engine();
    engine.eval("(match '(((?* (!_ :x !_))) :x) ())").unwrap();
    engine.eval("(lambda (a b) (compare a b))").unwrap();
    let source = Source::new("ours", "(lambda (record) (%set-field record 1 ()))");
    evaluate_source(&mut engine.machine, &engine.runtime.compiler, &source, true).unwrap();
}

fn files_of_cases() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/cases");
    let topics = ["actors", "dialect", "effects", "le-lisp", "numbers", "patterns", "rules"];
    topics.map(|topic| folder.join(topic).with_extension("cases")).into()
}

#[test]
fn every_kind_of_instruction_is_compiled_soundly() {
    AUDIT.set(Some(BTreeSet::new()));
    compile_the_prelude();
    compile_the_libraries();
    for path in files_of_cases() {
        compile_the_cases(&path);
    }
    compile_what_is_rare();
    let met = AUDIT.take().unwrap();
    let missing: Vec<&str> = Instr::NAMES.iter().copied().filter(|name| !met.contains(name)).collect();
    // The machine makes these itself.
    assert_eq!(missing, ["Native", "Forward", "Halt"]);
}

/// Verifies a function of one parameter and five registers.
fn verify(body: &[Instr]) -> Result<(), Flaw> {
    let instrs = [&[Instr::enter(1)], body].concat();
    let code = Code {
        name: Value::NIL,
        definition: Cell::new(Value::NIL),
        is_ours: false,
        registers: 5,
        instrs: instrs.into_iter().map(Cell::new).collect(),
        sites: Vec::new(),
        switches: Vec::new(),
        counters: Vec::new(),
        symbols: Cell::new(Value::NIL),
        uses: Box::default(),
        forward_calls: Vec::new(),
    };
    code.verify()?;
    code.verify_paths()
}

fn ahead(instructions: i32) -> Jump {
    Jump(instructions * size_of::<Instr>() as i32)
}

fn give(register: u16) -> Instr {
    Instr::Return { src: Reg(register) }
}

#[test]
fn a_row_or_a_window_must_end_within_the_frame() {
    let outside = Err(Flaw::OutsideFrame { index: 1, register: 5 });
    let uncons = |dst| Instr::Uncons { src: Reg(0), dst: Reg(dst), to: ahead(1) };
    assert_eq!(verify(&[uncons(3), give(0)]), Ok(()));
    assert_eq!(verify(&[uncons(4), give(0)]), outside);
    let call = |window| Instr::Call1 { window: Reg(window), a: Reg(0), symbol: names::T };
    assert_eq!(verify(&[call(1), give(0)]), Ok(()));
    assert_eq!(verify(&[call(2), give(0)]), outside);
}

#[test]
fn no_path_may_leave_the_code() {
    let outside = Err(Flaw::OutsideCode { index: 1 });
    assert_eq!(verify(&[Instr::Jump { to: ahead(2) }, give(0)]), outside);
    assert_eq!(verify(&[Instr::loop_to(ahead(-2))]), outside);
    assert_eq!(verify(&[Instr::Itself { dst: Reg(0) }]), outside);
}

#[test]
fn a_cycle_must_count_steps() {
    assert_eq!(verify(&[Instr::loop_to(ahead(0))]), Ok(()));
    assert_eq!(verify(&[Instr::Jump { to: ahead(0) }]), Err(Flaw::CycleWithoutStep { index: 1 }));
}

#[test]
fn a_register_must_be_written_on_every_path_to_a_read() {
    let uncons = |to| Instr::Uncons { src: Reg(0), dst: Reg(1), to };
    assert_eq!(verify(&[uncons(ahead(2)), give(2), give(0)]), Ok(()));
    assert_eq!(verify(&[uncons(ahead(1)), give(2)]), Err(Flaw::ReadBeforeWritten { index: 2, register: 2 }));
}

#[test]
fn a_call_spoils_the_registers_above_its_window() {
    let copy = Instr::Move { dst: Reg(2), src: Reg(0) };
    let call = Instr::Call1 { window: Reg(1), a: Reg(2), symbol: names::T };
    assert_eq!(verify(&[copy, call, give(1)]), Ok(()));
    assert_eq!(verify(&[copy, call, give(2)]), Err(Flaw::ReadBeforeWritten { index: 3, register: 2 }));
}

#[test]
fn a_call_from_rust_may_have_as_many_arguments_as_stand_for_any_number() {
    let mut engine = Engine::new();
    engine.eval("(de count-them all (length all))").unwrap();
    let ones = vec![engine.value(1).unwrap(); Value::VARIADIC.into()];
    for function in ["count-them", "+"] {
        let result = engine.call(function, &ones).unwrap();
        assert_eq!(engine.get::<i64>(&result).unwrap(), i64::from(Value::VARIADIC), "{function}");
    }
}
