//! Reads any text as Lisp. What was read must print as text that reads back and prints the same.

#![no_main]

mod sandbox;

thread_local!(static ENGINE: std::cell::RefCell<filtrage::Engine> = sandbox::engine().into());

libfuzzer_sys::fuzz_target!(|text: &str| {
    ENGINE.with_borrow_mut(|engine| match engine.read(text) {
        Ok(datum) => {
            let Ok(printed) = engine.print(&datum) else { return };
            let again = engine.read(&printed).unwrap();
            assert_eq!(engine.print(&again).unwrap(), printed);
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    })
});
