//! Reading and printing.

use fastrand::Rng;

use super::fixture::Fixture;

/// Operators of every fixity, several at one precedence, and constants named like binders.
const NOTATION: &str = "
    type x1, x2, x4 i.  type n int -> i.  type real real -> i.  type text string -> i.  type goal o -> i.
    type ++, **, ==, <<, >>, @@ i -> i -> i.  type !!, ??, ^^, ##, $$, && i -> i.  type &&& i -> i -> i -> i.
    infixl ++ 150.  infixr ** 150.  infix == 150.  infixl << 110.  infixr >> 255.
    infixl @@ 0.  infixl &&& 150.
    prefix !! 150.  prefixr ?? 150.  prefixr ^^ 90.  postfix ## 150.  postfixl $$ 150.  postfixl && 90.
";

/// A closed term of type `i` over `NOTATION`, with every parenthesis written.
fn notated(random: &mut Rng, depth: usize, binders: usize) -> String {
    #[rustfmt::skip]
    const LEAVES: &[&str] = &[
        "a", "x1", "x2", "x4", "(n -3)", "(n (~ (~ 1) - -2))", "(n 123456789012345678901234567890)",
        "(real -0.5)", "(real 0.00000001)", "(real 100000000000000000000000.0)", "(all [])", "(two (++))",
        "(bind (!!))", "(bind ((**) a))", r#"(text "a. \"b\" \\ % /* \x011 \n\t é")"#,
    ];
    // Each `_` is a term, and `~` is a new variable.
    #[rustfmt::skip]
    const SHAPES: &[&str] = &[
        "(++) _ _", "(**) _ _", "(==) _ _", "(<<) _ _", "(>>) _ _", "(@@) _ _", "(&&&) _ _ _",
        "(!!) _", "(??) _", "(^^) _", "(##) _", "($$) _", "(&&) _", "g _ _", "all [_, _]",
        "bind (~\\ _)", "bind (~\\ (++) _ ~)", "bind (~\\ g _ ~)", "goal (pi ~\\ q _, r ~ ; not (q _))",
        "goal ((q _ :- r _) => q _)",
    ];
    if depth == 0 && binders > 0 && random.bool() {
        return format!("v{}", random.usize(..binders));
    }
    if depth == 0 {
        return LEAVES[random.usize(..LEAVES.len())].into();
    }
    let shape = SHAPES[random.usize(..SHAPES.len())];
    let inner_binders = binders + usize::from(shape.contains('~'));
    let mut text = String::new();
    for character in shape.chars() {
        match character {
            '~' => text += &format!("v{binders}"),
            '_' => {
                let inner_depth = if random.usize(..4) == 0 { 0 } else { depth - 1 };
                text += &notated(random, inner_depth, inner_binders);
            }
            _ => text.push(character),
        }
    }
    format!("({text})")
}

#[test]
fn a_printed_term_reads_back_as_itself() {
    let mut fixture = Fixture::new(NOTATION);
    for seed in 0..3000 {
        let term = notated(&mut Rng::with_seed(seed), 4, 0);
        let goal = format!("_T = {term}, term_to_string _T _S, string_to_term _S _U, _T = _U");
        assert_eq!(fixture.answers(&goal).map(|found| found.len()), Some(1), "{goal}");
    }
}

#[test]
fn a_damaged_module_is_refused_at_a_place_or_runs() {
    let modules = [
        (include_str!("../../../examples/ml.mod"), "program _ P, typeof P T, eval (P @ num 3) V"),
        (include_str!("../../../examples/prover.mod"), "theorem (p ++ q --> (p --> r) --> q ++ r) P"),
        (
            include_str!("../../../examples/optimise.mod"),
            "optimise (fn x\\ times (plus x (num 0)) (num 1)) P",
        ),
    ];
    let mut random = Rng::with_seed(0);
    let mut loaded = 0;
    for (text, goal) in modules.into_iter().cycle().take(900) {
        let mut words: Vec<_> = text.split_inclusive([' ', '(', ')', '\n']).collect();
        let damaged = random.usize(..words.len());
        let other_word = words[random.usize(..words.len())];
        words[damaged] = ["", "_ ", "\\ ", ": ", "\"", "é", other_word, other_word][random.usize(..8)];
        let mut fixture = Fixture::bare(16 << 20);
        fixture.machine.allow_steps(20_000);
        if let Err(fault) = fixture.load("damaged", words.concat()) {
            assert!(fault.place.is_some() && fault.to_string().starts_with("damaged:"), "{fault}");
        } else if fixture.ask(goal, 1).is_ok() {
            loaded += 1;
        }
    }
    assert!(loaded > 100, "{loaded}");
}
