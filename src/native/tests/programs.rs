//! Makes programs and rule sets at random. The fuzz target `native` uses this file too.
//!
//! A program defines a few functions, then calls them on arguments of changing kinds, so that code compiled
//! for one kind meets another. It need not end, nor be free of errors.

const FUNCTIONS: usize = 4;
const VARIABLES: &[&str] = &["a", "b", "c"];
const NUMBERS: &[&str] = &[
    "0",
    "1",
    "2",
    "3",
    "-1",
    "-7",
    "8",
    "10",
    "0.5",
    "-2.25",
    "0.",
    "1e308",
    "1152921504606846975",
    "-1152921504606846976",
    "9007199254740993",
    "100000000000000000000",
];
const DATA: &[&str] =
    &["()", "t", "'x", "'(1 2 3)", "'(x (y 1.5) x (y 1.5))", "'(1 . 2)", "\"s\"", "(vector 1 2.5 'x)"];
const ARITHMETIC: &[&str] =
    &["+", "-", "*", "+", "-", "*", "/", "quotient", "modulo", "logand", "logxor", "max"];
const COMPARISONS: &[&str] = &["<", "<=", ">", ">=", "=", "<>"];
const TESTS: &[&str] =
    &["null", "consp", "atom", "listp", "symbolp", "numberp", "integerp", "floatp", "vectorp"];
const PATTERNS: &[&str] = &[
    "(:p !q)",
    "(!q :p)",
    "(!q x :p !_)",
    "(!_ :p !q :p !_)",
    "(!q !q :p)",
    "(:p (y . :q) . _)",
    "(!q (y :p) !_)",
    "(:p . :q)",
    "(:q :p :p)",
];

/// Copies a term so that its cells do not lie in a row.
const SCATTER: &str = "(de scatter (x) (if (consp x) (cons (scatter (car x)) (scatter (cdr x))) x))";

/// `choose` gives a number below its argument.
pub struct Writer<Choose>(pub Choose);

impl<Choose: FnMut(usize) -> usize> Writer<Choose> {
    /// Forms to evaluate one by one.
    pub fn program(&mut self) -> Vec<String> {
        if self.0(4) == 0 { self.rules() } else { self.functions() }
    }

    fn one_of(&mut self, texts: &[&str]) -> String {
        texts[self.0(texts.len())].to_owned()
    }

    fn functions(&mut self) -> Vec<String> {
        let mut forms = vec!["(setq g 1 v (vector 1.5 2 3))".to_owned(), "(defvar d 2)".to_owned()];
        for number in 0..FUNCTIONS {
            forms.push(self.definition(number));
        }
        for _ in 0..12 {
            let function = self.0(FUNCTIONS);
            let pool = [&NUMBERS[..8], &NUMBERS[6..11], NUMBERS, DATA][self.0(4)];
            let arguments = [(); 3].map(|()| self.one_of(pool)).join(" ");
            forms.push(format!("(list (f{function} {arguments}) g d v)"));
            if self.0(12) == 0 {
                forms.push(self.definition(function));
            }
        }
        forms
    }

    fn definition(&mut self, number: usize) -> String {
        let body = if self.0(2) == 0 { self.number(4, number) } else { self.any(4, number) };
        let parameters = self.one_of(&["a b c", "a b c", "a b c", "a b . c"]);
        format!("(de f{number} ({parameters}) {body})")
    }

    /// A form that is likely to give a number. It mostly calls the functions below `own`.
    fn number(&mut self, depth: usize, own: usize) -> String {
        if depth == 0 {
            let pool = [VARIABLES, VARIABLES, VARIABLES, &NUMBERS[..10], NUMBERS, &["g", "d", "(vref v 0)"]];
            let pool = pool[self.0(pool.len())];
            return self.one_of(pool);
        }
        let [x, y] = [(); 2].map(|()| {
            let depth = self.0(depth);
            self.number(depth, own)
        });
        let variable = self.one_of(VARIABLES);
        match self.0(18) {
            0..=4 => format!("({} {x} {y})", self.one_of(ARITHMETIC)),
            5 => format!("({} {x})", self.one_of(&["1+", "1-", "sqrt", "abs", "float"])),
            6 | 7 => format!("(if {} {x} {y})", self.test(depth - 1, own)),
            8 => format!("(let (({variable} {x})) {y})"),
            9 => format!("(progn (setq {variable} {x}) {y})"),
            10 => format!("(progn (repeat {} (setq {variable} {x})) {y})", self.0(5)),
            11 => format!(
                "(progn {} {y})",
                self.one_of(&["(setq g @)", "(vset v 0 @)", "(print @)"]).replace('@', &x)
            ),
            12 => format!("(let ((d {x})) {y})"),
            13 => format!("(funcall (lambda (z) (setq {variable} (+ z {x}))) {y})"),
            14 => format!("(tag out (+ {x} (if {} (exit out {y}) 1)))", self.test(depth - 1, own)),
            15 => format!("(protect {x} (setq g {y}))"),
            _ => self.call(own, &x, &y),
        }
    }

    fn call(&mut self, own: usize, x: &str, y: &str) -> String {
        let callee = self.0(own + 1);
        match self.0(3) {
            _ if callee == own => format!("(if (< 0 a 20) (f{own} (1- a) {x} {y}) b)"),
            0 => format!("(funcall 'f{callee} {x} {y} c)"),
            _ => format!("(f{callee} {x} b {y})"),
        }
    }

    fn test(&mut self, depth: usize, own: usize) -> String {
        let x = self.number(depth.min(1), own);
        let y = self.number(0, own);
        match self.0(6) {
            0 => format!("({} {x})", self.one_of(TESTS)),
            1 => format!("({} {x} {y})", self.one_of(&["eq", "equal"])),
            2 => format!("(let* ((z {x}) (w z)) (eq (car (list z)) w))"),
            3 => format!("({} {x})", self.one_of(&["zerop", "minusp", "evenp", "oddp"])),
            _ => format!("({} {x} {y})", self.one_of(COMPARISONS)),
        }
    }

    fn any(&mut self, depth: usize, own: usize) -> String {
        if depth == 0 {
            let pool = [VARIABLES, VARIABLES, DATA][self.0(3)];
            return self.one_of(pool);
        }
        let [x, y] = [(); 2].map(|()| {
            let depth = self.0(depth);
            self.any(depth, own)
        });
        match self.0(15) {
            0 | 1 => {
                format!("({} {x} {y})", self.one_of(&["cons", "list", "append", "equal", "memq", "vref"]))
            }
            2 => format!(
                "({} {x})",
                self.one_of(&["car", "cdr", "cadr", "caddr", "length", "vlength", "reverse"])
            ),
            3 => format!("(if ({} {x}) {y} c)", self.one_of(TESTS)),
            4 | 5 => {
                let [first, second] = [(); 2].map(|()| self.one_of(PATTERNS));
                format!("(match-case {x} ({first} (list p q {y})) ({second} (cons q p)) (_ 'none))")
            }
            6 => format!("(match-all '{} {x})", self.one_of(PATTERNS)),
            7 => format!("(mapcar (lambda (a) {x}) {y})"),
            8 => format!("(selectq {x} (x 1) ((1 2) {y}) (3 'three) (y 4) (-1 5) (t 'other))"),
            9 => format!("(list (catcherror () {x}) {y})"),
            10 => format!("(progn (vset v 1 {x}) (setq g {y}))"),
            11 => self.number(depth, own),
            12 => format!("(apply '{} {x})", self.one_of(&["+", "max", "vector", "append"])),
            _ => self.call(own, &x, &y),
        }
    }

    fn rules(&mut self) -> Vec<String> {
        let mut rules = String::new();
        for _ in 0..2 + self.0(10) {
            let mut variables = Vec::new();
            let head = self.one_of(&["f", "h"]);
            let [x, y] = [(); 2].map(|()| self.pattern(2, &mut variables));
            let mut parts = variables.clone();
            // A right side often holds a part of its left side.
            parts.extend([&x, &y].into_iter().filter(|pattern| !pattern.contains('_')).cloned());
            let condition = match (self.0(6), variables.first()) {
                (0, Some(variable)) => format!("if ({} {})", self.one_of(TESTS), &variable[1..]),
                (1, _) => format!("where {} {}", self.pattern(1, &mut Vec::new()), self.term(2, &parts)),
                _ => String::new(),
            };
            let result = self.term(3, &parts);
            rules += &format!("(({head} {x} {y}) {condition} => {result})\n");
        }
        let mut forms = vec![format!("(defrules set {rules})"), SCATTER.to_owned()];
        for _ in 0..8 {
            let term = self.term(5, &[]);
            let strategy = self.one_of(&["", "", "'outermost"]);
            let copier = self.one_of(&["progn", "progn", "scatter"]);
            forms.push(format!("(rewrite 'set ({copier} '{term}) {strategy})"));
        }
        forms.push("(rule-profile 'set)".to_owned());
        forms
    }

    fn pattern(&mut self, depth: usize, variables: &mut Vec<String>) -> String {
        match self.0(if depth == 0 { 3 } else { 7 }) {
            0 => self.one_of(&["zero", "one", "1", "_"]),
            1 | 2 => {
                let variable = self.one_of(&[":x", ":y", ":z"]);
                variables.push(variable.clone());
                variable
            }
            3 | 4 => format!("(s {})", self.pattern(depth - 1, variables)),
            5 => format!("(pair !_ {} !_)", self.pattern(depth - 1, variables)),
            _ => format!(
                "(pair {} {})",
                self.pattern(depth - 1, variables),
                self.pattern(depth - 1, variables)
            ),
        }
    }

    fn term(&mut self, depth: usize, variables: &[String]) -> String {
        match self.0(if depth == 0 { 2 } else { 7 }) {
            0 | 1 if !variables.is_empty() => variables[self.0(variables.len())].clone(),
            0 | 1 => self.one_of(&["zero", "one", "1"]),
            2 | 3 => {
                let ending = self.one_of(&["", "", "", "", "", "", "", "", " one", " . one"]);
                format!("(s {}{ending})", self.term(depth - 1, variables))
            }
            _ => {
                let head = self.one_of(&["f", "h", "pair"]);
                format!("({head} {} {})", self.term(depth - 1, variables), self.term(depth - 1, variables))
            }
        }
    }
}
