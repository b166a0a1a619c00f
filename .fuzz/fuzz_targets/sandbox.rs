//! An engine that a random program cannot escape from. Run the fuzzer with no standard input.

pub fn engine() -> filtrage::Engine {
    let mut engine = filtrage::Engine::with_max_heap(16 << 20);
    engine.set_file_access(false);
    engine.capture_output();
    engine.set_max_steps(Some(3000));
    engine
}

/// An error must say something, and leave the engine working.
#[allow(dead_code, reason = "not every target has a use for it")]
pub fn check_outcome<T>(engine: &mut filtrage::Engine, outcome: Result<T, filtrage::Error>) {
    if let Err(error) = outcome {
        assert!(!error.to_string().is_empty());
    }
    // The program may have redefined any function, or filled the heap with live data.
    match engine.eval("(let ((fuzzed-variable 7)) fuzzed-variable)") {
        Ok(value) => assert_eq!(engine.print(&value).unwrap(), "7"),
        Err(error) => assert!(matches!(error, filtrage::Error::Memory(_)), "{error}"),
    }
}
