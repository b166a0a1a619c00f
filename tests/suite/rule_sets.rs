//! The sets of `rules/` keep the meaning of what they rewrite, on seeded random inputs.

use std::collections::BTreeMap;

use fastrand::Rng;
use filtrage::Engine;

use crate::support::scaled;

fn engine_with(library: &str) -> Engine {
    let mut engine = Engine::new();
    engine.set_max_steps(Some(200_000_000));
    engine.capture_output();
    engine.eval(&format!("(require '{library})")).unwrap();
    assert_eq!(engine.take_output(), "", "no rule is hidden by another");
    engine
}

fn printed(engine: &mut Engine, forms: &str) -> String {
    let value = engine.eval(forms).unwrap_or_else(|error| panic!("{forms}: {error}"));
    engine.print(&value).unwrap()
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// One of the shapes, with a smaller tree for each of its `@`.
fn tree(rng: &mut Rng, depth: u32, leaves: &[&str], shapes: &[&str]) -> String {
    if depth == 0 || rng.u8(..6) == 0 {
        return pick(rng, leaves).into();
    }
    let shape = pick(rng, shapes);
    shape.chars().map(|c| if c == '@' { tree(rng, depth - 1, leaves, shapes) } else { c.into() }).collect()
}

/// An expression that is smooth wherever x and y are positive.
fn expression(rng: &mut Rng) -> String {
    #[rustfmt::skip]
    const SHAPES: &[&str] = &[
        "(+ @ @)", "(+ @ @ @)", "(- @)", "(- @ @)", "(- @ @ @)", "(* @ @)", "(* @ @ @)", "(/ @ 6)", "(/ @ x -2)",
        "(/ @ (+ 2 (sin @)))", "(** @ 2)", "(** (+ 1 x) (cos @))", "(* @ (** y -2))", "(* (sqrt x) @)", "(atan @)",
        "(sqrt (+ 1 (** @ 2)))", "(log (+ 2 (cos @)))", "(exp (sin @))", "(log (exp (sin @)))", "(/ @ (* 2 (+ x 1)))",
        "(* @ (+ 3 (* 3 x)))", "(* @ (** x (- y)))", "(/ @ (** y 1.5))", "(* @ (** (sqrt 2) 3))", "(asin (/ (sin @) 2))",
        "(* @ (** (sin x) 2))", "(* @ (** (cos x) 2))", "(** (+ x y @) 3)", "(+ @ (length '(+ 1 2)))",
    ];
    tree(rng, 3, &["x", "x", "y", "y", "0", "1", "2", "-1", "0.5", "(/ 2 3)", "(/ y)", "(sqrt 9)"], SHAPES)
}

fn value_at(engine: &mut Engine, expression: &str, x: f64, y: f64) -> f64 {
    let value = engine.eval(&format!("(let ((x {x:?}) (y {y:?})) {expression})")).unwrap();
    engine.get(&value).unwrap()
}

#[test]
fn a_simplified_or_expanded_expression_has_the_same_values() {
    let (mut engine, mut rng) = (engine_with("algebra"), Rng::with_seed(1));
    for _ in 0..scaled(300) {
        let source = expression(&mut rng);
        for function in ["simplify", "expand"] {
            let result = printed(&mut engine, &format!("({function} '{source})"));
            let (x, y) = (0.5 + rng.f64(), 0.5 + rng.f64());
            let [before, after] = [&source, &result].map(|e| value_at(&mut engine, e, x, y));
            assert!((before - after).abs() <= 1e-7 * (1.0 + before.abs()), "{function} {source} = {result}");
        }
    }
}

#[test]
fn simplifying_twice_changes_nothing() {
    let (mut engine, mut rng) = (engine_with("algebra"), Rng::with_seed(6));
    for _ in 0..scaled(300) {
        let source = expression(&mut rng);
        let once = printed(&mut engine, &format!("(setq once (simplify '{source}))"));
        assert_eq!(printed(&mut engine, "(simplify once)"), once, "{source}");
    }
}

#[test]
fn a_derivative_is_the_slope() {
    const STEP: f64 = 1e-6;
    let (mut engine, mut rng) = (engine_with("algebra"), Rng::with_seed(2));
    for _ in 0..scaled(300) {
        let source = expression(&mut rng);
        let result = printed(&mut engine, &format!("(derivative '{source} 'x)"));
        let (x, y) = (0.5 + rng.f64(), 0.5 + rng.f64());
        let [left, right] = [x - STEP, x + STEP].map(|x| value_at(&mut engine, &source, x, y));
        let (slope, value) = ((right - left) / (2.0 * STEP), value_at(&mut engine, &result, x, y));
        assert!((slope - value).abs() <= 1e-4 * (1.0 + slope.abs()), "{source}: {result}");
    }
}

#[test]
fn equal_polynomials_expand_alike() {
    let (mut engine, mut rng) = (engine_with("algebra"), Rng::with_seed(3));
    for _ in 0..scaled(100) {
        let shapes = ["(+ @ @)", "(- @ @)", "(* @ @)", "(/ @ 3)"];
        let [a, b] = [(); 2].map(|()| tree(&mut rng, 2, &["x", "y", "z", "2", "-1"], &shapes));
        let identities = [
            [format!("(* (+ {a} {b}) (- {a} {b}))"), format!("(- (** {a} 2) (* {b} {b}))")],
            [
                format!("(** (+ {a} {b}) 3)"),
                format!("(+ (* {a} {a} {a}) (* 3 {a} {b} (+ {a} {b})) (** {b} 3))"),
            ],
        ];
        for sides in identities {
            let [left, right] = sides.map(|side| printed(&mut engine, &format!("(expand '{side})")));
            assert_eq!(left, right, "{a} and {b}");
        }
    }
}

/// Truth tables and the shapes of the normal forms, by their definitions.
const PROPOSITIONS: &str = "
(de holds (f row)
  (match-case f
    (('not :p) (not (holds p row)))
    (('and !ps) (every (lambda (p) (holds p row)) ps))
    (('or !ps) (any (lambda (p) (holds p row)) ps))
    ((implies :p :q) (or (not (holds p row)) (holds q row)))
    ((iff :p :q) (eq (holds p row) (holds q row)))
    ((xor :p :q) (neq (holds p row) (holds q row)))
    ((or true false) (eq f 'true))
    (_ (eq 1 (logand 1 (logshift row (- (length (cdr (memq f '(p q r s)))))))))))
(de table (f) (mapcar (lambda (row) (if (holds f row) 1 0)) '(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)))
(de literalp (f) (match '(or (?is atom) ('not (?is atom))) f))
(de nnfp (f) (or (literalp f) (and (memq (car f) '(and or)) (every 'nnfp (cdr f)))))
(de parts (head f) (if (and (consp f) (eq (car f) head)) (cdr f) (list f)))
(de layered (outer inner f) (every (lambda (part) (every 'literalp (parts inner part))) (parts outer f)))";

#[test]
fn a_normal_form_has_its_shape_and_the_same_truth_table() {
    const SHAPES: &[&str] = &[
        "(not @)",
        "(and @ @)",
        "(or @ @)",
        "(and @ @ @)",
        "(or @ @ @)",
        "(implies @ @)",
        "(iff @ @)",
        "(xor @ @)",
    ];
    let (mut engine, mut rng) = (engine_with("propositions"), Rng::with_seed(4));
    engine.eval(PROPOSITIONS).unwrap();
    for _ in 0..scaled(300) {
        let formula = tree(&mut rng, 3, &["p", "q", "r", "s", "p", "q", "true", "false"], SHAPES);
        let table = printed(&mut engine, &format!("(table (setq f '{formula}))"));
        for (form, shape) in [("nnf", "nnfp"), ("cnf", "layered 'and 'or"), ("dnf", "layered 'or 'and")] {
            assert_eq!(
                printed(&mut engine, &format!("(table (setq g ({form} f)))")),
                table,
                "{form} {formula}"
            );
            assert_ne!(printed(&mut engine, &format!("({shape} g)")), "()", "{form} {formula}");
        }
        assert_eq!(printed(&mut engine, "(tautologyp f)") == "t", !table.contains('0'), "{formula}");
        assert_eq!(printed(&mut engine, "(satisfiablep f)") == "t", table.contains('1'), "{formula}");
    }
}

/// The stack and the variables that a program leaves, unless it runs for too long.
fn run(code: &[String], seed: u64) -> Option<(Vec<i64>, BTreeMap<&str, i64>)> {
    let mut rng = Rng::with_seed(seed);
    let mut stack: Vec<i64> = (0..500).map(|_| rng.i64(-2..3)).collect();
    let mut variables = BTreeMap::from(["a", "b"].map(|name| (name, rng.i64(-2..3))));
    let mut next = 0;
    for _ in 0..scaled(200) {
        let Some(instruction) = code.get(next).filter(|it| *it != "return") else {
            return Some((stack, variables));
        };
        let (name, operand) =
            instruction.trim_matches(['(', ')']).split_once(' ').unwrap_or((instruction, ""));
        let target = || code.iter().position(|it| *it == format!("(label {operand})")).unwrap();
        let mut pop = || stack.pop().unwrap();
        next += 1;
        let results = match name {
            "push" => vec![operand.parse().unwrap()],
            "load" => vec![variables[operand]],
            "dup" => vec![pop(); 2],
            "swap" => vec![pop(), pop()],
            "neg" => vec![pop().wrapping_neg()],
            "add" => vec![pop().wrapping_add(pop())],
            "sub" => vec![pop().wrapping_neg().wrapping_add(pop())],
            "mul" => vec![pop().wrapping_mul(pop())],
            _ => {
                match name {
                    "store" => drop(variables.insert(operand, pop())),
                    "drop" => drop(pop()),
                    "jump" => next = target(),
                    "jump-if-zero" => next = if pop() == 0 { target() } else { next },
                    _ => assert_eq!(name, "label"),
                }
                vec![]
            }
        };
        stack.extend(results);
    }
    None
}

#[test]
fn optimised_code_leaves_the_same_stack_and_variables() {
    #[rustfmt::skip]
    const INSTRUCTIONS: &[&str] = &[
        "(push 0)", "(push 1)", "(push 3)", "(push -2)", "(load a)", "(load a)", "(load b)", "(store a)", "(store a)",
        "(store b)", "dup", "drop", "swap", "swap", "add", "sub", "mul", "neg", "neg", "(jump k)", "(jump l)",
        "(jump-if-zero k)", "(jump-if-zero l)", "return",
    ];
    let (mut engine, mut rng) = (engine_with("peephole"), Rng::with_seed(5));
    for seed in 0..3000 {
        let mut code: Vec<String> =
            (0..rng.usize(..14)).map(|_| pick(&mut rng, INSTRUCTIONS).into()).collect();
        for label in ["(label k)", "(label l)"] {
            code.insert(rng.usize(..=code.len()), label.into());
        }
        let optimised =
            engine.eval(&format!("(mapcar 'print-to-string (peephole '({})))", code.join(" "))).unwrap();
        let optimised: Vec<String> = engine.get(&optimised).unwrap();
        assert!(optimised.len() <= code.len());
        if let Some(state) = run(&code, seed) {
            assert!(run(&optimised, seed) == Some(state), "{code:?} became {optimised:?}");
        }
    }
    let never_fired = "(match-all '(!_ (:rule _ 0) !_) (rule-profile 'peephole))";
    assert_eq!(printed(&mut engine, never_fired), "()");
}

#[test]
fn a_program_may_take_one_name_of_a_library_and_use_the_others() {
    let forms = "(de simplify (e) 0) (derivative '(* x x) 'x)";
    assert_eq!(printed(&mut engine_with("algebra"), forms), "(* 2 x)");
    let forms = "(de nnf (f) 0) (de cnf (f) 0) (tautologyp '(or p (not p)))";
    assert_eq!(printed(&mut engine_with("propositions"), forms), "t");
}
