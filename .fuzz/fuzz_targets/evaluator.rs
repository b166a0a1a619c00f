//! Evaluates any text. The engine must work afterwards. `FILTRAGE_STRESS=1` stresses the collector.

#![no_main]

mod sandbox;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut engine = sandbox::engine();
    if let Err(error) = engine.eval(text).and_then(|value| engine.print(&value)) {
        assert!(!error.to_string().is_empty());
    }
    // The program may have redefined any function, or filled the heap with live data.
    match engine.eval("(let ((fuzzed-variable 7)) fuzzed-variable)") {
        Ok(value) => assert_eq!(engine.print(&value).unwrap(), "7"),
        Err(error) => assert!(matches!(error, filtrage::Error::Memory(_)), "{error}"),
    }
});
