//! Random terms and goals over the signature of `fixture`, and a plain reduction for them.

use std::rc::Rc;

use fastrand::Rng;

/// A term of the type `i -> … -> i`, with each variable under its own name.
#[derive(Clone)]
pub enum Plain {
    Name(String),
    Apply(Rc<Plain>, Rc<Plain>),
    Lambda(String, Rc<Plain>),
}

fn apply(head: Plain, arguments: impl IntoIterator<Item = Plain>) -> Plain {
    arguments.into_iter().fold(head, |function, argument| Plain::Apply(function.into(), argument.into()))
}

impl Plain {
    pub fn text(&self) -> String {
        match self {
            Plain::Name(name) => name.clone(),
            Plain::Apply(function, argument) => format!("({} {})", function.text(), argument.text()),
            Plain::Lambda(name, body) => format!("({name}\\ {})", body.text()),
        }
    }

    /// Normal-order reduction by substitution. `names` counts the binders made, to keep them apart.
    pub fn normal(&self, names: &mut usize) -> Plain {
        match self {
            Plain::Name(_) => self.clone(),
            Plain::Lambda(name, body) => Plain::Lambda(name.clone(), body.normal(names).into()),
            Plain::Apply(function, argument) => match function.normal(names) {
                Plain::Lambda(name, body) => body.substitute(&name, argument, names).normal(names),
                function => apply(function, [argument.normal(names)]),
            },
        }
    }

    pub fn substitute(&self, variable: &str, value: &Plain, names: &mut usize) -> Plain {
        match self {
            Plain::Name(name) if name == variable => value.clone(),
            Plain::Name(_) => self.clone(),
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
pub const UNKNOWNS: [(&str, usize); 5] = [("X", 0), ("Y", 0), ("F", 1), ("G", 2), ("H", 1)];

pub struct Generator {
    pub random: Rng,
    /// The names in scope, with their numbers of arguments.
    scope: Vec<(String, usize)>,
}

impl Generator {
    pub fn new(seed: u64, unknowns: &[(&str, usize)]) -> Generator {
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

    pub fn function(&mut self, arity: usize, depth: usize) -> Plain {
        if arity == 0 {
            return self.term(depth);
        }
        let (name, body) = self.binding(0, |generator| generator.function(arity - 1, depth));
        Plain::Lambda(name, body.into())
    }

    pub fn term(&mut self, depth: usize) -> Plain {
        let named = |name: &str| Plain::Name(name.into());
        match self.random.usize(..if depth == 0 { 1 } else { 10 }) {
            7 => apply(named("bind"), [self.function(1, depth - 1)]),
            8 => {
                let arity = self.random.usize(..3);
                let (name, body) = self.binding(arity, |generator| generator.term(depth - 1));
                apply(Plain::Lambda(name, body.into()), [self.function(arity, depth - 1)])
            }
            9 => apply(named("all"), [apply(named("(::)"), [self.term(depth - 1), named("nil")])]),
            _ => self.name_with_arguments(depth),
        }
    }

    fn name_with_arguments(&mut self, depth: usize) -> Plain {
        let usable: Vec<_> = self.scope.iter().filter(|(_, arity)| depth > 0 || *arity == 0).collect();
        // Of two draws the later name is taken, which favours bound variables.
        let first_draw = self.random.usize(..usable.len());
        let second_draw = self.random.usize(..usable.len());
        let (name, arity) = usable[first_draw.max(second_draw)].clone();
        // An unknown often gets bare names, which may make a pattern.
        let is_unknown = name.starts_with(char::is_uppercase);
        let inner_depth = if is_unknown && self.random.bool() { 0 } else { depth.saturating_sub(1) };
        let arguments: Vec<_> = (0..arity).map(|_| self.term(inner_depth)).collect();
        apply(Plain::Name(name), arguments)
    }

    pub fn pick<'c>(&mut self, choices: &[&'c str]) -> &'c str {
        choices[self.random.usize(..choices.len())]
    }

    pub fn goal(&mut self, depth: usize) -> String {
        let term = |generator: &mut Self| generator.term(depth % 2 + 1).text();
        match self.random.usize(..if depth == 0 { 5 } else { 14 }) {
            0 => format!("q {}", self.term(0).text()),
            1 => format!("r {}", self.term(0).text()),
            2 => format!("s {} {}", self.term(0).text(), term(self)),
            3 => format!("{} = {}", self.term(0).text(), term(self)),
            4 => self.pick(&["!", "true", "fail", "true"]).into(),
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
