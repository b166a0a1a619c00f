//! Every built-in function and form, on every kind of argument: an answer or an error, and an engine
//! that still works.

use filtrage::{Engine, Error, Value};

use crate::support::{rounds, scaled};

#[rustfmt::skip]
const KINDS: &[&str] = &[
    "()", "t", "'plum", "':x", "0", "2", "-1", "(** 10 15)", "(** 10 30)", "(- (** 10 30))", "1.5", "(/ 0. 0.)",
    "\"\"", "\"é\"", "(list 1 2)", "(cons 'a 'b)", "(list (list 'x 1) '(y))", "(list (cons 'x 1))", "(vector 1)",
    "(make-hash-table-equal)", "(lambda l l)", "(spawn 'idle)", "'shrink", "(make-facts ())",
];

const ENORMOUS: &[&str] = &[
    "(let ((l (list 'a 'b))) (nconc l l))",
    "(let ((l (list (cons 'x 1)))) (nconc l l))",
    "(let ((l (list 'list 1))) (rplaca (cdr l) l) l)",
    "(let ((v (vector 1))) (vset v 0 v) v)",
    "(let ((l 1)) (repeat 80 (setq l (list 'list l l))) l)",
    "(let (l) (repeat 30000 (setq l (list l))) l)",
    "(makelist 70000 97)",
    "(makevector 70000 'a)",
    "(makestring 300000 #/é)",
    "(logshift 1 100000)",
];

fn engine() -> Engine {
    let mut engine = Engine::with_max_heap(64 << 20);
    engine.set_file_access(false);
    engine.capture_output();
    engine.set_max_steps(Some(100_000));
    engine.eval("(require 'le-lisp)").unwrap();
    engine.eval("(defactor idle () (_ ())) (defrules shrink ((!u a !w) => (!u !w)))").unwrap();
    engine
}

/// Each name that `(help)` lists, but those that read the standard input, with the number of words
/// after it in its usage.
fn builtins() -> Vec<(String, usize)> {
    let mut engine = engine();
    engine.eval("(help)").unwrap();
    let listing = engine.take_output();
    let names = listing.split("\n\n").next().unwrap().split_whitespace();
    let with_arity = |name: &str| {
        engine.eval(&format!("(help '{name})")).unwrap();
        let usage = engine.take_output().lines().next().unwrap().to_owned();
        (name.to_owned(), usage.matches([' ', '…']).count())
    };
    let reads = |name: &&str| {
        ["read", "readstring", "readcn", "peekcn", "readch", "peekch", "readline", "break"].contains(name)
    };
    let builtins: Vec<_> = names.filter(|name| !reads(name)).map(with_arity).collect();
    assert!(builtins.len() > 250);
    builtins
}

/// Calls a function on the values of some forms, or evaluates a form with them as its operands.
fn attempt(engine: &mut Engine, name: &str, arguments: &[&str], as_form: bool) {
    let values: Vec<Value> = arguments.iter().map(|form| engine.eval(form).unwrap()).collect();
    let outcome = if as_form {
        let parts = [vec![engine.read(name).unwrap()], values].concat();
        engine.call("list", &parts).and_then(|form| engine.call("eval", &[form]))
    } else {
        engine.call(name, &values)
    };
    if let Some(diagnostic) = outcome.as_ref().err().and_then(Error::diagnostic) {
        let message = diagnostic.message();
        // Only the program's own message may be of any length.
        assert!(
            name == "error" || (5..2000).contains(&message.len()),
            "({name} {arguments:?}) says {message:.200}"
        );
    }
    engine.take_output();
    let memory = engine.eval("(match '(!x :y !x) '(a b a))");
    let memory = memory.unwrap_or_else(|error| panic!("after ({name} {arguments:?}): {error}"));
    assert_eq!(engine.print(&memory).unwrap(), "((x a) (y . b))");
}

/// Tries each of `wrong` in each place, among arguments drawn from `others`.
fn try_everywhere(wrong: &[&str], others: &[&str], share: f64) {
    let mut rng = fastrand::Rng::with_seed(8);
    for (name, arity) in builtins() {
        let mut engine = engine();
        for place in (0..arity.max(1)).cycle().take(arity.max(1) * scaled(1) as usize) {
            for &argument in wrong {
                let count = if rng.bool() { arity.max(1) } else { rng.usize(place..=arity) + 1 };
                let pick = |index| {
                    if index == place || rng.u8(..5) == 0 {
                        argument
                    } else {
                        others[rng.usize(..others.len())]
                    }
                };
                let arguments: Vec<&str> = (0..count).map(pick).collect();
                if rng.f64() < share {
                    attempt(&mut engine, &name, &arguments, false);
                    attempt(&mut engine, &name, &arguments, true);
                }
            }
        }
    }
}

#[test]
fn every_builtin_survives_every_kind_of_argument() {
    try_everywhere(KINDS, KINDS, rounds());
}

#[test]
fn circular_and_enormous_arguments_meet_the_limits() {
    try_everywhere(ENORMOUS, KINDS, if rounds() > 1.0 { 1.0 } else { rounds() / 10.0 });
}

/// Evaluates some forms in which `it` is the value of `argument`.
fn try_each(engine: &mut Engine, forms: &[&str], argument: &str) {
    for form in forms {
        if let Err(error) = engine.eval(&format!("{form} ()")) {
            let length = error.diagnostic().map_or(0, |diagnostic| diagnostic.message().len());
            assert!((5..2000).contains(&length), "{form} on {argument}");
        }
    }
}

/// Arguments that are drawn at random seldom get past the first check, and never into an option or a clause.
#[test]
fn the_inner_parts_of_a_call_survive_whatever_they_are_given() {
    const DEFINITIONS: &str = "
        (defrules give (a => ,it))
        (defrules sum (flat +) (orderless +) ((+ :x :x !rest) => (+ :x !rest)))
        (defrecord pair left right)
        (de traced (x) (car x))
        (trace traced)";
    const USES: &[&str] = &[
        "(search 'shrink it 'z)",
        "(search 'shrink '(a a) it)",
        "(search 'shrink '(a a) 'z (list it))",
        "(search 'shrink '(a a) 'z `((depth ,it)))",
        "(search 'shrink '(a a) 'z `((best ,it)))",
        "(search 'shrink '(a a) 'z `((best ,(lambda (state depth) it))))",
        "(reachable 'give 'a)",
        "(count-states (cons 'shrink it) '(a a))",
        "(counterexample 'shrink it '(always (is _)))",
        "(counterexample 'shrink '(a a) `(is ,it))",
        "(counterexample 'shrink '(a a) `(until (is _) ,it))",
        "(counterexample 'shrink '(a a) (cons 'and it))",
        "(transform '(top-down (try shrink)) it)",
        "(transform (cons 'then it) '(a a))",
        "(transform `(rule shrink ,it) '(a a))",
        "(transform `(call ,it) '(a a))",
        "(transform `(if ,it shrink) '(a a))",
        "(transform `(within ,it shrink) '(a a))",
        "(transform `(repeat ,it) '(a a))",
        "(eval `(defstrategy other () ,it))",
        "(eval `(defrules other (enter ,it) (a => b)))",
        "(eval `(defrules other (flat ,it) (orderless ,it) (a => b)))",
        "(eval `(defrules other (dialect . ,it) (a => b)))",
        "(eval `(defrules other (a ,it)))",
        "(rewrite 'sum (cons '+ it))",
        "(rewrite 'sum `(+ ,it (+ 1 ,it)))",
        r#"(match `(?regex ,it) "a")"#,
        r#"(match `(?regex "(a)" ,it) "a")"#,
        r#"(match '(?regex "é+a") it)"#,
        "(match `((?bag ,it :x)) '(a b))",
        "(match '((?bag z !_)) it)",
        "(eval `(setf (car ,it) 1))",
        "(eval `(setf (nth ',it ',it) 1))",
        "(eval `(push 1 (gethash ',it ',it)))",
        "(eval `(pop (vref ',it ',it)))",
        "(eval `(dolist (x ',it) . ,it))",
        "(eval `(dotimes (i ',it)))",
        "(eval `(assert (null ',it) ',it))",
        "(eval `(defrecord other . ,it))",
        "(list (pairp it) (pair-left it))",
        "(setf (pair-left it) it)",
        "(eval `(defstruct other (field ,it)))",
        "(eval `(defsetf other . ,it))",
        "(eval `(prog () ,it (go ,it)))",
        "(traced it)",
        "(backtrace)",
        "(compare it (copy it))",
        "(compare (list it 1) (list it 2))",
        r#"(format () "~a ~s" it it)"#,
        r#"(format () "~:d ~x ~c" it it it)"#,
        r#"(format () "~,2f ~e" it it)"#,
        r#"(format () "~va" it 1)"#,
        r#"(format () "~:{~a~}" it)"#,
        "(json-string `(array ,it))",
        r#"(json-string `(object ("key" ,it) . ,it))"#,
    ];
    for argument in KINDS.iter().chain(ENORMOUS) {
        let mut engine = engine();
        engine.eval(&format!("(setq it {argument}) {DEFINITIONS} ()")).unwrap();
        try_each(&mut engine, USES, argument);
        let count = engine.eval("(count-states 'shrink '(a b a))");
        let count = count.unwrap_or_else(|error| panic!("after {argument}: {error}"));
        assert_eq!(engine.print(&count).unwrap(), "4");
    }
}

#[test]
fn a_base_of_facts_survives_whatever_it_is_given() {
    const USES: &[&str] = &[
        "(add-fact base it)",
        "(add-fact base (list 'a it))",
        "(add-fact base (cons 'b it))",
        "(add-fact base (list 'b (list it it)))",
        "(fire base it)",
        "(fire base)",
        "(find-facts base it)",
        "(why base it)",
        "(why base (list 'a it))",
        "(make-facts it)",
        "(make-facts 'watch it)",
        "(remove-fact base (cons 'b it))",
        "(remove-fact base it)",
        "(eval (list 'defproductions 'other it))",
        "(eval (list 'defproductions 'other (cons 'p it)))",
        "(eval (list 'defproductions 'other (list 'p it '=> it)))",
        "(eval (list 'defproductions 'other (list 'p '(a) 'unless it 'if it '=> 'do it)))",
        // A program must not do this, but it may be no worse than wrong.
        "(let ((fact (list 'a 1))) (add-fact base fact) (rplacd fact it) (add-fact base '(b 1)) (fire base))",
    ];
    for argument in KINDS.iter().chain(ENORMOUS) {
        let mut engine = engine();
        engine.eval(&format!("(setq it {argument}) ()")).unwrap();
        engine
            .eval(
                "(defproductions watch
                   (join (a :x) (b !_ :x !_) unless (b (!_ :x) !_) => (c :x))
                   (tail take (b . :x) (a :x) =>))
                 (setq base (make-facts 'watch))",
            )
            .unwrap();
        try_each(&mut engine, USES, argument);
        let reason = "(add-fact base '(b new)) (add-fact base '(a new)) (fire base 1) (why base '(c new))";
        let reason = engine.eval(reason).unwrap_or_else(|error| panic!("after {argument}: {error}"));
        assert_eq!(engine.print(&reason).unwrap(), "((c new) join ((a new)) ((b new)))");
    }
}

#[test]
fn work_on_a_large_datum_counts_as_many_steps() {
    let mut engine = engine();
    engine.set_max_steps(None);
    engine
        .eval(
            "(setq s (makestring 1000000 #/a) u (copy s) n (logshift 1 8000000) m (+ n 0) l (makelist 100000 1))
             (de under (depth f) (if (= depth 0) (funcall f) (tag other (under (1- depth) f))))",
        )
        .unwrap();
    engine.set_max_steps(Some(100_000));
    for work in [
        "(repeat 1000 (equal s u))",
        "(repeat 1000 (< n m))",
        "(repeat 1000 (evenp n))",
        "(repeat 1000 (gc))",
        "(repeat 5000 (catcherror () (unknown)))",
        "(under 20000 (lambda () (repeat 200 (catcherror () (exit none)))))",
        "(repeat 1000 (query `(= ,s ,u)))",
    ] {
        assert!(matches!(engine.eval(work), Err(Error::Steps(_))), "{work}");
    }
}

#[test]
fn a_walk_that_cannot_end_says_why() {
    let walks = [
        "(print c)",
        "(length c)",
        "(copy c)",
        "(equal c d)",
        "(reverse c)",
        "(append c ())",
        "(member 1 c)",
        "(match '(!_ z) c)",
        "(match '(:x :x) (list c d))",
        "(match '((?* _) z) c)",
        "(match '(?deep z) c)",
        "(match c 1)",
        "(eval (cons 'list c))",
        "(mapcar 'list c)",
        "(filter 'null c)",
        "(reduce 'eq c)",
        "(dolist (x c))",
        "(union c d)",
        "(set-difference '(a) c)",
        "(join c)",
        "(pprint c)",
        "(format () \"~{~a~}\" c)",
        "(format () \"~s\" c)",
        "(format () \"~2000000000a\" 1)",
        "(format () \"~,2000000000f\" 1)",
        "(json-string (cons 'array (cirlist 1)))",
        "(read-json (makestring 1000000 #/[))",
        "(makearray 1000 1000 1000 0)",
        "(prog () again (go again))",
        "(rewrite 'shrink c)",
        "(rewrite 'shrink c 'outermost)",
        "(puthash c (make-hash-table-equal) (length d))",
    ];
    let mut engine = engine();
    engine.eval(&format!("(setq c {0} d {0})", ENORMOUS[0])).unwrap();
    for walk in walks {
        let message = engine.eval(walk).expect_err(walk).to_string();
        assert!(
            ["circular", "steps", "memory"].iter().any(|word| message.contains(word)),
            "{walk}: {message}"
        );
    }
}
