//! Takes any text for a set of productions, fires it, and asks for the reason of every fact.

#![no_main]

mod sandbox;

const USES: [&str; 5] = [
    "(setq base (make-facts 'fuzzed '((a 1) (a 2) (b 1 2) (b 2 (c 1)) (row 3 1 2) (go))))",
    "(fire base 20)",
    "(remove-fact base '(a 1))",
    "(fire base 20)",
    "(mapcar (lambda (fact) (why base fact)) (find-facts base))",
];

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut engine = sandbox::engine();
    let defined = engine.eval(&format!("(defproductions fuzzed {text})"));
    if defined.is_err() {
        return sandbox::check_outcome(&mut engine, defined);
    }
    for form in USES {
        let outcome = engine.eval(form);
        sandbox::check_outcome(&mut engine, outcome);
    }
});
