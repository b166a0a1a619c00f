//! Runs any text as a strategy, over sets with every kind of declaration.

#![no_main]

mod sandbox;

const DEFINITIONS: &str = "
(defrules sums (flat +) (orderless +) (zero (+ 0 !rest) => (+ !rest)) (lone (+ :x) => :x))
(defrules code (enter ('quote _) (if :test _ _)) (choose (if t :yes _) => :yes) (grow (inc :x) => (+ :x 1)))
(defstrategy topmost (s) (or s (all (topmost s))))";

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut engine = sandbox::engine();
    engine.eval(DEFINITIONS).unwrap();
    let term = engine.read("(f (if t (+ 0 (+ x (inc 0))) y) '(inc 1) #[a] . z)").unwrap();
    let outcome = engine.transform(text, &term);
    sandbox::check_outcome(&mut engine, outcome);
});
