//! Checks any text as a formula of temporal logic. It and its negation cannot both hold.

#![no_main]

mod sandbox;

use filtrage::{Engine, Error, Symbol, Value};

const SYSTEM: &str = "(defrules turns (enter _) ((a) => (b)) ((b) => (a)) ((b) => (c)) ((a) => (a)))";

fn holds(engine: &mut Engine, formula: Value) -> Result<bool, Error> {
    let set = engine.value(Symbol("turns".into()))?;
    let start = engine.read("(a)")?;
    let run = engine.call("counterexample", &[set, start, formula])?;
    Ok(!engine.get::<bool>(&run)?)
}

fn check(engine: &mut Engine, text: &str) -> Result<(), Error> {
    let formula = engine.read(text)?;
    let not = engine.value(Symbol("not".into()))?;
    let negation = engine.value(vec![not, formula.clone()])?;
    // The Lisp in a pattern may answer differently each time.
    let may_run_lisp = text.contains('?');
    assert!(!(holds(engine, formula)? && holds(engine, negation)?) || may_run_lisp);
    Ok(())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut engine = sandbox::engine();
    engine.eval(SYSTEM).unwrap();
    let outcome = check(&mut engine, text);
    sandbox::check_outcome(&mut engine, outcome);
});
