//! Compiled clauses.

use super::fixture::Fixture;
use super::generator::Generator;

#[test]
fn compiled_clauses_agree_with_the_interpreter() {
    let unknowns = [("_U", 0), ("_V", 0), ("_W", 0)];
    let mut clauses = String::new();
    let mut goals = Vec::new();
    for seed in 0..1500 {
        let mut generator = Generator::new(seed, &unknowns);
        let mut assumed = Vec::new();
        clauses += &format!("type p{seed} i -> i -> o.\n");
        for _ in 0..3 {
            let first = generator.term(1).text();
            let second = generator.term(0).text();
            let body = generator.goal(3);
            clauses += &format!("p{seed} {first} {second} :- {body}.\n");
            assumed.push(format!("(pi _U\\ pi _V\\ pi _W\\ p {first} {second} :- {body})"));
        }
        let start = format!("A = A, B = B, A = {}", Generator::new(!seed, &[("_", 0)]).term(1).text());
        let call = format!("{start}, p{seed} A B");
        let assuming = format!("{start}, ({}) => p A B", assumed.join(", "));
        goals.push((call, assuming));
    }
    let mut compiling = Fixture::stressed(&clauses);
    let mut interpreting = Fixture::new("type p i -> i -> o.");
    let mut checked = 0;
    for (call, assuming) in goals {
        let Some(found) = compiling.answers(&call) else { continue };
        let Some(expected) = interpreting.answers(&assuming) else { continue };
        assert_eq!(found, expected, "{assuming}");
        checked += found.len();
    }
    assert!(checked > 300, "{checked}");
}

#[test]
fn a_trace_changes_no_answer() {
    const PREDICATES: u64 = 600;
    let mut clauses = String::new();
    for seed in 0..PREDICATES {
        let mut generator = Generator::new(seed, &[("X", 0), ("Y", 0), ("_F", 1)]);
        clauses += &format!("type p{seed} i -> i -> o.\n");
        for _ in 0..2 {
            clauses += &format!("p{seed} X Y :- {}.\n", generator.goal(3));
        }
    }
    let mut silent = Fixture::new(&clauses);
    let mut traced = Fixture::stressed(&clauses).traced();
    let mut checked = 0;
    for seed in 0..PREDICATES {
        let goal = format!("p{seed} A B");
        let Some(expected) = silent.answers(&goal) else { continue };
        let Some(found) = traced.answers(&goal) else { continue };
        assert_eq!(found, expected, "{goal}");
        checked += found.len();
    }
    assert!(checked > 300, "{checked}");
}

/// What the clauses and the goals of the next test build. Each `Z` is an unknown.
const SHAPES: [&str; 5] = ["f Z1", "g Z1 Z2", "bind Z3", "g P Z1", "g Z1 P"];

/// An equation under `pi x\ pi y\`, or a call of `BUILD`.
fn step_under_pi(generator: &mut Generator) -> String {
    let place = generator.pick(&["h x", "k x y", "u", "h x"]);
    let other = generator.pick(&["h x", "k x y", "h y", "k y x", "u", "bind h", "x", "y", "f u"]);
    match generator.random.usize(..6) {
        0 => format!("{place} = {}", generator.term(1).text()),
        1 => format!("{place} = f u"),
        2 => format!("{place} = {other}"),
        _ => format!("BUILD {} ({other}) ({place})", generator.random.usize(..SHAPES.len())),
    }
}

/// Clauses build under `pi` by suspending; the same equations as goals abstract at once.
#[test]
fn suspended_abstractions_agree_with_those_made_at_once() {
    let mut clauses = String::from("type by_clause, by_goal int -> i -> i -> o.");
    for (index, shape) in SHAPES.iter().enumerate() {
        clauses += &format!("by_clause {index} P ({shape}). by_goal {index} P T :- G = (T = {shape}), G.");
    }
    let mut fixture = Fixture::stressed(&clauses).delaying();
    let mut checked = 0;
    for seed in 0..2500 {
        let mut generator = Generator::new(seed, &[("h", 1), ("k", 2), ("x", 0), ("y", 0), ("u", 0)]);
        let steps: Vec<_> = (0..3).map(|_| step_under_pi(&mut generator)).collect();
        let under_pi = format!("pi x\\ pi y\\ sigma u\\ {}, W x y = (u : i)", steps.join(", "));
        let goal = format!("sigma h\\ sigma k\\ ({under_pi}), H = (h : i -> i), K = (k : i -> i -> i)");
        let Some(lazy) = fixture.answers(&goal.replace("BUILD", "by_clause")) else { continue };
        let Some(eager) = fixture.answers(&goal.replace("BUILD", "by_goal")) else { continue };
        if lazy.iter().chain(&eager).all(|answer| answer.delayed == 0) {
            assert_eq!(lazy, eager, "{goal}");
            checked += lazy.len();
        }
    }
    assert!(checked > 100, "{checked}");
}
