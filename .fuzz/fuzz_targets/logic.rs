//! Loads any text as a λProlog module, then asks its last line as a goal.

#![no_main]

mod sandbox;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (module, goal) = text.trim_end().rsplit_once('\n').unwrap_or(("", text));
    // A module names the others that it needs, and this folder holds none.
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fuzzed.mod");
    std::fs::write(&path, module).unwrap();
    let mut engine = sandbox::engine();
    let loaded = engine.load(&path);
    let asked = engine.value(goal).and_then(|goal| engine.call("query", &[goal]));
    for error in [loaded.err(), asked.err()].into_iter().flatten() {
        assert!(!error.to_string().is_empty());
    }
    let sum = engine.eval("(+ 3 4)").unwrap();
    assert_eq!(engine.print(&sum).unwrap(), "7");
});
