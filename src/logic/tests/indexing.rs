//! The index, and the other short ways of first-order clauses.

use super::fixture::Fixture;
use super::horn::{Horn, seeds};

#[test]
fn first_order_programs_answer_as_they_do_when_assumed() {
    let mut assuming = Fixture::new(Horn::DECLARATIONS);
    let mut answers = 0;
    for seed in seeds(0..80) {
        let program = Horn::new(seed, 10);
        let mut compiling = Fixture::stressed(&program.module());
        for goal in &program.goals {
            let Some(found) = compiling.transcript(goal) else { continue };
            let (naming, call) = goal.split_once("], ").unwrap();
            let Some(expected) = assuming.transcript(&format!("{naming}], {}", program.assuming(call)))
            else {
                continue;
            };
            assert_eq!(found, expected, "seed {seed}: {goal}\n{}", program.module());
            answers += found.iter().filter(|line| !line.starts_with("error")).count();
        }
    }
    assert!(answers > 300, "{answers}");
}

#[test]
fn a_goal_that_one_clause_settles_leaves_no_choice_point() {
    let mut fixture = Fixture::new(
        "type wide i -> i -> i -> i -> i -> o.
         wide a a a a a. wide b b b b b. wide (f a) (f a) (f a) (f a) (f a).
         type deep list i -> o.
         deep [f (g a X)]. deep [f (g b X)]. deep [f (f X)].
         type fib int -> int -> o.
         fib 0 1. fib 1 1. fib N F :- N > 1, A is N - 1, B is N - 2, fib A G, fib B H, F is G + H.
         type merge list int -> list int -> list int -> o.
         merge [] Ys Ys. merge [X | Xs] [] [X | Xs].
         merge [X | Xs] [Y | Ys] [X | Zs] :- X =< Y, merge Xs [Y | Ys] Zs.
         merge [X | Xs] [Y | Ys] [Y | Zs] :- Y < X, merge [X | Xs] Ys Zs.
         type without i -> list i -> list i -> o.
         without _ [] []. without X [X | T] U :- without X T U.
         without X [Y | T] [Y | U] :- not (X = Y), without X T U.
         type class int -> i -> o.
         class N a :- N >= 0, N < 10. class N b :- N >= 10. class N (f a) :- N < 0.
         type least real -> real -> real -> o. least X Y X :- X =< Y. least X Y Y :- X > Y.
         type first string -> string -> string -> o. first X Y X :- X =< Y. first X Y Y :- X > Y.
         type halve int -> int -> o.
         halve N M :- 0 is N mod 2, M is N div 2 ; not (0 is N mod 2), M = N.",
    );
    for (goal, answer) in [
        ("wide _ _ _ X a", "X = a"),
        ("deep [f (g a b)]", "yes"),
        ("fib 10 F", "F = 89"),
        ("merge [1, 3, 5] [2, 3, 4] L", "L = [1, 2, 3, 3, 4, 5]"),
        ("without a [a, b, a] L", "L = [b]"),
        ("least 1.5 2.5 X, first \"a\" \"b\" Y", "X = 1.5, Y = \"a\""),
        ("halve 6 X, halve 7 Y", "X = 3, Y = 7"),
        ("class 3 X, class 12 Y", "X = a, Y = b"),
    ] {
        assert_eq!(fixture.first_answer_and_choices(goal), (answer.to_owned(), 0), "{goal}");
    }
    // The two zeros compare equal, and do not unify.
    fixture
        .load("more", "type other real -> real -> o. other X Y :- X < Y. other X Y :- not (X = Y).".into())
        .unwrap();
    assert_eq!(fixture.ask("Z is 0.0 * (~ 1.0), other 0.0 Z", 9).unwrap().len(), 1);
    assert_eq!(fixture.first_answer_and_choices("wide _ _ _ X _"), ("X = a".to_owned(), 1));
}
