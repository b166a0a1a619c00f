//! The lazy machine and the explicit steps against the strict machine.

use fastrand::Rng;

use super::{engine_with, outcome, pick};
use crate::support::scaled;

/// With so few names, shadowing and chances of capture are frequent.
const NAMES: [&str; 3] = ["x", "y", "z"];

fn term(random: &mut Rng, scope: &[&'static str], depth: usize) -> String {
    let below = depth.saturating_sub(1);
    match random.u8(if depth == 0 { 0..3 } else { 1..10 }) {
        0 | 1 if !scope.is_empty() => pick(random, scope).into(),
        0..=2 => pick(random, &["A", "B", "(A B)", "(A (B 1) A)", "^x", "^y", "(+ 1 2)"]).into(),
        3 | 4 => format!("({} {})", term(random, scope, below), term(random, scope, below)),
        5 => function(random, scope, below),
        _ => format!("({} {})", function(random, scope, below), term(random, scope, below)),
    }
}

fn function(random: &mut Rng, scope: &[&'static str], depth: usize) -> String {
    let clause = |random: &mut Rng| {
        let mut names = NAMES;
        random.shuffle(&mut names);
        let names = &names[..random.usize(..3)];
        let (pattern, body) =
            (pattern(random, names, scope, depth.min(2)), term(random, &[scope, names].concat(), depth));
        format!("({}) {pattern} {body}", names.join(" "))
    };
    let name = pick(random, &NAMES);
    match random.u8(..5) {
        0 => format!("(case {})", clause(random)),
        1 => format!("(lambda ({name}) {})", term(random, &[scope, &[name]].concat(), depth)),
        _ => format!("(cases ({}) ({}) (() _ Other))", clause(random), clause(random)),
    }
}

fn pattern(random: &mut Rng, names: &[&str], scope: &[&'static str], depth: usize) -> String {
    let below = depth.saturating_sub(1);
    match (random.u8(if depth == 0 { 4..8 } else { 0..8 }), names) {
        (0, _) => format!("({} {})", function(random, scope, 0), pattern(random, names, scope, below)),
        (1, _) => format!("(view {} {})", function(random, scope, 0), pattern(random, names, scope, below)),
        (2 | 3, _) | (_, [_, _]) => {
            let (left, right) = names.split_at(random.usize(..=names.len()));
            format!("({} {})", pattern(random, left, scope, below), pattern(random, right, scope, below))
        }
        (_, [name]) => format!("^{name}"),
        (4, _) => term(random, scope, 0),
        _ => pick(random, &["_", "_", "A", "^x"]).into(),
    }
}

#[test]
fn the_machines_and_the_steps_agree_wherever_the_strict_one_ends() {
    let (mut engine, mut random) = (engine_with("ppc"), Rng::with_seed(3));
    engine.set_max_steps(Some(2_000_000));
    let mut compared = 0;
    for _ in 0..scaled(2000) {
        let term = format!("((lambda (x) x) {})", term(&mut random, &[], 3));
        // Inside a function, the strict machine has evaluated what the others have left alone.
        let is_data = |value: &String| !value.contains("lambda") && !value.contains("case");
        let Some(strict) = outcome(&mut engine, &format!("(ppc-eval '{term})")).ok().filter(is_data) else {
            continue;
        };
        for forms in [format!("(ppc-eval '{term} 'lazy)"), format!("(cadr (car (last (ppc-steps '{term}))))")]
        {
            assert_eq!(outcome(&mut engine, &forms).as_ref(), Ok(&strict), "{forms}");
        }
        compared += u64::from(strict != "bottom");
    }
    assert!(compared > scaled(2000) * 2 / 5, "only {compared} terms had a value");
}
