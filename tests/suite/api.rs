//! What the Rust API promises a host.

use std::cell::Cell;
use std::rc::Rc;

use filtrage::{Engine, Error, Strategy, Symbol, Value};

fn printed(engine: &mut Engine, forms: &str) -> String {
    let value = engine.eval(forms).unwrap();
    engine.print(&value).unwrap()
}

#[test]
fn a_loaded_file_defines_what_the_host_calls() {
    let (mut engine, folder) = (Engine::new(), tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join("main.lisp"), "(load \"part.rules\")\n(de bad () (car 1))").unwrap();
    std::fs::write(folder.path().join("part.rules"), "(defmatch second (((_ :x !_)) x))").unwrap();
    engine.load(folder.path().join("main.lisp")).unwrap();
    let list = engine.value(vec![1, 2, 3]).unwrap();
    let second = engine.call("second", &[list]).unwrap();
    assert_eq!(engine.get::<i64>(&second).unwrap(), 2);
    let at = engine.call("bad", &[]).unwrap_err().diagnostic().unwrap().position().unwrap();
    assert!(at.source.ends_with("main.lisp") && (at.line, at.column) == (2, 12), "{at:?}");
}

#[test]
fn values_convert_both_ways() {
    let mut engine = Engine::new();
    macro_rules! round_trip {
        ($($type:ty: $data:expr => $text:literal;)*) => {$(
            let value = engine.value($data).unwrap();
            assert_eq!(engine.print(&value).unwrap(), $text);
            assert_eq!(engine.get::<$type>(&value).unwrap(), $data);
        )*};
    }
    round_trip! {
        i64: i64::MIN => "-9223372036854775808";
        f64: 0.5 => "0.5";
        bool: true => "t";
        String: "é\n" => "\"é\\n\"";
        Symbol: Symbol("a b".into()) => "|a b|";
        Option<i64>: None::<i64> => "()";
        Vec<Vec<i64>>: vec![vec![1i64], vec![]] => "((1) ())";
    }
    for misfit in ["(** 2 64)", "1.5", "'a"] {
        let value = engine.eval(misfit).unwrap();
        assert!(matches!(engine.get::<i64>(&value), Err(Error::Runtime(_))), "{misfit}");
    }
    let circle = engine.eval("(let ((l (list 1))) (rplacd l l))").unwrap();
    assert!(engine.get::<Vec<i64>>(&circle).is_err());
}

#[test]
fn matches_come_one_at_a_time_and_outlast_collections() {
    let mut engine = Engine::new();
    engine.eval("(defvar tried 0)").unwrap();
    let pattern = engine.pattern("(!before (?where :x (incr tried)) !_)").unwrap();
    let mut matches = pattern.matches(&engine.read("(a b c)").unwrap());
    for (tried, before) in [("1", "()"), ("2", "(a)"), ("3", "(a b)")] {
        let bindings = matches.next(&mut engine).unwrap().unwrap();
        assert_eq!(printed(&mut engine, "(gc) tried"), tried);
        assert_eq!(engine.print(&bindings["before"]).unwrap(), before);
        assert_eq!(bindings.iter().map(|(name, _)| name).collect::<Vec<_>>(), ["before", "x"]);
    }
    assert!(matches.next(&mut engine).unwrap().is_none() && matches.next(&mut engine).unwrap().is_none());
    assert!(matches!(engine.pattern("(?unknown :x)"), Err(Error::Syntax(_))));
}

#[test]
fn each_strategy_can_be_asked_for() {
    use Strategy::*;
    let mut engine = Engine::new();
    engine.eval("(defrules set ((f a) => outer) (a => b))").unwrap();
    let term = engine.read("(g (f a) a)").unwrap();
    for (strategy, expected) in
        [(Innermost, "(g (f b) b)"), (Outermost, "(g outer b)"), (Once, "(g outer a)"), (Top, "(g (f a) a)")]
    {
        let result = engine.rewrite("set", &term, strategy).unwrap();
        assert_eq!(engine.print(&result).unwrap(), expected);
    }
}

#[test]
fn a_rust_function_keeps_state_and_may_fail() {
    let (mut engine, sum) = (Engine::new(), Rc::new(Cell::new(0u8)));
    let shared = Rc::clone(&sum);
    let add = move |n: i64| u8::try_from(n).map(|n| shared.set(shared.get() + n));
    engine.register("add", add).unwrap();
    engine.register("same", |value: Value| Ok::<_, Error>(value)).unwrap();
    assert_eq!(printed(&mut engine, "(mapc 'add '(1 2 3)) (gc) (same '(a . b))"), "(a . b)");
    assert_eq!(sum.get(), 6);
    for (call, words) in [("(add -1)", "add: out of range"), ("(add 'a)", "integer"), ("(add)", "arguments")]
    {
        let error = engine.eval(call).unwrap_err();
        assert!(matches!(error, Error::Runtime(_)) && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn output_and_warnings_can_be_captured() {
    let mut engine = Engine::new();
    engine.capture_output();
    engine.eval("(print 'one) (catcherror t (car 2))").unwrap();
    let output = engine.take_output();
    assert!(output.starts_with("one\n") && output.contains("not a list: 2"), "{output}");
    assert_eq!(engine.take_output(), "");
}

#[test]
fn after_any_error_or_limit_the_engine_still_works() {
    let mut engine = Engine::with_max_heap(8 << 20);
    engine.eval("(defvar depth 0) (de deeper (n) (1+ (deeper n)))").unwrap();
    let kept = engine.read("(a \"b\" #[1.5])").unwrap();
    for (forms, steps, variant) in [
        ("(car", None, "Syntax"),
        ("(car 1)", None, "Runtime"),
        ("(exit nowhere)", None, "Runtime"),
        ("(load \"no such file\")", None, "Io"),
        ("(end 3)", None, "End(3)"),
        ("(catcherror () (while t))", Some(10_000), "Steps"),
        ("(deeper 0)", None, "Memory"),
        ("(let (l) (while t (newl l l)))", None, "Memory"),
    ] {
        engine.set_max_steps(steps);
        let error = engine.eval(&format!("(let ((depth 1)) {forms})")).unwrap_err();
        assert!(format!("{error:?}").starts_with(variant), "{forms}: {error:?}");
        assert_eq!(printed(&mut engine, "(list depth (length (makelist 1000 0)))"), "(0 1000)");
        assert_eq!(engine.print(&kept).unwrap(), "(a \"b\" #[1.5])");
    }
}

#[test]
fn another_thread_can_interrupt_running_work() {
    let (mut engine, (started, wait)) = (Engine::new(), std::sync::mpsc::channel());
    engine.register("started", move || started.send(())).unwrap();
    let interrupter = engine.interrupter();
    let thread = std::thread::spawn(move || wait.recv().map(|()| interrupter.interrupt()));
    assert!(matches!(engine.eval("(started) (while t)"), Err(Error::Interrupted(_))));
    thread.join().unwrap().unwrap();
    assert_eq!(printed(&mut engine, "(repeat 100000 (list 1))"), "t");
}

#[test]
fn file_access_can_be_turned_off() {
    let (mut engine, folder) = (Engine::new(), tempfile::tempdir().unwrap());
    let path = folder.path().join("own.lisp");
    std::fs::write(&path, "(defvar loaded t)").unwrap();
    engine.set_file_access(false);
    for function in ["openi", "openo", "opena", "load", "probefile", "deletefile"] {
        assert!(matches!(engine.eval(&format!("({function} {path:?})")), Err(Error::Io(_))), "{function}");
    }
    assert!(engine.eval(&format!("(require {:?})", path.with_extension(""))).is_err());
    assert_eq!(
        printed(&mut engine, "(require 'algebra) (list (boundp 'loaded) (simplify '(- x x)))"),
        "(() 0)"
    );
    engine.load(&path).unwrap();
    assert_eq!(printed(&mut engine, "loaded"), "t");
}

#[test]
fn a_value_of_another_engine_is_an_error() {
    let (mut ours, mut theirs) = (Engine::new(), Engine::new());
    let (own, foreign, pattern) =
        (ours.read("(a)").unwrap(), theirs.read("(a)").unwrap(), theirs.pattern("_").unwrap());
    drop(theirs);
    let returned = foreign.clone();
    ours.register("smuggle", move || Ok::<_, Error>(returned.clone())).unwrap();
    assert!(ours.eval("(smuggle)").unwrap_err().to_string().contains("another engine"));
    for error in [
        ours.print(&foreign).err(),
        ours.get::<Value>(&foreign).err(),
        ours.value(vec![foreign.clone()]).err(),
        ours.rewrite("any", &foreign, Strategy::Top).err(),
        ours.pattern("_").unwrap().matches(&foreign).next(&mut ours).err(),
        pattern.matches(&own).next(&mut ours).err(),
        ours.call("car", &[foreign]).err(),
    ] {
        assert!(matches!(error, Some(Error::ForeignValue)));
    }
}

#[test]
fn an_error_can_cross_threads() {
    let error = std::thread::spawn(|| Engine::new().eval("\n (car 'a)").unwrap_err()).join().unwrap();
    assert_eq!(error.to_string(), "<eval>:2:2: car: not a list: a");
}

#[test]
fn answers_come_one_at_a_time_and_a_search_may_be_left() {
    let mut engine = Engine::new();
    engine.eval("(deflogic (<- (nat z)) (<- (nat (s :n)) (nat :n)))").unwrap();
    let answers: Vec<_> = engine.query("nat N").unwrap().take(3).map(Result::unwrap).collect();
    engine.eval("(gc)").unwrap();
    assert_eq!(answers[2].to_string(), "N = s (s z)");
    assert_eq!(engine.print(&answers[2].bindings()["N"]).unwrap(), "(s (s z))");
    assert!(matches!(engine.query("1 = []"), Err(Error::Type(_))));

    engine.set_max_steps(Some(1000));
    let outcomes: Vec<_> = engine.query("nat N, fail").unwrap().collect();
    assert!(matches!(outcomes[..], [Err(Error::Steps(_))]));
    assert_eq!(engine.query("nat (s z)").unwrap().count(), 1);
}

#[test]
fn a_goal_opens_no_file_when_file_access_is_off() {
    let (mut engine, folder) = (Engine::new(), tempfile::tempdir().unwrap());
    let path = folder.path().join("written");
    engine.set_file_access(false);
    for open in ["open_in", "open_out", "open_append"] {
        let outcome = engine.query(&format!("{open} {path:?} _")).unwrap().next();
        assert!(matches!(outcome, Some(Err(Error::Io(_)))), "{open}");
    }
    assert!(!path.exists());
}

#[test]
fn strategies_and_searches_are_the_built_in_ones_whatever_a_program_defines() {
    let mut engine = Engine::new();
    engine.eval("(defrules down (enter _) ((s :n) => :n)) (de search () 1) (de transform () 2)").unwrap();
    let two = engine.read("(s (s z))").unwrap();

    let zero = engine.transform("(repeat down)", &two).unwrap();
    assert_eq!(engine.print(&zero).unwrap(), "z");
    assert!(matches!(engine.transform("down", &zero), Err(Error::Runtime(_))));

    let path = engine.search("down", &two, "z").unwrap().unwrap();
    let shown: Vec<_> =
        path.iter().map(|(rule, state)| format!("{rule} {}", engine.print(state).unwrap())).collect();
    assert_eq!(shown, ["1 (s z)", "1 z"]);
    assert!(engine.search("down", &two, "(s _)").unwrap().unwrap().is_empty());
    assert!(engine.search("down", &two, "other").unwrap().is_none());
    assert!(matches!(Engine::new().search("down", &two, "z"), Err(Error::ForeignValue)));
}

#[test]
fn a_base_of_facts_is_shared_with_lisp_and_outlasts_a_limit() {
    let mut engine = Engine::new();
    engine.eval("(defproductions count (next take (n :x) => (n ,(1+ x))))").unwrap();
    let base = engine.facts("count").unwrap();
    let zero = engine.read("(n 0)").unwrap();
    assert!(base.add(&mut engine, &zero).unwrap());
    assert!(!base.add(&mut engine, &zero).unwrap());
    assert_eq!(base.fire(&mut engine, Some(3)).unwrap(), 3);
    assert!(!base.remove(&mut engine, &zero).unwrap());
    assert!(base.why(&mut engine, &zero).unwrap().is_none());

    let for_lisp = engine.value(base.clone()).unwrap();
    let all = engine.call("find-facts", &[for_lisp]).unwrap();
    assert_eq!(engine.print(&all).unwrap(), "((n 3))");

    engine.set_max_steps(Some(10_000));
    assert!(matches!(base.fire(&mut engine, None), Err(Error::Steps(_))));
    for fact in base.find(&mut engine, "_").unwrap() {
        assert!(base.remove(&mut engine, &fact).unwrap());
    }
    assert_eq!(base.fire(&mut engine, None).unwrap(), 0);
    assert!(matches!(base.fire(&mut Engine::new(), None), Err(Error::ForeignValue)));
}

#[test]
fn a_missing_function_is_named_even_if_its_call_starts_with_a_collection() {
    let mut engine = Engine::new();
    let _ballast = engine.value(vec![0_i64; 1_000_000]).unwrap();
    let error = engine.call("nowhere-to-be-found", &[]).unwrap_err();
    assert!(error.to_string().contains("undefined function: nowhere-to-be-found"), "{error}");
}
