//! Random first-order programs, whose clauses overlap, test numbers, cut and call each other.

use std::ops::Range;

const PREDICATES: usize = 4;
const INTS: &[&str] = &["N", "M", "K"];
const TERMS: &[&str] = &["X", "Y", "Z"];
const LISTS: &[&str] = &["L", "T"];
const REAL: &str = "R";

/// `SEEDS=1000..2000` runs other programs than the usual ones.
pub fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("SEEDS") else { return usual };
    let (first, end) = text.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

pub struct Horn {
    pub clauses: Vec<String>,
    pub goals: Vec<String>,
}

impl Horn {
    pub const DECLARATIONS: &str = "type n int -> i. type re real -> i. type st string -> i.
        type p0, p1, p2, p3 int -> int -> i -> list i -> o.";

    pub fn new(seed: u64, goals: usize) -> Horn {
        let mut writer = Writer { random: fastrand::Rng::with_seed(seed), variables: 0 };
        let mut clauses = Vec::new();
        for predicate in 0..PREDICATES {
            // Some are long enough to be compiled clause by clause.
            let count = if writer.random.usize(..12) == 0 { 36 } else { writer.random.usize(1..7) };
            for _ in 0..count {
                clauses.push(writer.clause(predicate));
            }
        }
        Horn { clauses, goals: (0..goals).map(|_| writer.query()).collect() }
    }

    pub fn module(&self) -> String {
        format!("{} {}.", Horn::DECLARATIONS, self.clauses.join(".\n"))
    }

    /// The same goal under the clauses as assumptions, which are neither compiled nor indexed in depth.
    pub fn assuming(&self, goal: &str) -> String {
        let variables = [INTS, TERMS, LISTS, &[REAL]].concat();
        let binders: String = variables.iter().map(|name| format!("pi {name}\\ ")).collect();
        let clauses: Vec<_> = self.clauses.iter().map(|clause| format!("({binders} {clause})")).collect();
        format!("({}) => ({goal})", clauses.join(", "))
    }
}

struct Writer {
    random: fastrand::Rng,
    /// How many in ten of the leaves are variables.
    variables: usize,
}

impl Writer {
    fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.random.usize(..choices.len())].to_owned()
    }

    fn is_variable(&mut self) -> bool {
        self.random.usize(..10) < self.variables
    }

    fn int(&mut self) -> String {
        match self.random.usize(..40) {
            _ if self.is_variable() => self.pick(INTS),
            // The largest small integer.
            0 => "1152921504606846975".to_owned(),
            number => (number % 4).to_string(),
        }
    }

    fn term(&mut self, depth: usize) -> String {
        match self.random.usize(..if depth == 0 { 2 } else { 13 }) {
            _ if self.random.bool() && self.is_variable() => self.pick(TERMS),
            0 | 1 if self.is_variable() => self.pick(TERMS),
            0 | 1 => self.pick(&["a", "b"]),
            2..=4 => format!("(f {})", self.term(depth - 1)),
            5..=7 => format!("(g {} {})", self.term(depth - 1), self.term(depth - 1)),
            8 | 9 => format!("(n {})", self.int()),
            10 => format!("(all {})", self.list(depth - 1)),
            11 => format!("(re {})", self.pick(&[REAL, "1.5", "0.0"])),
            _ => format!("(st {})", self.pick(&["\"s\"", "\"t\""])),
        }
    }

    fn list(&mut self, depth: usize) -> String {
        match self.random.usize(..6) {
            0..=2 if self.is_variable() => self.pick(LISTS),
            0 => "[]".to_owned(),
            1..=3 => format!("[{} | {}]", self.term(depth), self.list(0)),
            _ => format!("[{}, {} | {}]", self.term(depth), self.term(0), self.pick(&["L", "T", "[]"])),
        }
    }

    fn formula(&mut self, depth: usize) -> String {
        match self.random.usize(..if depth == 0 { 1 } else { 6 }) {
            0 => self.pick(&["N", "M", "N", "M", "0", "1", "2"]),
            1 => format!("({} {})", self.pick(&["~", "abs"]), self.formula(depth - 1)),
            _ => {
                let operator = self.pick(&["+", "-", "-", "*", "*", "div", "mod"]);
                format!("({} {operator} {})", self.formula(depth - 1), self.formula(depth - 1))
            }
        }
    }

    fn real_formula(&mut self, depth: usize) -> String {
        match self.random.usize(..if depth == 0 { 1 } else { 3 }) {
            0 => self.pick(&["(int_to_real N)", "(int_to_real M)", "0.5"]),
            1 => format!("({} {})", self.pick(&["~", "rabs", "sqrt", "sin"]), self.real_formula(depth - 1)),
            _ => {
                let operator = self.pick(&["+", "-", "*", "/"]);
                format!("({} {operator} {})", self.real_formula(depth - 1), self.real_formula(depth - 1))
            }
        }
    }

    fn test(&mut self) -> String {
        let relation = self.pick(&["<", ">", "=<", ">="]);
        let test = match self.random.usize(..10) {
            0..=3 => format!("{} {relation} {}", self.formula(0), self.formula(0)),
            4 => format!("{} {relation} {}", self.formula(1), self.formula(1)),
            5 => format!("{} {relation} {}", self.real_formula(1), self.real_formula(1)),
            6 => format!("{} is {}", self.int(), self.formula(1)),
            7 => format!("{} = {}", self.int(), self.int()),
            _ => format!("{} = {}", self.term(0), self.term(0)),
        };
        if self.random.usize(..3) == 0 { format!("not ({test})") } else { test }
    }

    fn atom(&mut self, predicate: usize) -> String {
        format!("p{predicate} {} {} {} {}", self.int(), self.int(), self.term(2), self.list(1))
    }

    fn goal(&mut self, caller: usize, depth: usize) -> String {
        let callee = caller + self.random.usize(1..3);
        match self.random.usize(..if depth == 0 { 12 } else { 17 }) {
            0 | 1 => self.test(),
            2 => "!".to_owned(),
            3 => format!("K is {}", self.formula(2)),
            4 => format!("R is {}, Z = re R", self.real_formula(2)),
            5 => format!("{} = {}", self.pick(TERMS), self.term(2)),
            6 => format!("N > 0, N < 9, K is N - 1, p{caller} K M {} {}", self.term(1), self.list(0)),
            7..=11 if callee < PREDICATES => self.atom(callee),
            7..=11 => format!("{} {}", self.pick(&["q", "r"]), self.term(0)),
            12 => format!("not ({})", self.goal(caller, depth - 1)),
            13 => format!("(pi x\\ {})", self.goal(caller, depth - 1)),
            15 | 16 => {
                let [left, right] = [self.formula(0), self.formula(0)];
                let mut branch = || {
                    let relation = self.pick(&["<", ">", "=<", ">=", "=", "is"]);
                    let (left, right) = if self.random.bool() { (&left, &right) } else { (&right, &left) };
                    let negation = self.pick(&["", "", "not"]);
                    format!("{negation} ({left} {relation} {right}), {}", self.goal(caller, depth - 1))
                };
                format!("({} ; {})", branch(), branch())
            }
            _ => format!("({} ; {})", self.goal(caller, depth - 1), self.goal(caller, depth - 1)),
        }
    }

    fn clause(&mut self, predicate: usize) -> String {
        self.variables = 8;
        let first = self.pick(&["N", "N", "N", "N", "0", "1"]);
        let second = self.pick(&["M", "M", "M", "M", "N", "2"]);
        let head = format!("p{predicate} {first} {second} {} {}", self.term(2), self.list(1));
        let mut goals = Vec::new();
        if self.random.bool() {
            goals.push(self.test());
        }
        for _ in 0..self.random.usize(..3) {
            goals.push(self.goal(predicate, 1));
        }
        let mut body = if goals.is_empty() { "true".to_owned() } else { goals.join(", ") };
        // A number that the head does not name would mostly make an error.
        for (variable, written) in [("N", &first), ("M", &second)] {
            if written != variable {
                body = body.replace(variable, written);
            }
        }
        format!("{head} :- {body}")
    }

    fn query(&mut self) -> String {
        self.variables = 1;
        let numbers = format!("{} {}", self.int(), self.int());
        self.variables = self.random.usize(3..=10);
        let call =
            format!("p{} {numbers} {} {}", self.random.usize(..PREDICATES), self.term(2), self.list(1));
        format!("A = all [n N, n M, X, Y, all L], {call}")
    }
}
