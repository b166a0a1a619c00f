//! Holds machine code to the interpreter, step for step.

use super::fixture::Fixture;
use super::generator::Generator;
use super::horn::{Horn, seeds};
use crate::syntax::Cause;

/// What a goal gives, with the steps that it took, unless a collection has added its own.
fn counted(fixture: &mut Fixture, goal: &str) -> (Option<Vec<String>>, Option<u64>) {
    let steps = fixture.machine.heap.budget.steps();
    let collections = fixture.machine.heap.collections();
    let transcript = fixture.transcript(goal);
    let heap = &fixture.machine.heap;
    (transcript, (heap.collections() == collections).then(|| heap.budget.steps() - steps))
}

fn compare(mut plain: Fixture, mut compiled: Fixture, goals: &[String], context: &str) {
    for goal in goals {
        let (expected, expected_steps) = counted(&mut plain, goal);
        let (found, steps) = counted(&mut compiled, goal);
        if steps.is_some() && expected_steps.is_some() {
            assert_eq!((found, steps), (expected, expected_steps), "{goal}\n{context}");
        } else if found.is_some() && expected.is_some() {
            assert_eq!(found, expected, "{goal}\n{context}");
        }
    }
}

fn compare_programs(seeds: std::ops::Range<u64>, goals: usize, fixture: fn(&str) -> Fixture) {
    for seed in seeds {
        let program = Horn::new(seed, goals);
        let module = program.module();
        compare(Fixture::new(&module), fixture(&module), &program.goals, &format!("seed {seed}:\n{module}"));
    }
}

#[test]
fn programs_do_the_same_when_all_is_compiled_at_once() {
    compare_programs(seeds(0..8), 12, |module| Fixture::new(module).eager());
}

#[test]
fn they_do_with_the_collector_stressed() {
    compare_programs(seeds(100..104), 12, |module| Fixture::stressed(module).eager());
}

#[test]
fn they_do_when_compiled_for_what_was_seen() {
    compare_programs(seeds(200..212), 60, |module| Fixture::new(module).hasty());
}

#[test]
fn so_do_clauses_whose_pairs_wait_or_are_searched() {
    for seed in seeds(0..12) {
        let mut generator = Generator::new(seed, &[("X", 0), ("Y", 0), ("_F", 1)]);
        let mut module = String::from("type p i -> i -> o.\n");
        for _ in 0..3 {
            module += &format!(
                "p {} {} :- {}.\n",
                generator.term(2).text(),
                generator.term(1).text(),
                generator.goal(2)
            );
        }
        let mut asker = Generator::new(!seed, &[("A", 0), ("B", 0), ("G", 1)]);
        let goal = |_| {
            format!("G A = {}, p {} {}", asker.term(1).text(), asker.term(2).text(), asker.term(1).text())
        };
        let goals: Vec<_> = (0..20).map(goal).collect();
        let fixture = || if seed % 4 < 2 { Fixture::new(&module).delaying() } else { Fixture::new(&module) };
        let compiled = if seed % 2 == 0 { fixture().eager() } else { fixture().hasty() };
        compare(fixture(), compiled, &goals, &format!("seed {seed}:\n{module}"));
    }
}

#[test]
fn so_do_clauses_that_assume() {
    let module = "
        type copy, same, has i -> i -> o.
        copy a a.  copy b b.
        copy (f X) (f Y) :- copy X Y.
        copy (g X Y) (g U V) :- copy X U, !, (has X U => has Y U => has Y V), copy Y _.
        copy (bind F) (bind G) :- pi x\\ copy x x => (pi y\\ has y x :- same y y) => copy (F x) (G x).
        same (bind F) Y :- pi x\\ same x Y => same (F x) Y.
        same (f X) Y :- (q Y => q X), same X Y.
        same X X.";
    for seed in seeds(0..4) {
        let mut asker = Generator::new(seed, &[("A", 0), ("G", 1)]);
        let goal = |_| format!("{} {} B", asker.pick(&["copy", "same"]), asker.term(3).text());
        let goals: Vec<_> = (0..40).map(goal).collect();
        let compiled =
            if seed % 2 == 0 { Fixture::new(module).eager() } else { Fixture::new(module).hasty() };
        compare(Fixture::new(module), compiled, &goals, &format!("seed {seed}"));
    }
}

const LOOPS: &str = "
    type count int -> o.  count 0 :- !.  count N :- M is N - 1, count M.
    type grow list int -> o.  grow L :- grow [1 | L].
    type which int -> i -> o.  which 0 a.
    type last int -> i -> o.  last 0 X :- !, which 0 X.  last N X :- which 0 _, !, M is N - 1, last M X.";

#[test]
fn a_hot_predicate_gets_machine_code_and_meets_the_limits_in_it() {
    let mut fixture = Fixture::new(LOOPS).measured();
    fixture.machine.allow_steps(1_000_000);
    assert_eq!(fixture.ask("count 900000", 1).unwrap(), ["yes"]);
    assert!(fixture.machine.tier_state.guest_bytes > 0);
    assert_eq!(fixture.ask("count 100001", 1).unwrap_err().cause, Cause::Steps);
    fixture.machine.allow_steps(1 << 40);
    assert_eq!(fixture.ask("grow []", 1).unwrap_err().cause, Cause::Memory);
}

#[test]
fn a_short_program_gets_none() {
    let mut fixture = Fixture::new(LOOPS).measured();
    fixture.machine.allow_steps(1_000_000);
    assert_eq!(fixture.ask("count 20000", 1).unwrap(), ["yes"]);
    assert_eq!(fixture.machine.tier_state.guest_bytes, 0);
}

#[test]
fn a_compiled_loop_hears_an_interrupt() {
    let mut fixture = Fixture::new(LOOPS).eager();
    assert_eq!(fixture.ask("count 3", 1).unwrap(), ["yes"]);
    let interrupt = fixture.machine.heap.budget.interrupt().clone();
    std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_millis(50));
        interrupt.store(true, std::sync::atomic::Ordering::Relaxed);
    });
    assert_eq!(fixture.ask("count 1000000000000", 1).unwrap_err().cause, Cause::Interrupted);
}

#[test]
fn compiled_callers_see_new_clauses_and_assumptions() {
    let mut fixture = Fixture::new(LOOPS).eager();
    for _ in 0..2 {
        assert_eq!(fixture.ask("last 3 X", 9).unwrap(), ["X = a"]);
    }
    fixture.load("more", "kind i type. type b i. type which int -> i -> o. which 0 b.".into()).unwrap();
    for _ in 0..2 {
        assert_eq!(fixture.ask("last 3 X", 9).unwrap(), ["X = a", "X = b"]);
    }
    for _ in 0..2 {
        assert_eq!(fixture.ask("which 0 (f a) => last 3 X", 9).unwrap(), ["X = f a", "X = a", "X = b"]);
    }
}
