//! Seeded comparisons of the two calculi with plain evaluators, and terms of great depth.

mod abstraction;
mod evaluation;
mod pattern_calculus;

use filtrage::Engine;

use crate::support::scaled;

fn engine_with(library: &str) -> Engine {
    let mut engine = Engine::new();
    engine.eval(&format!("(require '{library})")).unwrap();
    engine
}

/// The printed value of some forms, or the message of their error.
fn outcome(engine: &mut Engine, forms: &str) -> Result<String, String> {
    engine.eval(forms).and_then(|value| engine.print(&value)).map_err(|error| error.to_string())
}

fn pick<T: Clone>(random: &mut fastrand::Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())].clone()
}

#[test]
fn terms_far_deeper_than_source_code_may_be_are_ordinary() {
    let mut engine = engine_with("combinators");
    let depth = scaled(30_000).min(30_000);
    let deep = "(de deep (prefix x) (repeat depth (setq x (append1 prefix x))) x)";
    engine.eval(&format!("(require 'ppc) (setq depth {depth}) {deep}")).unwrap();
    let [once, twice, thrice, one_less] = [depth, 2 * depth, 3 * depth, depth - 1].map(|n| n.to_string());
    for (forms, expected) in [
        ("(applications (abstract 'ski (list 'lambda '(x) (deep '(f) 'x))))", thrice.as_str()),
        ("(applications (abstract 'turner (deep '(lambda (x)) 'x)))", &one_less),
        ("(applications (abstract 'kiselyov (list 'lambda '(x) (cons 'x (makelist depth 'a)))))", &twice),
        ("(reduce-combinators (deep '(S K K) 'a))", "a"),
        ("(equal (avec (sans 'z (deep '(f) 'z)) 'a) (deep '(f) 'a))", "t"),
        ("(sk-eval `((lambda (x y) ,(deep '(- x) 'y)) 1 7))", "7"),
        ("(sk-eval `((lambda (x) ,(deep '(+ x) 0)) 2) 'safe)", &twice),
        ("(sk-eval `((lambda (y) ,(deep '(lambda (x)) 'y)) 7 ,@(makelist depth 0)))", "7"),
        ("(ppc-eval (deep '((lambda (x) (+ x 1))) 0) 'lazy)", &once),
        ("(equal (ppc-eval (deep '(S) 'Z)) (deep '(S) 'Z))", "t"),
    ] {
        assert_eq!(outcome(&mut engine, forms).as_deref(), Ok(expected), "{forms}");
    }
}
