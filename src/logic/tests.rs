//! Seeded properties: each fast path is checked against a plainer one, on random terms and programs.

use std::rc::Rc;

use fastrand::Rng;

use super::{Database, Query, delay_hard_pairs, first_order, load_module, trace};
use crate::compile::Compiler;
use crate::heap::Value;
use crate::syntax::{Cause, Source};
use crate::vm::Machine;

const SIGNATURE: &str = "
    kind i type.
    type a, b i.  type f i -> i.  type g i -> i -> i.  type bind (i -> i) -> i.  type all list i -> i.
    type two (i -> i -> i) -> i.  type q, r i -> o.  type s i -> i -> o.
    q a. q b. q (f X) :- r X.  r b. r (g X X).  s X X. s a b. s (f X) (all [X, b]).
";

fn bare_machine(max_bytes: usize) -> (Machine, Database) {
    (Machine::new(max_bytes, Rc::new(Compiler::default())), Database::default())
}

/// A machine that has the signature and these clauses.
fn machine(clauses: &str, is_stressed: bool) -> (Machine, Database) {
    let (mut machine, database) = bare_machine(64 << 20);
    if is_stressed {
        machine.heap.stress();
    }
    // A local constant puts the unknowns of a query at a lower level, which must not show either.
    let clauses = format!(
        "{clauses} {}",
        if is_stressed { "local hidden i. local unused i -> o. unused hidden." } else { "" }
    );
    load_module(&mut machine, &database, &Source::new("test", format!("{SIGNATURE} {clauses}"))).unwrap();
    (machine, database)
}

#[derive(PartialEq, Debug)]
struct Answer {
    values: Vec<String>,
    delayed: usize,
}

/// The first few answers; `None` if the search is too long.
fn answers((machine, database): &mut (Machine, Database), goal: &str) -> Option<Vec<Answer>> {
    machine.allow_steps(3000);
    let (formula, mut found) =
        (Query::read(machine, database, &Source::new("goal", goal)).unwrap(), Vec::new());
    let outcome = Query::open(machine, database, &formula).unwrap().finish(machine, |query, machine| {
        while found.len() < 8 && query.advance(machine)? {
            let text = query.text(machine)?;
            let mut parts = text.split(" with ");
            let value =
                |piece: &str| piece.trim_end_matches(char::is_uppercase).trim_end_matches(", ").into();
            let values = parts.next().unwrap().split(" = ").skip(1).map(value).collect();
            found.push(Answer { values, delayed: parts.count() });
        }
        Ok(())
    });
    machine.allow_steps(u64::MAX);
    assert_eq!(machine.heap.choice_count(), 0);
    outcome.map_err(|fault| assert_eq!(fault.cause, Cause::Steps, "{goal}: {fault}")).ok().map(|()| found)
}

/// A term of the type `i -> … -> i`, with each variable under its own name.
#[derive(Clone)]
enum Plain {
    Name(String),
    Apply(Rc<Plain>, Rc<Plain>),
    Lambda(String, Rc<Plain>),
}

fn apply(head: Plain, arguments: impl IntoIterator<Item = Plain>) -> Plain {
    arguments.into_iter().fold(head, |function, argument| Plain::Apply(function.into(), argument.into()))
}

impl Plain {
    fn text(&self) -> String {
        match self {
            Plain::Name(name) => name.clone(),
            Plain::Apply(function, argument) => format!("({} {})", function.text(), argument.text()),
            Plain::Lambda(name, body) => format!("({name}\\ {})", body.text()),
        }
    }

    /// Normal-order reduction by substitution. `names` counts the binders made, to keep them apart.
    fn normal(&self, names: &mut usize) -> Plain {
        match self {
            Plain::Name(_) => self.clone(),
            Plain::Lambda(name, body) => Plain::Lambda(name.clone(), body.normal(names).into()),
            Plain::Apply(function, argument) => match function.normal(names) {
                Plain::Lambda(name, body) => body.substitute(&name, argument, names).normal(names),
                function => apply(function, [argument.normal(names)]),
            },
        }
    }

    fn substitute(&self, variable: &str, value: &Plain, names: &mut usize) -> Plain {
        match self {
            Plain::Name(name) => if name == variable { value } else { self }.clone(),
            Plain::Apply(function, argument) => apply(
                function.substitute(variable, value, names),
                [argument.substitute(variable, value, names)],
            ),
            Plain::Lambda(name, body) => {
                *names += 1;
                let fresh = format!("n{names}");
                let body = body.substitute(name, &Plain::Name(fresh.clone()), names);
                Plain::Lambda(fresh, body.substitute(variable, value, names).into())
            }
        }
    }
}

/// The unknowns that terms may hold, with their numbers of arguments.
const UNKNOWNS: [(&str, usize); 5] = [("X", 0), ("Y", 0), ("F", 1), ("G", 2), ("H", 1)];

struct Generator {
    random: Rng,
    /// The names in scope, with their numbers of arguments.
    scope: Vec<(String, usize)>,
}

impl Generator {
    fn new(seed: u64, unknowns: &[(&str, usize)]) -> Generator {
        let names = [("a", 0), ("b", 0), ("f", 1), ("g", 2)].iter().chain(unknowns);
        Generator {
            random: Rng::with_seed(seed),
            scope: names.map(|&(name, arity)| (name.into(), arity)).collect(),
        }
    }

    fn binding<T>(&mut self, arity: usize, body: impl FnOnce(&mut Self) -> T) -> (String, T) {
        let name = format!("v{}", self.scope.len());
        self.scope.push((name.clone(), arity));
        let body = body(self);
        self.scope.pop();
        (name, body)
    }

    fn function(&mut self, arity: usize, depth: usize) -> Plain {
        if arity == 0 {
            return self.term(depth);
        }
        let (name, body) = self.binding(0, |generator| generator.function(arity - 1, depth));
        Plain::Lambda(name, body.into())
    }

    fn term(&mut self, depth: usize) -> Plain {
        let named = |name: &str| Plain::Name(name.into());
        match self.random.usize(..if depth == 0 { 1 } else { 10 }) {
            7 => apply(named("bind"), [self.function(1, depth - 1)]),
            8 => {
                let arity = self.random.usize(..3);
                let (name, body) = self.binding(arity, |generator| generator.term(depth - 1));
                apply(Plain::Lambda(name, body.into()), [self.function(arity, depth - 1)])
            }
            9 => apply(named("all"), [apply(named("(::)"), [self.term(depth - 1), named("nil")])]),
            _ => {
                // Of two draws the later name is taken, which favours bound variables.
                let usable: Vec<_> =
                    self.scope.iter().filter(|(_, arity)| depth > 0 || *arity == 0).collect();
                let (name, arity) =
                    usable[self.random.usize(..usable.len()).max(self.random.usize(..usable.len()))].clone();
                let inner = if name.starts_with(char::is_uppercase) && self.random.bool() {
                    0
                } else {
                    depth.max(1) - 1
                };
                apply(Plain::Name(name), (0..arity).map(|_| self.term(inner)).collect::<Vec<_>>())
            }
        }
    }

    fn goal(&mut self, depth: usize) -> String {
        let term = |generator: &mut Self| generator.term(depth % 2 + 1).text();
        match self.random.usize(..if depth == 0 { 5 } else { 14 }) {
            0 => format!("q {}", self.term(0).text()),
            1 => format!("r {}", self.term(0).text()),
            2 => format!("s {} {}", self.term(0).text(), term(self)),
            3 => format!("{} = {}", self.term(0).text(), term(self)),
            4 => ["!", "true", "fail", "true"][self.random.usize(..4)].into(),
            5..8 => format!("({}, {})", self.goal(depth - 1), self.goal(depth - 1)),
            8 | 9 => format!("({} ; {})", self.goal(depth - 1), self.goal(depth - 1)),
            10 => format!("not ({})", self.goal(depth - 1)),
            11 => format!("((r {} :- q {}) => ({}))", term(self), self.term(0).text(), self.goal(depth - 1)),
            quantifier => {
                let (name, body) = self.binding(0, |generator| generator.goal(depth - 1));
                format!("({} {name} : i\\ {body})", if quantifier == 12 { "pi" } else { "sigma" })
            }
        }
    }
}

/// A goal that unifies `L` and `R`, the only variables whose values start with `two`.
fn equation(seed: u64) -> String {
    let mut generator = Generator::new(seed, &UNKNOWNS);
    let [left, right] = [(); 2].map(|()| generator.function(2, 2).text());
    format!("L = two {left}, R = two {right}, L = R")
}

#[test]
fn reduction_agrees_with_substitution() {
    let mut machine = machine("", false);
    for seed in 0..1500 {
        let term = Generator::new(seed, &[]).function(seed as usize % 3, 4);
        let goal = format!("A = {}, B = {}, A = B", term.text(), term.normal(&mut 0).text());
        let Some(found) = answers(&mut machine, &goal) else { continue };
        assert_eq!(found.len(), 1, "{goal}");
        assert_eq!(found[0].values[0], found[0].values[1], "{goal}");
    }
}

#[test]
fn each_unifier_makes_its_terms_equal() {
    let (mut machine, mut checked) = (machine("", false), 0);
    for goal in (0..3000).map(equation) {
        for answer in answers(&mut machine, &goal).into_iter().flatten().filter(|answer| answer.delayed == 0)
        {
            let right = answer.values.iter().skip(1).find(|value| value.starts_with("two"));
            assert_eq!(Some(&answer.values[0]), right, "{goal}");
            checked += 1;
        }
    }
    assert!(checked > 1000, "{checked}");
}

#[test]
fn a_term_unifies_with_each_of_its_instances() {
    let mut machine = machine("", false);
    for seed in 0..1500 {
        let general = Generator::new(seed, &UNKNOWNS).function(2, 3);
        let (mut closed, mut names) = (Generator::new(!seed, &[]), 0);
        let instance = UNKNOWNS.iter().fold(general.clone(), |term, &(name, arity)| {
            term.substitute(name, &closed.function(arity, 1), &mut names)
        });
        let goal = format!("{} = {}", general.text(), instance.text());
        assert!(answers(&mut machine, &goal).is_none_or(|found| !found.is_empty()), "{goal}");
    }
}

#[test]
fn the_occurs_check_refuses_no_pair_that_has_a_solution() {
    let values = ["x\\ x", "x\\ f x", "x\\ f (f x)", "x\\ g x a", "x\\ g x x", "x\\ f a", "x\\ bind (y\\ x)"];
    let mut machine = machine("", false);
    let mut solvable = 0;
    for seed in 0..1500 {
        let mut generator = Generator::new(seed, &[("X", 0)]);
        let inner = generator.term(1).text();
        let outer = generator.term(1).text();
        let around =
            ["f @", "g @ a", "g @ X", "f (f @)", "bind (y\\ @)", "all [@]"][generator.random.usize(..6)];
        let argument = if generator.random.bool() { outer } else { around.replace('@', &inner) };
        let pair = format!("F ({argument}) = {}", around.replace('@', &format!("(F {inner})")));
        if answers(&mut machine, &pair).is_none_or(|found| !found.is_empty()) {
            solvable += 1;
            continue;
        }
        for value in values {
            let goal = format!("F = ({value}), {pair}");
            assert_eq!(answers(&mut machine, &goal), Some(Vec::new()), "{goal}");
        }
    }
    assert!((300..1200).contains(&solvable), "{solvable}");
}

/// Operators of every fixity, several at one precedence, and constants named like binders.
const NOTATION: &str = "
    type x1, x2, x4 i.  type n int -> i.  type real real -> i.  type text string -> i.  type goal o -> i.
    type ++, **, ==, <<, >>, @@ i -> i -> i.  type !!, ??, ^^, ##, $$, && i -> i.  type &&& i -> i -> i -> i.
    infixl ++ 150.  infixr ** 150.  infix == 150.  infixl << 110.  infixr >> 255.  infixl @@ 0.  infixl &&& 150.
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
    let mut machine = machine(NOTATION, false);
    for seed in 0..3000 {
        let term = notated(&mut Rng::with_seed(seed), 4, 0);
        let goal = format!("_T = {term}, term_to_string _T _S, string_to_term _S _U, _T = _U");
        assert_eq!(answers(&mut machine, &goal).map(|found| found.len()), Some(1), "{goal}");
    }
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
    let mut silent = machine(&clauses, false);
    let mut traced = machine(&clauses, false);
    traced.0.heap.stress();
    traced.0.channels.captured = Some(String::new());
    trace(&mut traced.0, &traced.1, true);
    let mut checked = 0;
    for seed in 0..PREDICATES {
        let goal = format!("p{seed} A B");
        let Some(expected) = answers(&mut silent, &goal) else { continue };
        let Some(found) = answers(&mut traced, &goal) else { continue };
        assert_eq!(found, expected, "{goal}");
        checked += found.len();
    }
    assert!(checked > 300, "{checked}");
}

#[test]
fn the_search_changes_no_answer_that_patterns_give() {
    let (mut searching, mut delaying, mut checked) = (machine("", false), machine("", false), 0);
    delay_hard_pairs(&mut delaying.0, &delaying.1, true);
    for goal in (0..3000).map(equation) {
        let Some((plain, searched)) = answers(&mut delaying, &goal).zip(answers(&mut searching, &goal))
        else {
            continue;
        };
        if plain.iter().all(|answer| answer.delayed == 0) {
            assert_eq!(plain, searched, "{goal}");
            checked += plain.len();
        }
    }
    assert!(checked > 100, "{checked}");
}

#[test]
fn collections_change_no_unifier() {
    let (mut calm, mut stressed) = (machine("", false), machine("", true));
    for goal in (0..600).map(equation) {
        if let Some((expected, found)) = answers(&mut calm, &goal).zip(answers(&mut stressed, &goal)) {
            assert_eq!(expected, found, "{goal}");
        }
    }
}

#[test]
fn compiled_clauses_agree_with_the_interpreter() {
    let unknowns = [("_U", 0), ("_V", 0), ("_W", 0)];
    let (mut clauses, mut goals) = (String::new(), Vec::new());
    for seed in 0..1500 {
        let mut generator = Generator::new(seed, &unknowns);
        let mut assumed = Vec::new();
        clauses += &format!("type p{seed} i -> i -> o.\n");
        for _ in 0..3 {
            let [first, second] = [1, 0].map(|depth| generator.term(depth).text());
            let body = generator.goal(3);
            clauses += &format!("p{seed} {first} {second} :- {body}.\n");
            assumed.push(format!("(pi _U\\ pi _V\\ pi _W\\ p {first} {second} :- {body})"));
        }
        let start = format!("A = A, B = B, A = {}", Generator::new(!seed, &[("_", 0)]).term(1).text());
        goals.push((format!("{start}, p{seed} A B"), format!("{start}, ({}) => p A B", assumed.join(", "))));
    }
    let (mut compiling, mut interpreting) = (machine(&clauses, true), machine("type p i -> i -> o.", false));
    let mut checked = 0;
    for (call, assuming) in goals {
        if let Some((found, expected)) =
            answers(&mut compiling, &call).zip(answers(&mut interpreting, &assuming))
        {
            assert_eq!(found, expected, "{assuming}");
            checked += found.len();
        }
    }
    assert!(checked > 300, "{checked}");
}

/// Clauses build under `pi` by suspending; the same equations as goals abstract at once.
#[test]
fn suspended_abstractions_agree_with_those_made_at_once() {
    let shapes = ["f _1", "g _1 _2", "bind _3", "g P _1", "g _1 P"];
    let mut clauses = String::from("type by_clause, by_goal int -> i -> i -> o.");
    for (index, shape) in shapes.map(|shape| shape.replace('_', "Z")).iter().enumerate() {
        clauses += &format!("by_clause {index} P ({shape}). by_goal {index} P T :- G = (T = {shape}), G.");
    }
    let (mut machine, mut checked) = (machine(&clauses, true), 0);
    delay_hard_pairs(&mut machine.0, &machine.1, true);
    for seed in 0..2500 {
        let mut generator = Generator::new(seed, &[("h", 1), ("k", 2), ("x", 0), ("y", 0), ("u", 0)]);
        let step = |generator: &mut Generator| {
            let place = ["h x", "k x y", "u", "h x"][generator.random.usize(..4)];
            let other =
                ["h x", "k x y", "h y", "k y x", "u", "bind h", "x", "y", "f u"][generator.random.usize(..9)];
            match generator.random.usize(..6) {
                0 => format!("{place} = {}", generator.term(1).text()),
                1 => format!("{place} = f u"),
                2 => format!("{place} = {other}"),
                _ => format!("BUILD {} ({other}) ({place})", generator.random.usize(..shapes.len())),
            }
        };
        let steps: Vec<_> = (0..3).map(|_| step(&mut generator)).collect();
        let goal = format!(
            "sigma h\\ sigma k\\ (pi x\\ pi y\\ sigma u\\ {}, W x y = (u : i)), H = (h : i -> i), K = (k : i -> i -> i)",
            steps.join(", ")
        );
        let [lazy, eager] =
            ["by_clause", "by_goal"].map(|name| answers(&mut machine, &goal.replace("BUILD", name)));
        let Some((lazy, eager)) = lazy.zip(eager) else { continue };
        if lazy.iter().chain(&eager).all(|answer| answer.delayed == 0) {
            assert_eq!(lazy, eager, "{goal}");
            checked += lazy.len();
        }
    }
    assert!(checked > 100, "{checked}");
}

#[test]
fn a_damaged_module_is_refused_at_a_place_or_runs() {
    let modules = [
        (include_str!("../../examples/ml.mod"), "program _ P, typeof P T, eval (P @ num 3) V"),
        (include_str!("../../examples/prover.mod"), "theorem (p ++ q --> (p --> r) --> q ++ r) P"),
        (include_str!("../../examples/optimise.mod"), "optimise (fn x\\ times (plus x (num 0)) (num 1)) P"),
    ];
    let (mut random, mut loaded) = (Rng::with_seed(0), 0);
    for (text, goal) in modules.into_iter().cycle().take(900) {
        let mut words: Vec<_> = text.split_inclusive([' ', '(', ')', '\n']).collect();
        let (at, other) = (random.usize(..words.len()), random.usize(..words.len()));
        words[at] = ["", "_ ", "\\ ", ": ", "\"", "é", words[other], words[other]][random.usize(..8)];
        let (mut machine, database) = bare_machine(16 << 20);
        machine.allow_steps(20_000);
        if let Err(fault) = load_module(&mut machine, &database, &Source::new("damaged", words.concat())) {
            assert!(fault.place.is_some() && fault.to_string().starts_with("damaged:"), "{fault}");
        } else if let Ok(formula) = Query::read(&mut machine, &database, &Source::new("goal", goal)) {
            let run = |query: &mut Query, machine: &mut Machine| {
                query.advance(machine).and_then(|_| query.text(machine))
            };
            loaded += usize::from(
                Query::open(&mut machine, &database, &formula).unwrap().finish(&mut machine, run).is_ok(),
            );
        }
    }
    assert!(loaded > 100, "{loaded}");
}

fn datum(machine: &mut Machine, random: &mut Rng, depth: usize) -> Value {
    if depth == 0 || random.usize(..3) == 0 {
        return machine.heap.intern([":x", ":y", ":z", ":u", "a", "_"][random.usize(..6)]);
    }
    let parts =
        [machine.heap.intern("f"), datum(machine, random, depth - 1), datum(machine, random, depth - 1)];
    machine.heap.list(&parts)
}

#[test]
fn first_order_unification_agrees_with_the_rules() {
    let (mut machine, mut solved) = (machine("", false).0, 0);
    for seed in 0..3000 {
        let mut random = Rng::with_seed(seed);
        let [left, right] = [(); 2].map(|()| datum(&mut machine, &mut random, 3));
        let memory = first_order::unify(&mut machine.heap, left, right).unwrap();
        let last = first_order::steps(&mut machine.heap, left, right).unwrap().iter().last().unwrap();
        assert_eq!(memory.is_true(), last.car() == machine.heap.intern("solved"), "seed {seed}");
        // The solved form must be compatible with the problem.
        let (mut lefts, mut rights): (Vec<_>, Vec<_>) =
            last.cdr().iter().map(|equation| (equation.cdr().car(), equation.cdr().cdr().car())).unzip();
        if memory.is_true() {
            (lefts, rights) = ([lefts, vec![left]].concat(), [rights, vec![right]].concat());
            let (lefts, rights) = (machine.heap.list(&lefts), machine.heap.list(&rights));
            assert!(first_order::unify(&mut machine.heap, lefts, rights).unwrap().is_true(), "seed {seed}");
            solved += 1;
        }
    }
    assert!(solved > 500, "{solved}");
}
