//! `sk-eval` against an evaluator with environments, on typed programs with effects.

use std::rc::Rc;

use super::{engine_with, outcome, pick};

/// A type is a number of integer arguments, after which the result is an integer.
type Type = usize;

/// The type of each place in the store.
const PLACES: [Type; 4] = [0, 0, 1, 2];

enum Program {
    Integer(i64),
    /// By level: 0 is the outermost.
    Variable(usize),
    Operator(&'static str),
    Print,
    Lambda(Rc<Program>),
    Apply(Box<[Program; 2]>),
    If(Box<[Program; 3]>),
    Progn(Box<[Program; 2]>),
    Get(usize),
    Set(usize, Box<Program>),
}
use Program::*;

use crate::support::scaled;

struct Generator {
    random: fastrand::Rng,
    /// How many places have been set already.
    places: usize,
}

impl Generator {
    fn program(&mut self, wanted: Type, scope: &[Type], depth: usize) -> Program {
        let of_type = |types: &[Type]| (0..types.len()).filter(|&i| types[i] == wanted).collect::<Vec<_>>();
        let (variables, places) = (of_type(scope), of_type(&PLACES[..self.places]));
        let below = depth.saturating_sub(1);
        match self.random.u8(if depth == 0 { 0..4 } else { 2..12 }) {
            0 | 1 if !variables.is_empty() => Variable(pick(&mut self.random, &variables)),
            2 if !places.is_empty() => Get(pick(&mut self.random, &places)),
            3..=5 if wanted > 0 => self.lambda(0, wanted - 1, scope, below),
            4..=7 if wanted < 2 => {
                Apply([self.program(wanted + 1, scope, below), self.program(0, scope, below)].into())
            }
            8 => {
                let bound = self.random.usize(..3);
                Apply([self.lambda(bound, wanted, scope, below), self.program(bound, scope, below)].into())
            }
            9 => If([0, wanted, wanted].map(|part| self.program(part, scope, below)).into()),
            10 => Progn([0, wanted].map(|part| self.program(part, scope, below)).into()),
            11 if !places.is_empty() => {
                Set(pick(&mut self.random, &places), self.program(wanted, scope, below).into())
            }
            _ if wanted == 0 => Integer(self.random.i64(-1..4)),
            _ if wanted == 1 => Print,
            _ => Operator(pick(&mut self.random, &["+", "-", "*", "<", "="])),
        }
    }

    fn lambda(&mut self, parameter: Type, result: Type, scope: &[Type], depth: usize) -> Program {
        Lambda(self.program(result, &[scope, &[parameter]].concat(), depth).into())
    }

    /// Fills the store from `place` on, then computes an integer.
    fn whole(&mut self, place: usize) -> Program {
        self.places = place;
        let value = match PLACES.get(place) {
            None => return self.program(0, &[], 4),
            Some(2) if self.random.bool() => Lambda(self.lambda(0, 0, &[0], 2).into()),
            Some(&wanted) => self.program(wanted, &[], 2),
        };
        Progn([Set(place, value.into()), self.whole(place + 1)].into())
    }
}

impl Program {
    fn text(&self, bound: usize) -> String {
        let all = |parts: &[Program]| parts.iter().map(|part| part.text(bound)).collect::<Vec<_>>().join(" ");
        match self {
            Integer(n) => n.to_string(),
            Variable(level) => format!("v{level}"),
            Operator(name) => (*name).into(),
            Print => "print".into(),
            Lambda(body) => format!("(lambda (v{bound}) {})", body.text(bound + 1)),
            Apply(parts) => format!("({})", all(&**parts)),
            If(parts) => format!("(if {})", all(&**parts)),
            Progn(parts) => format!("(progn {})", all(&**parts)),
            // Places and variables may have the same names.
            Get(place) => format!("(get v{place})"),
            Set(place, value) => format!("(set v{place} {})", value.text(bound)),
        }
    }
}

#[derive(Clone)]
enum Value {
    Integer(i64),
    Closure(Rc<Program>, Vec<Value>),
    Operator(&'static str, Option<i64>),
    Print,
}

struct Plain {
    store: Vec<Value>,
    output: String,
    fuel: u32,
}

impl Plain {
    /// `None` if the fuel runs out or a number grows too large.
    fn run(&mut self, program: &Program, scope: &[Value]) -> Option<Value> {
        self.fuel = self.fuel.checked_sub(1)?;
        Some(match program {
            Integer(n) => Value::Integer(*n),
            Variable(level) => scope[*level].clone(),
            Operator(name) => Value::Operator(name, None),
            Print => Value::Print,
            Lambda(body) => Value::Closure(body.clone(), scope.to_vec()),
            Apply(parts) => {
                let (function, argument) = (self.run(&parts[0], scope)?, self.run(&parts[1], scope)?);
                self.apply(function, argument)?
            }
            If(parts) => {
                let is_true = matches!(self.run(&parts[0], scope)?, Value::Integer(1..));
                self.run(&parts[if is_true { 1 } else { 2 }], scope)?
            }
            Progn(parts) => self.run(&parts[0], scope).and_then(|_| self.run(&parts[1], scope))?,
            Get(place) => self.store[*place].clone(),
            Set(place, value) => {
                self.store[*place] = self.run(value, scope)?;
                self.store[*place].clone()
            }
        })
    }

    fn apply(&mut self, function: Value, argument: Value) -> Option<Value> {
        match (function, argument) {
            (Value::Closure(body, scope), argument) => self.run(&body, &[scope, vec![argument]].concat()),
            (Value::Print, Value::Integer(n)) => {
                self.output += &format!("{n}\n");
                Some(Value::Integer(n))
            }
            (Value::Operator(name, None), Value::Integer(a)) => Some(Value::Operator(name, Some(a))),
            (Value::Operator(name, Some(a)), Value::Integer(b)) => Some(Value::Integer(match name {
                "+" => a.checked_add(b)?,
                "-" => a.checked_sub(b)?,
                "*" => a.checked_mul(b)?,
                "<" => (a < b).into(),
                _ => (a == b).into(),
            })),
            _ => unreachable!("the program is typed"),
        }
    }
}

#[test]
fn each_sound_algorithm_gives_the_value_and_the_effects_of_a_plain_evaluator() {
    let mut engine = engine_with("combinators");
    engine.capture_output();
    let mut generator = Generator { random: fastrand::Rng::with_seed(2), places: 0 };
    let mut printing = 0;
    for _ in 0..scaled(300) {
        let program = generator.whole(0);
        let mut plain = Plain { store: vec![Value::Print; PLACES.len()], output: String::new(), fuel: 400 };
        let Some(Value::Integer(expected)) = plain.run(&program, &[]) else { continue };
        for algorithm in ["ski", "bcn", "safe", "nary"] {
            let forms = format!("(sk-eval '{} '{algorithm})", program.text(0));
            assert_eq!(outcome(&mut engine, &forms), Ok(expected.to_string()), "{forms}");
            assert_eq!(engine.take_output(), plain.output, "{forms}");
        }
        printing += u64::from(!plain.output.is_empty());
    }
    assert!(printing > scaled(300) / 6, "only {printing} programs printed");
}
