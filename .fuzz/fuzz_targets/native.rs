//! Runs a generated program or rule set twice: interpreted, and with all of it compiled to machine code.

#![no_main]

#[path = "../../src/native/tests/programs.rs"]
mod programs;
mod sandbox;

fn outcome(engine: &mut filtrage::Engine, form: &str) -> (String, String) {
    let result = engine.eval(form).and_then(|value| engine.print(&value));
    (engine.take_output(), format!("{result:?}"))
}

fn meets_limit_on_steps((_, result): &(String, String)) -> bool {
    result.starts_with("Err(Steps")
}

libfuzzer_sys::fuzz_target!(
    // SAFETY: the fuzzer has not started another thread yet.
    init: unsafe { std::env::set_var("FILTRAGE_NATIVE", "eager") },
    |choices: &[u8]| {
        let mut choices = choices.iter();
        let forms = programs::Writer(|count| choices.next().map_or(0, |&byte| usize::from(byte) % count)).program();
        let mut compiled = sandbox::engine();
        let mut plain = sandbox::engine();
        plain.set_native_code(false);
        let is_stressed = std::env::var_os("FILTRAGE_STRESS").is_some();
        for form in &forms {
            let found = outcome(&mut compiled, form);
            let expected = outcome(&mut plain, form);
            // The collector counts steps of its own, and does not run at the same moments in the two.
            if is_stressed && (meets_limit_on_steps(&found) || meets_limit_on_steps(&expected)) {
                break;
            }
            assert_eq!(found, expected, "{}", forms.join("\n"));
        }
    }
);
