//! The compiled engines against the plain ones in `plain/`, on seeded random input.
//!
//! `ROUNDS=n` runs n times as many cases, and `SEED=n` starts from another seed.

use fastrand::Rng;
use filtrage::{Engine, Error};

use crate::grammars::{
    EFFECTS, EQUATIONS, Grammar, INVERTIBLE, LATER_OPERATORS, OPERANDS, PATTERNS, PROGRAMS, RULES, SEARCHES,
    STEERED, STEERED_EFFECTS, expand,
};
use crate::support::{scaled, shell};

const PLAIN: [&str; 5] = [
    include_str!("plain/matcher.lisp"),
    include_str!("plain/steering.lisp"),
    include_str!("plain/rewriter.lisp"),
    include_str!("plain/evaluator.lisp"),
    "(require 'charpente) (de flat (term) (and (consp term) (every 'atom term)))",
];

/// `all` stands for `rewrite-all`.
const STRATEGIES: [&str; 7] = ["innermost", "outermost", "once", "top", "bottom-up", "top-down", "all"];

struct Trial {
    engine: Engine,
    rng: Rng,
    /// What the current case has evaluated, to show if it fails.
    log: String,
    comparisons: u64,
    /// If it is wanted, a program that repeats the checks without the plain engine.
    replay: Option<String>,
}

type Verdict = Result<(), String>;

impl Trial {
    fn text(&mut self, text: &str, grammars: &[&Grammar], banned: &[&str]) -> String {
        let depth = self.rng.u32(2..7);
        expand(text, grammars, banned, depth, &mut self.rng)
    }

    fn eval(&mut self, forms: &str, steps: u64) -> Result<String, Error> {
        self.log += &format!("{forms}\n");
        self.engine.set_max_steps(Some(steps));
        self.engine.take_output();
        let value = self.engine.eval(forms)?;
        self.engine.print(&value)
    }

    fn require(&mut self, forms: &str) -> Result<String, String> {
        self.eval(forms, 50_000_000).map_err(|error| error.to_string())
    }

    /// Runs the check unless the plain engine finds the case too long or in error.
    fn compare(&mut self, plain: &str, check: &str) -> Result<bool, String> {
        let is_known = self.eval(&format!("(setq expected {plain}) ()"), 400_000).is_ok();
        if is_known {
            self.comparisons += 1;
            self.require(check)?;
        }
        Ok(is_known)
    }

    /// Sets `d` to a datum made from a pattern, with runs up to that long.
    fn sample(&mut self, pattern: &str, longest: u32) -> Result<String, String> {
        let datum = self.require(&format!("(setq d (sample {pattern} {longest}))"))?;
        self.log += &format!("(setq d '{datum})\n");
        Ok(datum)
    }

    fn matchers_agree(&mut self, pattern: &str, longest: u32) -> Verdict {
        self.require(&format!("(setq p '{pattern})"))?;
        for _ in 0..3 {
            let datum = self.sample("p", longest)?;
            if self.compare("(plain-match-all p d)", "(check-matcher p d expected)")? {
                let found = self.stepped(pattern, &datum).map_err(|error| error.to_string())?;
                self.require(&format!(
                    "(expect 'stepped (firstn 50 expected) (mapcar 'by-name '({found})))"
                ))?;
            }
        }
        Ok(())
    }

    fn define_rules(&mut self, grammars: &[&Grammar]) -> Verdict {
        self.define_steered_rules("", grammars)
    }

    fn define_steered_rules(&mut self, declarations: &str, grammars: &[&Grammar]) -> Verdict {
        let declarations = self.text(declarations, grammars, &[]);
        let mut rules = String::new();
        for _ in 0..self.rng.usize(2..7) {
            let left = self.text("$P", grammars, &[]);
            let mut banned: Vec<&str> = Vec::new();
            for spellings in
                [[":x", "!x"], [":y", "!y"], [":z", "!z"], [":u", "!u"], [":w", "!w"], [":r", "!r"]]
            {
                banned.extend(spellings.iter().filter(|_| !spellings.iter().any(|name| left.contains(name))));
            }
            let conditions = expand("$c", grammars, &[], 2, &mut self.rng);
            let rule =
                format!("({left} {conditions} => {})", expand("$T", grammars, &banned, 2, &mut self.rng));
            if self.engine.eval(&format!("(defrules alone {rule})")).is_ok() {
                rules += &rule;
            }
        }
        self.require(&format!("(define-rules '({declarations}) '({rules} (never => never)))")).map(drop)
    }

    /// Compares every strategy on a few terms, by the functions of the plain rewriter with these names.
    fn strategies_agree(&mut self, grammars: &[&Grammar], plain: &str, check: &str) -> Verdict {
        for _ in 0..3 {
            let term = self.text("(g $d $d)", grammars, &[]);
            for strategy in STRATEGIES {
                self.agree_on(&format!("'{term} '{strategy}"), plain, check)?;
            }
        }
        Ok(())
    }

    fn transforms_agree(&mut self) -> Verdict {
        for _ in 0..12 {
            let strategy = expand("$S", &[STEERED], &[], 3, &mut self.rng);
            let term = expand("($h $d $d)", &[STEERED], &[], 3, &mut self.rng);
            self.agree_on(&format!("'{strategy} '{term}"), "plain-transform", "check-transform")?;
        }
        Ok(())
    }

    fn agree_on(&mut self, arguments: &str, plain: &str, check: &str) -> Verdict {
        let kept = self.log.len();
        let is_known =
            self.compare(&format!("({plain} {arguments})"), &format!("({check} {arguments} expected)"))?;
        if is_known && self.replay.is_some() {
            let expected = self.require("expected")?;
            self.record(&format!("({check} {arguments} '{expected})"));
        }
        self.log.truncate(kept);
        Ok(())
    }

    fn record(&mut self, form: &str) {
        if let Some(replay) = &mut self.replay {
            *replay += form;
        }
    }

    /// The first memories that `Matches` gives.
    fn stepped(&mut self, pattern: &str, datum: &str) -> Result<String, Error> {
        let engine = &mut self.engine;
        let (mut matches, mut found) = (engine.pattern(pattern)?.matches(&engine.read(datum)?), Vec::new());
        while found.len() < 50
            && let Some(bindings) = matches.next(engine)?
        {
            let pairs =
                bindings.iter().map(|(name, value)| Ok(format!("({name} . {})", engine.print(value)?)));
            let memory = pairs.collect::<Result<String, Error>>()?;
            found.push(if memory.is_empty() { "t".to_owned() } else { format!("({memory})") });
        }
        Ok(found.join(" "))
    }
}

fn for_many_seeds(count: u64, case: impl Fn(&mut Trial) -> Verdict) {
    let first: u64 = std::env::var("SEED").map_or(0, |text| text.parse().unwrap());
    let count = scaled(count);
    let mut engine = Engine::with_max_heap(256 << 20);
    engine.set_file_access(false);
    engine.capture_output();
    PLAIN.iter().for_each(|program| drop(engine.eval(program).unwrap()));
    let mut trial = Trial { engine, rng: Rng::new(), log: String::new(), comparisons: 0, replay: None };
    let mut faults: Vec<String> = Vec::new();
    for seed in first..first + count {
        trial.rng.seed(seed);
        trial.log.clear();
        trial.require(&format!("(setq seed {seed})")).unwrap();
        faults.extend(case(&mut trial).err().map(|fault| format!("{}{fault:.700}", trial.log)));
    }
    faults.sort_by_key(String::len);
    let shortest = faults[..faults.len().min(6)].join("\n\n");
    assert!(faults.is_empty(), "{} of {count} cases failed; the shortest:\n\n{shortest}", faults.len());
    assert!(trial.comparisons > count / 2, "only {} comparisons in {count} cases", trial.comparisons);
}

#[test]
fn match_answers_as_the_1988_algorithm_does() {
    for_many_seeds(500, |trial| {
        let pattern = trial.text("$l", &[PATTERNS], LATER_OPERATORS);
        trial.require(&format!("(setq p '{pattern})"))?;
        (0..4).try_for_each(|_| {
            trial.sample("p", 3)?;
            trial.compare("(charpente p d)", "(expect 'match expected (match p d))").map(drop)
        })
    });
}

#[test]
fn every_operator_gives_its_solutions_in_order() {
    for_many_seeds(400, |trial| {
        let pattern = trial.text("$l", &[PATTERNS], &[]);
        trial.matchers_agree(&pattern, 2)
    });
}

#[test]
fn remembered_failures_lose_no_solution() {
    for_many_seeds(40, |trial| {
        let shape =
            trial.rng.choice(["$l", "$l", "$l", "((?* $l) $p)", "(!_ $l :x)", "((?pat '$l) :y)"]).unwrap();
        let pattern = trial.text(shape, &[SEARCHES, PATTERNS], &[]);
        trial.matchers_agree(&pattern, 16)
    });
}

#[test]
fn the_first_clause_that_matches_is_chosen() {
    for_many_seeds(200, |trial| {
        let (clause, grammars): (&str, &[&Grammar]) =
            if trial.rng.bool() { ("$l ", &[PATTERNS]) } else { ("$P ", &[RULES, PATTERNS]) };
        let clauses = clause.repeat(trial.rng.usize(1..8));
        let patterns = trial.text(&clauses, grammars, &[]);
        trial.require(&format!("(define-cases (setq patterns '({patterns})))"))?;
        (0..8).try_for_each(|_| {
            trial.sample("(pick patterns)", 2)?;
            trial.compare("(plain-case patterns d)", "(check-cases d expected)").map(drop)
        })
    });
}

#[test]
fn instantiate_inverts_match() {
    for_many_seeds(300, |trial| {
        let pattern = trial.text("$l", &[INVERTIBLE], &[]);
        trial.require(&format!("(setq p '{pattern})"))?;
        trial.sample("p", 2)?;
        // A second repetition compares its variables with the whole lists of the first.
        let check = "(mapc (lambda (m) (expect 'instantiate d (instantiate p m))) expected)";
        if pattern.matches("?*").count() < 2 {
            trial.compare("(match-all p d 9)", check).map(drop)
        } else {
            Ok(())
        }
    });
}

#[test]
fn each_strategy_takes_the_steps_of_a_plain_rewriter() {
    for_many_seeds(150, |trial| {
        let grammars: &[&Grammar] = &[EQUATIONS, RULES, PATTERNS][trial.rng.usize(..2)..];
        trial.define_rules(grammars)?;
        trial.strategies_agree(grammars, "plain-rewrite", "check-rewriter")
    });
}

#[test]
fn each_strategy_has_the_effects_of_a_plain_rewriter() {
    for_many_seeds(200, |trial| {
        let grammars: &[&Grammar] = &[EFFECTS, EQUATIONS];
        trial.define_rules(grammars)?;
        trial.strategies_agree(grammars, "plain-effects", "check-effects")
    });
}

#[test]
fn each_strategy_follows_the_declarations_as_a_plain_rewriter_does() {
    for_many_seeds(200, |trial| {
        trial.define_steered_rules("$D $D $D", &[STEERED])?;
        trial.strategies_agree(&[STEERED], "plain-rewrite", "check-rewriter")
    });
}

#[test]
fn searching_sorted_operands_loses_no_solution() {
    for_many_seeds(120, |trial| {
        let shape = trial.rng.choice(["(pair $P _)", "(pair $P _)", "(pair $P $P)"]).unwrap();
        let left = trial.text(shape, &[OPERANDS], &[]);
        // Where only the root is a position, the operands are sorted or not, as they come.
        let enter = trial.rng.choice(["", "(enter _)"]).unwrap();
        let rule = format!("({left} => #[,x ,y ,z ,u ,w])");
        trial.require(&format!("(define-rules '((orderless f g) {enter}) '({rule} (never => never)))"))?;
        for _ in 0..4 {
            let operands = "$d ".repeat(trial.rng.usize(..45));
            let term = expand(
                &format!("(pair (f {operands}) (f $d $d $d $d))"),
                &[OPERANDS],
                &[],
                1,
                &mut trial.rng,
            );
            let prepare = trial.rng.choice(["identity", "sorted-inside"]).unwrap();
            trial.require(&format!("(setq d ({prepare} '{term}))"))?;
            let plain = "(let ((all ())) (setq fuel 3000) (at-root whole (canonical d) (lambda (new) (newl all new))) all)";
            trial.compare(plain, "(expect 'rewrite-all (reverse expected) (rewrite-all 'whole d))")?;
        }
        Ok(())
    });
}

#[test]
fn declarations_keep_the_order_of_effects() {
    for_many_seeds(100, |trial| {
        let grammars: &[&Grammar] = &[STEERED_EFFECTS, STEERED];
        trial.define_steered_rules("$D $D $D", grammars)?;
        trial.strategies_agree(grammars, "plain-effects", "check-effects")
    });
}

#[test]
fn transform_does_what_a_plain_interpreter_does() {
    for_many_seeds(150, |trial| {
        let declarations = "$D ".repeat(trial.rng.usize(..4));
        trial.define_steered_rules(&declarations, &[STEERED])?;
        trial.transforms_agree()
    });
}

#[test]
fn declarations_and_strategies_survive_a_collection_at_every_safe_point() {
    let folder = tempfile::tempdir().unwrap();
    for_many_seeds(12, |trial| {
        trial.log.clear();
        trial.define_steered_rules("$D $D $D $D", &[STEERED])?;
        trial.replay = Some(PLAIN.concat() + &trial.log);
        trial.strategies_agree(&[STEERED], "plain-rewrite", "check-rewriter")?;
        trial.transforms_agree()?;
        std::fs::write(folder.path().join("replay.lisp"), trial.replay.take().unwrap()).unwrap();
        let output =
            shell("filtrage replay.lisp 2>&1 | grep -v ^warning; exit $PIPESTATUS", folder.path(), true);
        if output.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&output.stdout).into()) }
    });
}

#[test]
fn compiled_programs_do_what_a_plain_evaluator_does() {
    for_many_seeds(600, |trial| {
        let frame = "(funcall (lambda (a b) (let ((c 3)) (flet ((local (i) (+ i 1))) \
                     (list (tag up (block out $n)) a b c)))) 1 2)";
        let program = trial.text(frame, &[PROGRAMS], &[]);
        trial
            .compare(&format!("(plain-outcome (setq p '{program}))"), "(check-evaluator p expected)")
            .map(drop)
    });
}
