//! Searches against the plain ones of `plain/states.lisp`, and counterexamples against the meaning of formulas
//! on lassos. `ROUNDS=n` runs n times as many cases.

use std::ops::Range;

use fastrand::Rng;
use filtrage::Engine;

use crate::support::scaled;

fn seeds(count: u64) -> Range<u64> {
    0..scaled(count)
}

fn eval(engine: &mut Engine, forms: &str) -> String {
    let value = engine.eval(forms).unwrap_or_else(|error| panic!("{error}\n{forms}"));
    engine.print(&value).unwrap()
}

fn pick<'t>(rng: &mut Rng, texts: &[&'t str]) -> &'t str {
    texts[rng.usize(..texts.len())]
}

#[test]
fn searches_agree_with_the_plain_ones() {
    const ELEMENTS: &[&str] = &[
        "a",
        "b",
        "()",
        "0",
        "1",
        "-1",
        "1.0",
        "\"a\"",
        "#[]",
        "#[a (b)]",
        "(a)",
        "(a . b)",
        "(a b)",
        "((a) . #[1])",
        "1152921504606846975",
        "-1152921504606846976",
        "99999999999999999999",
    ];
    const RULES: &[&str] = &[
        "(!u :x :y !v) => (!u :y :x !v)",
        "(!u a !v) => (!u b !v)",
        "(!u :x :x !v) => (!u :x !v)",
        "(:x :y !v) => ((:x . :y) !v)",
        "(:x !v) => (!v ,(copy x))",
        "(!u (:x . :y) !v) => (!u :y !v)",
        "(:x :y) => #[:x :y]",
        "(_ :x) => :x",
        "(!u (and :n (?is integerp)) !v) => (!u ,(- n) !v)",
    ];
    const GOALS: &[&str] = &["_", "(b !_)", "(_ _)", "(!_ a)", "(:x !_ :x)", "(?is atom)", "never"];
    let mut engine = Engine::with_max_heap(64 << 20);
    eval(&mut engine, include_str!("plain/states.lisp"));
    for seed in seeds(120) {
        let rng = &mut Rng::with_seed(seed);
        let mut program = String::new();
        let mut system = String::new();
        for index in 0..rng.usize(1..5) {
            program += &format!("(defrules set{index} (enter _) (rule{index} {}))\n", pick(rng, RULES));
            system += &format!("(rule{index} . set{index})");
        }
        let start: Vec<&str> = (0..rng.usize(2..5)).map(|_| pick(rng, ELEMENTS)).collect();
        let start = start.join(" ");
        let goal = pick(rng, GOALS);
        let depth = rng.usize(..5);
        let only_final = pick(rng, &["()", "()", "t"]);
        program += &format!("(check-searches '({system}) '({start}) '{goal} {depth} {only_final})");
        eval(&mut engine, &program);
    }
}

/// The states are the numbers below this.
const STATES: usize = 4;

enum Formula {
    Among(Vec<usize>),
    Apply(&'static str, Vec<Formula>),
}

/// The run that goes through `states`, and then back to the one at `loop_start`, for ever.
struct Lasso<'l> {
    states: &'l [usize],
    loop_start: usize,
}

impl Lasso<'_> {
    /// The positions from one on, until all that will ever come have come.
    fn onwards(&self, position: usize) -> impl Iterator<Item = usize> {
        (position..self.states.len()).chain(self.loop_start..self.states.len())
    }
}

impl Formula {
    fn random(rng: &mut Rng, depth: usize) -> Formula {
        if depth == 0 || rng.usize(..6) == 0 {
            return Formula::Among((0..rng.usize(1..3)).map(|_| rng.usize(..STATES)).collect());
        }
        let word = pick(rng, &["not", "and", "or", "implies", "next", "always", "eventually", "until"]);
        let arity = match word {
            "and" | "or" => rng.usize(..4),
            "implies" | "until" => 2,
            _ => 1,
        };
        Formula::Apply(word, (0..arity).map(|_| Formula::random(rng, depth - 1)).collect())
    }

    fn text(&self) -> String {
        match self {
            Formula::Among(states) => {
                let states: Vec<String> = states.iter().map(usize::to_string).collect();
                format!("(is (or {}))", states.join(" "))
            }
            Formula::Apply(word, operands) => {
                format!("({word} {})", operands.iter().map(Formula::text).collect::<String>())
            }
        }
    }

    fn holds(&self, run: &Lasso, at: usize) -> bool {
        let (word, operands) = match self {
            Formula::Among(states) => return states.contains(&run.states[at]),
            Formula::Apply(word, operands) => (*word, operands.as_slice()),
        };
        match (word, operands) {
            ("not", [p]) => !p.holds(run, at),
            ("and", _) => operands.iter().all(|p| p.holds(run, at)),
            ("or", _) => operands.iter().any(|p| p.holds(run, at)),
            ("implies", [p, q]) => !p.holds(run, at) || q.holds(run, at),
            ("next", [p]) => p.holds(run, run.onwards(at).nth(1).unwrap()),
            ("always", [p]) => run.onwards(at).all(|later| p.holds(run, later)),
            ("eventually", [p]) => run.onwards(at).any(|later| p.holds(run, later)),
            ("until", [p, q]) => {
                let decisive = run.onwards(at).find(|&later| q.holds(run, later) || !p.holds(run, later));
                decisive.is_some_and(|later| q.holds(run, later))
            }
            _ => unreachable!(),
        }
    }
}

/// Its rules, each from one state to another. The start is 0.
struct System(Vec<(usize, usize)>);

impl System {
    /// Each with the number of its rule, which is 0 for the rule `()`.
    fn steps(&self, state: usize) -> Vec<(usize, usize)> {
        let applying = (1..).zip(&self.0).filter(|(_, (from, _))| *from == state);
        let steps: Vec<_> = applying.map(|(rule, &(_, to))| (rule, to)).collect();
        if steps.is_empty() { vec![(0, state)] } else { steps }
    }

    /// Whether a formula holds of all the short lassos that start with these states.
    fn satisfies(&self, formula: &Formula, states: &mut Vec<usize>) -> bool {
        const LONGEST: usize = 6;
        for (_, next) in self.steps(states[states.len() - 1]) {
            let mut loop_starts = (0..states.len()).filter(|&index| states[index] == next);
            if loop_starts.any(|loop_start| !formula.holds(&Lasso { states, loop_start }, 0)) {
                return false;
            }
            if states.len() < LONGEST {
                states.push(next);
                if !self.satisfies(formula, states) {
                    return false;
                }
                states.pop();
            }
        }
        true
    }

    /// Whether the text of a counterexample is a real run that refutes the formula.
    fn is_refuted_by(&self, formula: &Formula, counterexample: &str) -> bool {
        let (path, cycle) = counterexample.split_once(")) ((").unwrap();
        let mut run = entries(path);
        let loop_start = run.len() - 1;
        run.extend(entries(cycle));
        let is_real = run[0] == (0, 0) && run.windows(2).all(|two| self.steps(two[0].1).contains(&two[1]));
        let mut states: Vec<usize> = run.iter().map(|&(_, state)| state).collect();
        let is_closed = states.pop() == Some(states[loop_start]);
        is_real && is_closed && !formula.holds(&Lasso { states: &states, loop_start }, 0)
    }
}

fn entries(text: &str) -> Vec<(usize, usize)> {
    let text = text.replace("()", "0").replace(['(', ')'], " ");
    let numbers: Vec<usize> = text.split_whitespace().map(|number| number.parse().unwrap()).collect();
    numbers.chunks(2).map(|entry| (entry[0], entry[1])).collect()
}

#[test]
fn every_counterexample_is_a_run_that_refutes_and_none_is_missed() {
    const FORMULAS_PER_SYSTEM: usize = 20;
    let mut engine = Engine::with_max_heap(64 << 20);
    engine.capture_output();
    let mut held = 0;
    let mut refuted = 0;
    for seed in seeds(80) {
        let rng = &mut Rng::with_seed(seed);
        let system =
            System((0..rng.usize(2..9)).map(|_| (rng.usize(..STATES), rng.usize(..STATES))).collect());
        let rules: String = system.0.iter().map(|(from, to)| format!("({from} => {to})")).collect();
        eval(&mut engine, &format!("(defrules r {rules})"));
        for _ in 0..FORMULAS_PER_SYSTEM {
            let formula = Formula::random(rng, 4);
            let question = format!("(counterexample 'r 0 '{})", formula.text());
            let answer = eval(&mut engine, &question);
            if answer == "()" {
                assert!(system.satisfies(&formula, &mut vec![0]), "{rules}\n{question}");
                held += 1;
            } else {
                assert!(system.is_refuted_by(&formula, &answer), "{rules}\n{question}\n{answer}");
                refuted += 1;
            }
        }
    }
    assert!(held > refuted / 4 && refuted > held / 4, "{held} held and {refuted} were refuted");
}

#[test]
fn a_shallow_fault_is_found_in_a_wide_space_whose_cycles_are_long() {
    let program = "
        (defrules clocks (enter _)
          (tick (:mode !u :n !v) => (:mode !u ,(modulo (1+ n) 300) !v))
          (break (sound 1 !v) => (broken 1 !v)))
        (mapcar 'length (counterexample 'clocks '(sound 0 0 0 0 0 0) '(always (is (sound !_)))))";
    let mut engine = Engine::with_max_heap(64 << 20);
    assert_eq!(eval(&mut engine, program), "(3 300)");
}

#[test]
fn states_count_against_the_limit_on_memory_until_the_search_ends() {
    let mut engine = Engine::with_max_heap(2 << 20);
    eval(&mut engine, "(defrules up (enter _) ((n :x) => (n ,(1+ x))))");
    for endless in ["(count-states 'up '(n 0))", "(counterexample 'up '(n 0) '(always (is (n _))))"] {
        let message = engine.eval(endless).unwrap_err().to_string();
        assert!(message.contains("memory") && message.contains("states, depth"), "{message}");
        assert_eq!(eval(&mut engine, "(count-states 'up '(n 0) '((depth 20000)))"), "20001");
    }
}

#[test]
fn the_picture_of_the_manual_is_what_its_example_draws() {
    let page = include_str!("../../docs/states.md");
    let example = page.split("```").nth(1).unwrap().strip_prefix("lisp").unwrap();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("example.lisp"), example).unwrap();
    assert!(crate::support::shell("filtrage example.lisp", folder.path(), false).status.success());
    let drawn = std::fs::read_to_string(folder.path().join("states.svg")).unwrap();
    assert_eq!(drawn, include_str!("../../docs/states.svg"));
}
