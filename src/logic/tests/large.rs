//! Large terms: packed data, bundles of variables, and parts that reduction leaves alone.

use fastrand::Rng;

use super::fixture::Fixture;

const COPY: &str = "
    type copy i -> i -> o.
    copy X Y :- same X, !, X = Y.
    copy (f X) (f Y) :- copy X Y.
    copy (g X Y) (g U V) :- copy X U, copy Y V.
    copy (all []) (all []).
    copy (all [X | Xs]) (all [Y | Ys]) :- copy X Y, copy (all Xs) (all Ys).
    copy (bind F) (bind G) :- pi x\\ same x => copy (F x) (G x).
    type same i -> o.  same a.  same b.
";

/// Writes terms just as they are printed.
struct Writer {
    random: Rng,
    leaves: &'static [&'static str],
    /// One node in so many is an abstraction.
    rarity_of_binders: usize,
}

impl Writer {
    fn argument(&mut self, size: usize, depth: usize) -> String {
        if size > 0 {
            return format!("({})", self.term(size, depth));
        }
        match self.random.usize(..=depth) {
            0 => self.leaves[self.random.usize(..self.leaves.len())].into(),
            binder => format!("x{binder}"),
        }
    }

    fn term(&mut self, size: usize, depth: usize) -> String {
        if size == 0 {
            return self.argument(0, depth);
        }
        let rest = size - 1;
        if self.random.usize(..self.rarity_of_binders) == 0 {
            // No η-reduction applies to such a body.
            return format!("bind (x{}\\ g {} b)", depth + 1, self.argument(rest, depth + 1));
        }
        let left = if self.random.usize(..8) == 0 { self.random.usize(..=rest) } else { rest.min(2) };
        if self.random.usize(..6) == 0 {
            return format!("all [{}, {}]", self.term(left, depth), self.term(rest - left, depth));
        }
        // Some parts use only the outer half of the binders.
        let is_aloof = left <= 2 && self.random.bool();
        let left_part = if is_aloof { self.argument(0, depth / 2) } else { self.argument(left, depth) };
        format!("g {left_part} {}", self.argument(rest - left, depth))
    }
}

#[test]
fn a_term_of_any_size_comes_out_of_its_clause_as_it_was_written() {
    for seed in 0..60 {
        let mut random = Rng::with_seed(seed);
        let size = [5, 40, 300, 1500][random.usize(..4)];
        let rarity_of_binders = [2, 5, 60][random.usize(..3)];
        let leaves: &[&str] = if random.bool() { &["a", "b"] } else { &["a", "P", "Q"] };
        let term = Writer { random, leaves, rarity_of_binders }.term(size, 0);
        let clauses = format!(
            "{COPY} type head, body i -> i -> i -> o.
             head P Q ({term}).
             pi P\\ body P Q T & true_too :- s T ({term}), !.
             type true_too o."
        );
        let mut fixture = if seed % 8 == 0 { Fixture::stressed(&clauses) } else { Fixture::new(&clauses) };
        let expected = [format!("T = {}", term.replace('P', "a").replace('Q', "b"))];
        for goal in ["head a b T", "body a b T", "head _P _Q _U, _P = a, _Q = b, copy _U T, !"] {
            assert_eq!(fixture.ask(goal, 2).unwrap(), expected, "{seed}: {goal}");
        }
        assert_eq!(
            fixture
                .ask(&format!("_P = a, _Q = b, T = {}", term.replace('P', "_P").replace('Q', "_Q")), 2)
                .unwrap(),
            expected
        );
    }
}

/// So many binders, each of which is used under them all.
fn nest(depth: usize) -> String {
    let binders: String = (0..depth).map(|number| format!("bind v{number}\\ ")).collect();
    let uses: Vec<_> = (0..depth).map(|number| format!("v{number}")).collect();
    format!("{binders} all [{}]", uses.join(", "))
}

#[test]
fn a_deep_nest_of_binders_takes_linear_room() {
    let mut fixture = Fixture::bare(24 << 20);
    let text = format!(
        "kind i type.  type bind (i -> i) -> i.  type all list i -> i.  type n int -> i.
         type nest i -> o.  nest ({}).
         type walk int -> i -> o.
         walk N (bind F) :- M is N + 1, walk M (F (n N)).
         walk _ (all Uses) :- in_order 0 Uses.
         type in_order int -> list i -> o.
         in_order 5000 [].
         in_order N [n N | Rest] :- M is N + 1, in_order M Rest.",
        nest(5000)
    );
    fixture.load("nest", text).unwrap();
    assert_eq!(fixture.ask("nest _T, walk 0 _T", 1).unwrap(), ["yes"]);
}

#[test]
fn a_bundle_does_not_keep_a_local_constant_from_an_unknown_that_the_body_lacks() {
    let binders: String = (0..48).map(|number| format!("bind v{number}\\ ")).collect();
    let uses: Vec<_> = (1..48).map(|number| format!("v{number}")).collect();
    let clauses = format!(
        "type nest i -> o.  nest ({binders} g (bind x\\ all [{0}]) (bind x\\ all [v0, {0}])).
         type inner i -> i -> o.
         inner (bind F) T :- inner (F a) T.
         inner (g T _) T.
         type try i -> o.  try T :- nest (bind F), inner (F U) T, U = hidden.",
        uses.join(", ")
    );
    let expected = format!("T = bind (x1\\ all [{}])", ["a"; 47].join(", "));
    assert_eq!(Fixture::stressed(&clauses).ask("try T", 2).unwrap(), [expected]);
}

#[test]
fn reduction_copies_no_large_part_that_lacks_the_variable() {
    let large = format!("{}Y{}", "g a (".repeat(1000), ")".repeat(1000));
    let clauses = format!(
        "type again int -> (i -> i) -> o.
         again 0 _ :- !.
         again N F :- F a = g a (g _ _), M is N - 1, again M F.
         type written, found i -> o.
         written Y :- again 2000 (x\\ g x ({large})).
         found Y :- (pi x\\ F x = g x ({large})), again 2000 F."
    );
    let mut fixture = Fixture::new(&clauses);
    assert_eq!(fixture.ask("written b, found b, pi c\\ written c, found c", 1).unwrap(), ["yes"]);
    // A copy at each step would fill the nursery a hundred times.
    assert!(fixture.machine.heap.collections() < 5);
}

#[test]
fn a_constant_at_a_head_may_be_abstracted_later_and_become_a_function() {
    let goal = "(pi h\\ sigma k\\ (pi x\\ k x = g (h x) (h a)), _F h = bind k), T = _F (y\\ f (f y))";
    assert_eq!(Fixture::new("").ask(goal, 2).unwrap(), ["T = bind (x1\\ g (f (f x1)) (f (f a)))"]);
}

#[test]
fn chains_of_operators_may_be_of_any_length() {
    let chain = |operator: &str| format!("{}a", format!("b {operator} ").repeat(50_000));
    let clauses = format!(
        "type <+, +> i -> i -> i.  infixl <+ 150.  infixr +> 150.
         type chain, ends i -> o.  chain ({}).  chain ({}).
         ends (_ <+ a).  ends (_ +> T) :- ends T.  ends a.",
        chain("<+"),
        chain("+>")
    );
    assert_eq!(Fixture::new(&clauses).ask("chain _T, ends _T", 3).unwrap(), ["yes", "yes"]);
}

#[test]
fn a_predicate_inside_packed_data_is_given_its_types() {
    let clauses = format!(
        "type kind_of A -> string -> o.  kind_of (_ : int) \"int\".  kind_of (_ : i) \"i\".
         type relay A -> string -> o.  relay X S :- kind_of X S.
         type goals list (string -> o) -> o.  goals [{} relay 1].
         type last list A -> A -> o.  last [X] X :- !.  last [_ | L] X :- last L X.",
        "relay a, ".repeat(20)
    );
    assert_eq!(Fixture::new(&clauses).ask("goals _L, last _L _G, _G S", 3).unwrap(), ["S = \"int\""]);
}

/// The first calls go by the directory, and the later ones by the index.
#[test]
fn a_long_table_answers_in_order_however_often_it_has_been_called() {
    const ROWS: usize = 1500;
    const KEYS: usize = 700;
    let shapes = ["(n _)", "(text \"k_\")", "(all [n _])"];
    let row = |number: usize| match number {
        0 | 800 => format!("row _ {number} a."),
        900 => format!("row 5 {number} b & row 6 {number} b."),
        _ => {
            format!("pi x\\ row {} {number} {} :- q a.", number % KEYS, shapes[number % 3].replace('_', "1"))
        }
    };
    let rows: String = (0..ROWS).map(|number| row(number) + "\n").collect();
    let declarations = "type n int -> i.  type text string -> i.  type row int -> int -> i -> o.";
    let mut fixture = Fixture::new(&format!("{declarations} {rows}"));
    for key in 0..80 {
        let has_key = |&number: &usize| match number {
            0 | 800 => true,
            900 => key == 5 || key == 6,
            _ => number % KEYS == key,
        };
        let expected: Vec<_> = (0..ROWS).filter(has_key).map(|number| format!("N = {number}")).collect();
        assert_eq!(fixture.ask(&format!("row {key} N _"), ROWS).unwrap(), expected);
        let by_second = fixture.ask(&format!("row K {} _", KEYS + key), ROWS).unwrap();
        assert_eq!(by_second, [format!("K = {key}")]);
    }
}
