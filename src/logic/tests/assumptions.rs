//! The indexes of assumed clauses.

use fastrand::Rng;

use super::fixture::Fixture;

/// Over a variable and so many `pi` constants, `c0` and on.
fn term(random: &mut Rng, depth: usize, constants: usize, variable: &str) -> String {
    let choice = random.usize(..if depth == 0 { 6 } else { 12 });
    let any_constant = random.usize(..constants);
    let mut part = || term(random, depth - 1, constants, variable);
    match choice {
        0 => variable.into(),
        1 => "a".into(),
        2 | 3 => format!("c{any_constant}"),
        4 | 5 => format!("c{}", constants - 1),
        6..=8 => format!("(f {})", part()),
        9 | 10 => format!("(g {} {})", part(), part()),
        _ => format!("(all [{}])", part()),
    }
}

/// Each assumption ends with its own number, so the answers tell which have matched, and in what order.
#[test]
fn assumptions_answer_as_the_equations_of_their_heads_do() {
    let mut fixture = Fixture::stressed("type p, other i -> i -> int -> o.");
    let mut checked = 0;
    for seed in 0..100 {
        let mut random = Rng::with_seed(seed);
        let depth = random.usize(..3);
        let mut constants = 1;
        let mut quantifiers = String::from("pi c0\\ ");
        let mut context = quantifiers.clone();
        let mut heads = Vec::new();
        for number in 0..random.usize(1..60) {
            if random.bool() {
                quantifiers += &format!("pi c{constants}\\ ");
                context += &format!("pi c{constants}\\ ");
                constants += 1;
            }
            let [first, second] = [(); 2].map(|()| term(&mut random, depth, constants, "v"));
            let head = format!("{first} {second} {number}");
            if random.usize(..5) == 0 {
                context += &format!("(pi v\\ other {head}) => ");
                continue;
            }
            context +=
                &if head.contains('v') { format!("(pi v\\ p {head}) => ") } else { format!("p {head} => ") };
            heads.insert(0, head);
        }
        let mut by_index = Vec::new();
        let mut by_equations = Vec::new();
        for _ in 0..8 {
            let [first, second] = [(); 2].map(|()| term(&mut random, depth, constants, "u"));
            let goal = format!("p {first} {second} N");
            by_index.push(format!("(sigma u\\ {goal})"));
            by_equations.extend(heads.iter().map(|head| format!("(sigma u\\ sigma v\\ {goal} = p {head})")));
        }
        by_equations.push("fail".into());
        let found = fixture.ask(&format!("{context} ({})", by_index.join(" ; ")), usize::MAX).unwrap();
        let expected =
            fixture.ask(&format!("{quantifiers} ({})", by_equations.join(" ; ")), usize::MAX).unwrap();
        assert_eq!(found, expected, "{seed}");
        checked += found.len();
    }
    assert!(checked > 400, "{checked}");
}

#[test]
fn one_among_thousands_of_assumptions_is_found_at_once_by_any_argument() {
    let mut fixture = Fixture::new(
        "type n int -> i.  type name i -> i -> o.  type under int -> o -> o.  type each int -> o.
         under 0 G :- !, G.
         under N G :- M is N - 1, pi x\\ name x (f (n N)) => under M G.
         each 0 :- !.
         each N :- not (not (name X (f (n N)), name X (f (n K)), K = N)), M is N - 1, each M.",
    );
    fixture.machine.allow_steps(100 * 5000);
    assert_eq!(fixture.ask("under 5000 (each 5000)", 2).unwrap(), ["yes"]);
}

#[test]
fn an_index_does_not_outlive_a_binding_in_an_assumption() {
    let mut fixture = Fixture::new("type n int -> i.  type p i -> i -> o.");
    let others: String = (0..20).map(|number| format!("p a (n {number}) => ")).collect();
    let goal = format!("p b (n X) => {others} (X = 30, p Y (n 30) ; X = 31, p Y (n 31))");
    assert_eq!(fixture.ask(&goal, 3).unwrap(), ["X = 30, Y = b", "X = 31, Y = b"]);
}
