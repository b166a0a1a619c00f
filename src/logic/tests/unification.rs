//! Reduction and unification.

use fastrand::Rng;

use super::fixture::Fixture;
use super::generator::{Generator, UNKNOWNS};
use crate::heap::{Heap, Value};
use crate::logic::first_order;

/// A goal that unifies `L` and `R`, the only variables whose values start with `two`.
fn equation(seed: u64) -> String {
    let mut generator = Generator::new(seed, &UNKNOWNS);
    let left = generator.function(2, 2).text();
    let right = generator.function(2, 2).text();
    format!("L = two {left}, R = two {right}, L = R")
}

#[test]
fn reduction_agrees_with_substitution() {
    let mut fixture = Fixture::new("");
    for seed in 0..1500 {
        let term = Generator::new(seed, &[]).function(seed as usize % 3, 4);
        let goal = format!("A = {}, B = {}, A = B", term.text(), term.normal(&mut 0).text());
        let Some(found) = fixture.answers(&goal) else { continue };
        assert_eq!(found.len(), 1, "{goal}");
        assert_eq!(found[0].values[0], found[0].values[1], "{goal}");
    }
}

#[test]
fn each_unifier_makes_its_terms_equal() {
    let mut fixture = Fixture::new("");
    let mut checked = 0;
    for goal in (0..3000).map(equation) {
        for answer in fixture.answers(&goal).into_iter().flatten().filter(|answer| answer.delayed == 0) {
            let right = answer.values.iter().skip(1).find(|value| value.starts_with("two"));
            assert_eq!(Some(&answer.values[0]), right, "{goal}");
            checked += 1;
        }
    }
    assert!(checked > 1000, "{checked}");
}

#[test]
fn a_term_unifies_with_each_of_its_instances() {
    let mut fixture = Fixture::new("");
    for seed in 0..1500 {
        let general = Generator::new(seed, &UNKNOWNS).function(2, 3);
        let mut closed = Generator::new(!seed, &[]);
        let mut names = 0;
        let mut instance = general.clone();
        for (name, arity) in UNKNOWNS {
            instance = instance.substitute(name, &closed.function(arity, 1), &mut names);
        }
        let goal = format!("{} = {}", general.text(), instance.text());
        assert!(fixture.answers(&goal).is_none_or(|found| !found.is_empty()), "{goal}");
    }
}

#[test]
fn the_occurs_check_refuses_no_pair_that_has_a_solution() {
    let values = ["x\\ x", "x\\ f x", "x\\ f (f x)", "x\\ g x a", "x\\ g x x", "x\\ f a", "x\\ bind (y\\ x)"];
    let mut fixture = Fixture::new("");
    let mut solvable = 0;
    for seed in 0..1500 {
        let mut generator = Generator::new(seed, &[("X", 0)]);
        let inner = generator.term(1).text();
        let outer = generator.term(1).text();
        let around = generator.pick(&["f @", "g @ a", "g @ X", "f (f @)", "bind (y\\ @)", "all [@]"]);
        let argument = if generator.random.bool() { outer } else { around.replace('@', &inner) };
        let pair = format!("F ({argument}) = {}", around.replace('@', &format!("(F {inner})")));
        if fixture.answers(&pair).is_none_or(|found| !found.is_empty()) {
            solvable += 1;
            continue;
        }
        for value in values {
            let goal = format!("F = ({value}), {pair}");
            assert_eq!(fixture.answers(&goal), Some(Vec::new()), "{goal}");
        }
    }
    assert!((300..1200).contains(&solvable), "{solvable}");
}

#[test]
fn the_search_changes_no_answer_that_patterns_give() {
    let mut searching = Fixture::new("");
    let mut delaying = Fixture::new("").delaying();
    let mut checked = 0;
    for goal in (0..3000).map(equation) {
        let Some(plain) = delaying.answers(&goal) else { continue };
        let Some(searched) = searching.answers(&goal) else { continue };
        if plain.iter().all(|answer| answer.delayed == 0) {
            assert_eq!(plain, searched, "{goal}");
            checked += plain.len();
        }
    }
    assert!(checked > 100, "{checked}");
}

#[test]
fn collections_change_no_unifier() {
    let mut calm = Fixture::new("");
    let mut stressed = Fixture::stressed("");
    for goal in (0..600).map(equation) {
        let Some(expected) = calm.answers(&goal) else { continue };
        let Some(found) = stressed.answers(&goal) else { continue };
        assert_eq!(expected, found, "{goal}");
    }
}

fn datum(heap: &mut Heap, random: &mut Rng, depth: usize) -> Value {
    if depth == 0 || random.usize(..3) == 0 {
        return heap.intern([":x", ":y", ":z", ":u", "a", "_"][random.usize(..6)]);
    }
    let parts = [heap.intern("f"), datum(heap, random, depth - 1), datum(heap, random, depth - 1)];
    heap.list(&parts)
}

#[test]
fn first_order_unification_agrees_with_the_rules() {
    let heap = &mut Heap::new(64 << 20);
    let mut solved = 0;
    for seed in 0..3000 {
        let mut random = Rng::with_seed(seed);
        let left = datum(heap, &mut random, 3);
        let right = datum(heap, &mut random, 3);
        let unifier = first_order::unify(heap, left, right).unwrap();
        let last_step = first_order::steps(heap, left, right).unwrap().iter().last().unwrap();
        assert_eq!(unifier.is_true(), last_step.car() == heap.intern("solved"), "seed {seed}");
        if unifier.is_nil() {
            continue;
        }
        // The solved form must be compatible with the problem.
        let mut lefts = Vec::new();
        let mut rights = Vec::new();
        for equation in last_step.cdr().iter() {
            let sides = equation.cdr();
            lefts.push(sides.car());
            rights.push(sides.cdr().car());
        }
        lefts.push(left);
        rights.push(right);
        let lefts = heap.list(&lefts);
        let rights = heap.list(&rights);
        assert!(first_order::unify(heap, lefts, rights).unwrap().is_true(), "seed {seed}");
        solved += 1;
    }
    assert!(solved > 500, "{solved}");
}
