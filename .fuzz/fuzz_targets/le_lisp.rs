//! Loads any text as a program for Le-Lisp, with the reader and the library of `.ll` files.

#![no_main]

mod sandbox;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fuzzed.ll");
    std::fs::write(&path, text).unwrap();
    let mut engine = sandbox::engine();
    let outcome = engine.load(&path);
    sandbox::check_outcome(&mut engine, outcome);
});
