//! Every algorithm, then graph reduction, against β-reduction by substitution.

use super::{engine_with, outcome, pick};
use crate::support::scaled;

const ALGORITHMS: [&str; 7] = ["ski", "curry", "turner", "kiselyov", "bcn", "safe", "nary"];

/// A λ-term with de Bruijn indices.
#[derive(Clone)]
enum Term {
    Constant(&'static str),
    Variable(usize),
    Lambda(Box<Term>),
    Apply(Box<Term>, Box<Term>),
}
use Term::*;

fn apply(function: Term, argument: Term) -> Term {
    Apply(function.into(), argument.into())
}

impl Term {
    fn random(random: &mut fastrand::Rng, size: usize, bound: usize) -> Term {
        match size {
            0 if bound > 0 && random.u8(..5) > 0 => Variable(random.usize(..bound)),
            0 => Constant(pick(random, &["a", "b", "+"])),
            _ if bound < 5 && random.u8(..5) < 2 => Lambda(Term::random(random, size - 1, bound + 1).into()),
            _ => {
                let left = random.usize(..size);
                apply(Term::random(random, left, bound), Term::random(random, size - 1 - left, bound))
            }
        }
    }

    /// Puts a closed term for the variable of the λ that lies `depth` others further out.
    fn substitute(&self, depth: usize, closed: &Term) -> Term {
        match self {
            Variable(index) if *index == depth => closed.clone(),
            Lambda(body) => Lambda(body.substitute(depth + 1, closed).into()),
            Apply(f, a) => apply(f.substitute(depth, closed), a.substitute(depth, closed)),
            _ => self.clone(),
        }
    }

    /// The normal form of a closed term, written flat, if it has no λ and the fuel lasts.
    fn normal_form(mut self, fuel: &mut u32) -> Option<String> {
        let mut arguments = Vec::new();
        loop {
            *fuel = fuel.checked_sub(1)?;
            self = match self {
                Apply(f, a) => {
                    arguments.push(*a);
                    *f
                }
                Lambda(body) => body.substitute(0, &arguments.pop()?),
                Constant(name) if arguments.is_empty() => return Some(name.into()),
                Constant(name) => {
                    let rest: Option<Vec<_>> =
                        arguments.into_iter().rev().map(|a| a.normal_form(fuel)).collect();
                    return Some(format!("({name} {})", rest?.join(" ")));
                }
                Variable(_) => unreachable!("the term is closed"),
            };
        }
    }

    /// The variables are named like combinators, which must not matter.
    fn text(&self, bound: usize) -> String {
        const NAMES: [&str; 5] = ["x", "K", "S", "y", "I"];
        match self {
            Constant(name) => (*name).into(),
            Variable(index) => NAMES[bound - 1 - index].into(),
            Lambda(body) => format!("(lambda ({}) {})", NAMES[bound], body.text(bound + 1)),
            Apply(f, a) => format!("({} {})", f.text(bound), a.text(bound)),
        }
    }
}

#[test]
fn each_algorithm_keeps_the_normal_form() {
    let (mut engine, mut random) = (engine_with("combinators"), fastrand::Rng::with_seed(1));
    let mut compared = 0;
    while compared < scaled(300) {
        let size = random.usize(3..16);
        let term = ["p", "q", "r"].into_iter().map(Constant).fold(Term::random(&mut random, size, 0), apply);
        let (text, Some(expected)) = (term.text(0), term.normal_form(&mut 100)) else { continue };
        for algorithm in ALGORITHMS {
            let forms = format!("(reduce-combinators (abstract '{algorithm} '{text}))");
            assert_eq!(outcome(&mut engine, &forms).as_ref(), Ok(&expected), "{forms}");
        }
        for forms in
            [format!("(car (last (combinator-steps '{text})))"), format!("(avec (sans 'a '{text}) 'a)")]
        {
            assert_eq!(outcome(&mut engine, &forms).as_ref(), Ok(&expected), "{forms}");
        }
        compared += 1;
    }
}

#[test]
fn kiselyov_grows_linearly_on_the_reversal_of_n_arguments() {
    let mut engine = engine_with("combinators");
    let mut size = |n: usize| -> usize {
        let mut names: Vec<String> = (0..n).map(|i| format!("x{i}")).collect();
        let parameters = names.join(" ");
        names.reverse();
        let forms =
            format!("(applications (abstract 'kiselyov '(lambda ({parameters}) ({}))))", names.join(" "));
        outcome(&mut engine, &forms).unwrap().parse().unwrap()
    };
    assert_eq!([size(11), size(101), size(1001)], [30, 300, 3000]);
}
