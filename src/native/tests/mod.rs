//! Holds machine code to the interpreter. `SEEDS=1000..2000` runs other programs than the usual ones.

mod programs;

use std::ops::Range;

use super::{Pace, install_at};
use crate::Engine;
use programs::Writer;

fn engine(pace: Option<Pace>) -> Engine {
    let mut engine = Engine::with_max_heap(64 << 20);
    install_at(&mut engine.machine, pace);
    engine.capture_output();
    engine
}

/// What a form prints, then its value or its error, with the place and the calls.
fn outcome(engine: &mut Engine, form: &str) -> String {
    let result = engine.eval(form).and_then(|value| engine.print(&value));
    format!("{}{result:?}", engine.take_output())
}

/// The same, with the steps that it took, unless a collection has added its own.
fn counted_outcome(engine: &mut Engine, form: &str) -> (String, Option<u64>) {
    let steps = engine.machine.heap.budget.steps();
    let collections = engine.machine.heap.collections();
    let outcome = outcome(engine, form);
    let heap = &engine.machine.heap;
    (outcome, (heap.collections() == collections).then(|| heap.budget.steps() - steps))
}

fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("SEEDS") else { return usual };
    let (first, end) = text.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

fn compare_programs(seeds: Range<u64>, is_stressed: bool) {
    let mut plain = engine(None);
    let mut compiled = engine(Some(Pace::Eager));
    if is_stressed {
        compiled.machine.heap.stress();
    }
    for seed in seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let forms = Writer(|count| random.usize(..count)).program();
        for (number, form) in forms.iter().enumerate() {
            let is_definition = form.starts_with("(de") || form.starts_with("(setq");
            let limit = if is_definition || is_stressed {
                20_000
            } else {
                random.choice([5, 20, 80, 2000, 2000]).unwrap()
            };
            plain.set_max_steps(Some(limit));
            compiled.set_max_steps(Some(limit));
            let (expected, expected_steps) = counted_outcome(&mut plain, form);
            let (found, steps) = counted_outcome(&mut compiled, form);
            assert!(!form.starts_with("(defrules") || expected.starts_with("Ok"), "{form}: {expected}");
            let context = || format!("seed {seed}, at most {limit} steps:\n{}", forms[..=number].join("\n"));
            if expected_steps.is_some() && steps.is_some() {
                assert_eq!((found, steps), (expected, expected_steps), "{}", context());
            } else if expected.contains("Steps") || found.contains("Steps") {
                break;
            } else {
                assert_eq!(found, expected, "{}", context());
            }
        }
    }
}

#[test]
fn generated_programs_do_the_same_step_for_step() {
    compare_programs(seeds(0..60), false);
}

#[test]
fn they_do_with_the_collector_stressed() {
    compare_programs(seeds(1000..1015), true);
}

/// Evaluates forms at each pace. The last must give `expected`, and all the same as in the interpreter.
fn check(forms: &[&str], expected: &str) {
    let run = |pace| {
        let mut engine = engine(pace);
        // With a limit, what is hot is compiled at once.
        engine.set_max_steps(Some(1 << 40));
        forms.iter().map(|form| outcome(&mut engine, form)).collect::<Vec<_>>()
    };
    let plain = run(None);
    assert!(plain.last().unwrap().contains(expected), "{plain:?}");
    assert_eq!(run(Some(Pace::Eager)), plain);
    assert_eq!(run(Some(Pace::Measured)), plain);
}

#[test]
fn a_function_that_is_redefined_is_no_longer_called() {
    let sum =
        "(de sum () (let ((s 0)) (for (i 1 1 600000 s) (incr s (one)) (when (= i 500000) (de one () 2)))))";
    check(&["(de one () 1)", sum, "(list (sum) (sum))"], "(700000 1200000)");
}

#[test]
fn an_error_in_inlined_code_has_its_calls() {
    let functions = "(de inner (x) (+ 1 (car x))) (de outer (x) (* 2 (inner x)))";
    check(&[functions, "(for (i 600000 -1 0) (outer (if (= i 0) 'atom (list i))))"], "outer");
}

#[test]
fn recursion_is_bounded_by_memory_alone() {
    let depth = "(de depth (n) (if (= n 0) 0 (1+ (depth (1- n)))))";
    check(&[depth, "(depth 1000000)"], "1000000");
    check(&[depth, "(depth -1)"], "Memory");
}

#[test]
fn tail_calls_take_no_room() {
    let functions = "(de ping (n a b c d e) (if (= n 0) (list a b c d e) (funcall 'pong (1- n) b c d e a)))
                     (de pong (n a b c d e) (ping n a b c d e))";
    check(&[functions, "(ping 2000001 1 2 3 4 5)"], "(2 3 4 5 1)");
}

#[test]
fn a_ring_of_many_functions_meets_a_rare_rule() {
    let mut rules = String::new();
    for head in 0..50 {
        let next = (head + 1) % 50;
        rules += &format!("((f{head} (s :n)) => (s (f{next} :n))) ((f{head} zero) => (end {head}))");
    }
    let forms = [
        &format!("(defrules ring {rules} ((last (s :n)) => (last :n)))"),
        "(setq n 'zero) (repeat 20007 (setq n (list 's n)))",
        "(let (end) (repeat 100 (setq end (rewrite 'ring `(last (f0 ,n))))) (list end (car (rule-profile 'ring))))",
    ];
    check(&forms, "((last (end 7)) (1 40100 40100))");
}

#[test]
fn a_float_keeps_its_identity() {
    let twice =
        "(de twice (x n) (let ((y x)) (repeat n (setq y (* y 1.))) (let ((z y)) (list (eq x y) (eq y z)))))";
    check(&[twice, "(twice 1.5 600000)", "(list (twice 1.5 0) (twice 1.5 1))"], "((t t) (() t))");
}

#[test]
fn floats_in_a_loop_take_no_memory() {
    let mut engine = engine(Some(Pace::Eager));
    engine
        .eval("(de sum (n) (let ((s 0.)) (for (i 1 1 n s) (setq s (+ s (/ (sqrt (* i 1.)) 2.))))))")
        .unwrap();
    engine.eval("(repeat 10 (sum 10))").unwrap();
    let collections = engine.machine.heap.collections();
    engine.eval("(sum 2000000)").unwrap();
    assert_eq!(engine.machine.heap.collections(), collections);
}

#[test]
fn a_compiled_loop_hears_an_interrupt() {
    let mut engine = engine(Some(Pace::Eager));
    let interrupter = engine.interrupter();
    engine.eval("(de spin (n) (while (<> n 0) (decr n))) (spin 10)").unwrap();
    std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_millis(50));
        interrupter.interrupt();
    });
    assert!(matches!(engine.eval("(spin -1)"), Err(crate::Error::Interrupted(_))));
}

#[test]
fn the_code_of_a_dead_function_is_given_back() {
    let mut engine = engine(Some(Pace::Eager));
    engine.eval("(de spin (n) (repeat n (car ()))) (spin 10)").unwrap();
    let spin = engine.machine.heap.symbols.intern("spin");
    let code = engine.machine.code_of(engine.machine.heap.symbols.function(spin)).unwrap();
    let code = std::rc::Rc::downgrade(&{ code });
    engine.eval("(de spin (n) n)").unwrap();
    engine.eval("(gc) (repeat 1000 (spin 1))").unwrap();
    assert!(code.upgrade().is_none());
}
