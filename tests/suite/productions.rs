//! Productions against the plain engine of `plain/productions.lisp`, and what they cost.
//!
//! `ROUNDS=n` runs n times as many cases.

use std::ops::Range;

use fastrand::Rng;
use filtrage::{Engine, Error};

use crate::grammars::{Grammar, expand};
use crate::support::{scaled, shell};

const TRANSCRIPT: &str = include_str!("plain/transcript.lisp");

/// `c` is a condition, `p` a pattern, `e` an element of one, `a` an action, `t` a part of a template, `f` a
/// fact, `d` an element of one, and `o` an order. Each `:once` becomes a variable of its own.
const FLAT: &Grammar = &[
    ('c', "$p|$p|$p|take $p|unless $p|unless $p|if $i", ""),
    ('p', "(a $e)|(b $e)|(c $e $e)|(c $e $e)|(d)", ""),
    ('e', ":x|:x|:x|:y|:y|:z|_|:once|1|2", ""),
    ('i', "(nequal x y)|(nequal x 1)|(shaky)", ""),
    ('a', "$T|$T|do (remove-fact self $L)|do (remove-fact self $L)|do (add-fact self $L)", ""),
    ('T', "(a $t)|(b $t)|(c $t $t)|(d)", ""),
    ('t', ",x|,y|1|2|3", ""),
    ('L', "(list 'a x)|(list 'b y)|(list 'b x)|(list 'c x y)|'(d)|'(a 1)", ""),
    ('f', "(a $d)|(a $d)|(b $d)|(b $d)|(c $d $d)|(c $d $d)|(c $d $d)|(d)", ""),
    ('d', "1|2|3", ""),
    (
        'o',
        "(add $f)|(add $f)|(add $f)|(add $f)|(remove $f)|(remove $f)|(remove $f)|(fire 1)|(fire 1)|(fire 2)|\
         (fire 9)|(flicker $f)|(flicker $f $f $f)|(look)|(fire 1) (churn) (fire 1)",
        "",
    ),
];

/// Many instances wait, and objections come and go.
const NEGATIVE: &Grammar = &[
    ('c', "$p|unless $p|unless $p", ""),
    ('e', ":x|:x|:y|:y|_|(not :x)", ""),
    ('a', "do (remove-fact self $L)|$T", ""),
];

const RICH: &Grammar = &[
    (
        'p',
        "(a $e)|(b $e)|(c $e $e)|(c $s)|(c $s $e $s)|(c $s $e $s)|(b $e $s)|($h $e)|($h $e . $E)|(c (?bag $e $s))|\
         (c $s $e $s $e $s)|(c (?* $e))",
        "(or $p $p)|(and $p $p)|(?where $p $i)|(and :once $p)",
    ),
    ('h', "_|:z|(or a b)|(not a)", ""),
    ('E', "_|:x|:y", ""),
    ('s', "!_|!_|!_|!x|!y|(?greedy !_)", ""),
    (
        'e',
        ":x|:x|:x|:y|:y|:y|:z|_|_|:once|1|2|\"s\"|(not :x)|(?= x)",
        "($e)|($s $e $s)|($e $e)|#[$e]|(or $e $e)|(and $e $e)|(?is atom $e)|(?deep $e)|(?pat '$e)|(?view ncons ($e))",
    ),
    ('f', "(a $d)|(b $d)|(c $d)|(c $d $d)|(c $d $d)|(c $d $d $d)|(b $d . 1)", ""),
    ('d', "1|1|1|2|2|2|\"s\"|(1)|(2)|(1 2)|#[1]", ""),
];

struct Case {
    productions: String,
    orders: String,
}

impl Case {
    fn generate(grammars: &[&Grammar], seed: u64) -> Case {
        let rng = &mut Rng::with_seed(seed);
        let mut productions = String::new();
        for name in 0..rng.usize(1..5) {
            let first = if rng.u8(..5) == 0 { "take $p" } else { "$p" };
            let conditions = " $c".repeat(rng.usize(..4));
            // With no action that reads them, variables are dropped as early as they can be.
            let is_silent = rng.u8(..4) == 0;
            let shown = if is_silent { "" } else { " x y z" };
            let actions = if is_silent { String::new() } else { " $a".repeat(rng.usize(..3)) };
            let text =
                format!("(p{name} {first}{conditions} => do (report self 'p{name}{shown}){actions})\n");
            productions += &expand(&text, grammars, &[], rng.u32(..3), rng);
        }
        let mut pieces = productions.split(":once");
        let mut productions = pieces.next().unwrap().to_owned();
        for (number, piece) in pieces.enumerate() {
            productions += &format!(":once{number}{piece}");
        }
        let orders = format!("{}{}(fire 30) (look)", "(add $f) ".repeat(7), "$o ".repeat(25));
        Case { productions, orders: expand(&orders, grammars, &[], 0, rng) }
    }

    fn transcript(&self) -> String {
        format!("(transcript '({}) '({}))", self.productions, self.orders)
    }
}

fn seeds(count: u64) -> Range<u64> {
    0..scaled(count)
}

fn eval(engine: &mut Engine, forms: &str) -> String {
    let value = engine.eval(forms).unwrap_or_else(|error| panic!("{error}\n{forms}"));
    engine.print(&value).unwrap()
}

/// The first few cases that the plain engine accepts are run again with the collector stressed.
fn agrees_with_the_plain_engine(grammars: &[&Grammar], count: u64) {
    let mut engine = Engine::with_max_heap(64 << 20);
    engine.capture_output();
    eval(&mut engine, include_str!("plain/matcher.lisp"));
    eval(&mut engine, include_str!("plain/productions.lisp"));
    eval(&mut engine, TRANSCRIPT);
    engine.set_max_steps(Some(3_000_000));

    let mut agreed = 0;
    let mut replay = TRANSCRIPT.to_owned();
    let mut expected = String::new();
    for seed in seeds(count) {
        let case = Case::generate(grammars, seed);
        let run = format!("(setq answers {})", case.transcript());
        let check = format!("(follow '({}) '({}) answers)", case.productions, case.orders);
        match engine.eval(&format!("{run} {check}")) {
            Ok(verdict) if engine.print(&verdict).unwrap() == "agreed" => agreed += 1,
            Ok(_) | Err(Error::Steps(_)) => continue,
            Err(error) => panic!("seed {seed}: {error}\n{run}"),
        }
        if seed % 4 == 0 {
            engine.take_output();
            eval(&mut engine, "(print answers) ()");
            expected += &engine.take_output();
            replay += &format!("(print {})\n", case.transcript());
        }
    }
    assert!(agreed > seeds(count).end * 3 / 4, "only {agreed} cases were followed to their end");

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("replay.lisp"), replay).unwrap();
    let stressed = shell("filtrage replay.lisp", folder.path(), true);
    assert!(stressed.status.success(), "{}", String::from_utf8_lossy(&stressed.stderr));
    for (found, expected) in String::from_utf8(stressed.stdout).unwrap().lines().zip(expected.lines()) {
        assert_eq!(found, expected);
    }
}

#[test]
fn flat_productions_agree_with_the_plain_engine() {
    agrees_with_the_plain_engine(&[FLAT], 120);
}

#[test]
fn productions_full_of_negations_agree_with_the_plain_engine() {
    agrees_with_the_plain_engine(&[NEGATIVE, FLAT], 120);
}

#[test]
fn productions_with_any_pattern_agree_with_the_plain_engine() {
    agrees_with_the_plain_engine(&[RICH, FLAT], 160);
}

#[test]
fn a_run_that_meets_the_limit_again_and_again_fires_what_one_without_it_does() {
    const START: &str = "
        (defproductions s
          (step  (path :a :b) (links :b !_ :c !_) if (neq a c) unless (closed :c) => (path :a :c))
          (open  take (closed :c) take (opened :n) => (opened ,(1+ n))))
        (setq base (make-facts 's '((opened 0) (closed 3) (closed 7))))
        (for (i 0 1 11)
          (add-fact base (list 'links i (modulo (* i 5) 12) (modulo (1+ i) 12)))
          (add-fact base (list 'path i i)))";
    const OUTCOME: &str = "(list (find-facts base) (mapcar 'caddr (rule-profile 's)))";
    let mut engine = Engine::with_max_heap(64 << 20);
    let expected = eval(&mut engine, &format!("{START} (fire base) {OUTCOME}"));
    for limit in 80..110 {
        eval(&mut engine, START);
        engine.set_max_steps(Some(limit));
        let mut stops = 0;
        while let Err(error) = engine.eval("(fire base)") {
            assert!(matches!(error, Error::Steps(_)), "{error}");
            stops += 1;
            assert!(stops < 1000, "no progress in {limit} steps");
        }
        assert!(stops > 5);
        engine.set_max_steps(None);
        assert_eq!(eval(&mut engine, OUTCOME), expected, "with {limit} steps at a time");
    }
}

#[test]
fn a_base_is_sound_after_it_has_met_the_limit_on_memory() {
    let mut engine = Engine::with_max_heap(8 << 20);
    eval(
        &mut engine,
        "(defproductions s (drop (enough) take (n _) =>) (next (n :x) => (n ,(1+ x))))
         (setq base (make-facts 's '((n 0))) ballast (makevector 400000 0))
         ()",
    );
    assert!(matches!(engine.eval("(fire base)"), Err(Error::Memory(_))));
    eval(&mut engine, "(setq ballast ())");
    let left = "(let ((all (length (find-facts base))))
                  (add-fact base '(enough))
                  (list (min all 10000) (- (fire base) all) (find-facts base)))";
    assert_eq!(eval(&mut engine, left), "(10000 0 ((enough)))");
}

/// Whether a program runs in so many steps. Each fact that a join looks at is one.
fn fits(program: &str, steps: u64) -> bool {
    let mut engine = Engine::with_max_heap(64 << 20);
    engine.set_max_steps(Some(steps));
    match engine.eval(program) {
        Ok(_) => true,
        Err(Error::Steps(_)) => false,
        Err(error) => panic!("{error}"),
    }
}

#[test]
fn a_join_never_scans_the_facts_that_it_could_look_up() {
    const SYSTEMS: &[(&str, [&str; 3])] = &[
        ("(a :x) (b :x :y) (c :y)", ["`(a ,i)", "`(b ,i ,i)", "`(c ,i)"]),
        ("(a (k #[:x])) (b _ (:x . :y)) (c :y)", ["`(a (k ,(vector i)))", "`(b 0 (,i . ,i))", "`(c ,i)"]),
        ("(a :x) (b !_ :x !_) (c !_ (k :x) !_)", ["`(a ,i)", "`(b u ,i v)", "`(c (j 1) (k ,i))"]),
        ("(a !x) (b (?bag :x !_)) unless (c !_ :x !_)", ["`(a ,i ,i)", "`(b 0 (,i ,i))", "`(c u (,i))"]),
        ("(a :x) (or (b :x) (c :x))", ["`(a ,(string i))", "`(b ,(string i))", "`(c ,(string i))"]),
        ("(a _) take (b :x) if (evenp x) unless (c :x 0)", ["'(a 0)", "`(b ,i)", "`(c ,i 1)"]),
    ];
    for (conditions, facts) in SYSTEMS {
        for last in 0..facts.len() {
            let mut program = format!("(defproductions s (p {conditions} =>)) (setq base (make-facts 's))");
            for fact in facts.iter().cycle().skip(last + 1).take(facts.len()) {
                program += &format!("(for (i 1 1 2000) (add-fact base {fact}))");
            }
            program += "(fire base) (mapc (lambda (fact) (remove-fact base fact) (fire base))
                                          (reverse (find-facts base)))";
            assert!(fits(&program, 400_000), "{program}");
        }
    }
}

#[test]
fn a_lock_that_many_wait_for_costs_the_same_at_each_turn() {
    for (jobs, lock) in [("(job :j _)", "(busy _ _)"), ("(job :j :site)", "(busy _ :site)")] {
        let program = format!(
            "(defproductions s
               (end   take (busy _ _) =>)
               (start take (and {jobs} (job _ :place)) unless {lock} => (busy :j ,(copy place))))
             (setq base (make-facts 's))
             (for (i 1 1 3000) (add-fact base (list 'job i (list 'site))))
             (fire base)"
        );
        assert!(fits(&program, 200_000), "{program}");
    }
}

#[test]
fn productions_that_do_not_apply_are_never_tried() {
    for conditions in [
        "(,(concat 'head k) :n)",
        "(time :n ,k)",
        "(time _ (mode ,(string k)))",
        "(time !_ ,(concat 'mark k) !_)",
        "((or time tide) _ ,k)",
        "(time :n _) (,(concat 'never k) :n)",
    ] {
        let mut engine = Engine::with_max_heap(64 << 20);
        let program = format!(
            "(setq idle ())
             (for (k 1 1 100) (newl idle `(idle {conditions} =>)))
             (eval `(defproductions idle ,@idle))
             (defproductions clock (tick take (time :n :mode) => (time ,(1+ n) :mode)))
             (list (fire (make-facts '(idle clock) '((time 0 (mode \"on\")))) 100)
                   (apply '+ (mapcar 'cadr (rule-profile 'idle))))"
        );
        assert_eq!(eval(&mut engine, &program), "(100 0)", "{conditions}");
    }
}
