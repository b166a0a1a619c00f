//! Evaluates any text. The engine must work afterwards. `FILTRAGE_STRESS=1` stresses the collector.

#![no_main]

mod sandbox;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut engine = sandbox::engine();
    let outcome = engine.eval(text).and_then(|value| engine.print(&value));
    sandbox::check_outcome(&mut engine, outcome);
});
