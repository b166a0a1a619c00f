//! The combinators: their names, their arities and their reduction rules.

use crate::heap::{Heap, Value};

/// In the rules below, `x…` stands for as many arguments as the first number says.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Combinator {
    /// `Sn_m f g1 … gm x… = f x… (g1 x…) … (gm x…)`; `Sn` is `Sn_1`.
    S(usize, usize),
    /// `Kn c x… = c`
    K(usize),
    /// `In_i x… = xi`
    I(usize, usize),
    /// `Bn f g x… = f (g x…)`
    B(usize),
    /// `Cn f g x… = f x… g`
    C(usize),
    /// `N f g x = f g`
    N,
    /// `S* k f g x = k (f x) (g x)`
    SPrime,
    /// `B* k f g x = k f (g x)`
    BPrime,
    /// `C* k f g x = k (f x) g`
    CPrime,
}

/// What a redex becomes.
pub(super) enum Contractum {
    Argument(Value),
    Application(Value, Value),
}

/// A positive number, written the one plain way.
fn number(digits: &str) -> Option<usize> {
    if digits.starts_with(['0', '+']) {
        return None;
    }
    Some(digits.parse::<u32>().ok()? as usize)
}

/// How many arguments an `S`, a `B` or a `C` passes on. `S1`, `B1` and `C1` are left to programs: no
/// algorithm writes them.
fn bulk(digits: &str) -> Option<usize> {
    if digits.is_empty() { Some(1) } else { number(digits).filter(|&n| n > 1) }
}

/// `n_m`
fn two_numbers(text: &str) -> Option<(usize, usize)> {
    let (first, second) = text.split_once('_')?;
    Some((number(first)?, number(second)?))
}

/// `function x…`
fn apply(heap: &mut Heap, function: Value, arguments: &[Value]) -> Value {
    arguments.iter().fold(function, |function, &argument| heap.cons(function, argument))
}

impl Combinator {
    pub fn named(name: &str) -> Option<Combinator> {
        use Combinator::*;
        match name.split_at_checked(1)? {
            ("S", "*") => Some(SPrime),
            ("B", "*") => Some(BPrime),
            ("C", "*") => Some(CPrime),
            ("N", "") => Some(N),
            ("I", "") => Some(I(1, 1)),
            ("K", "") => Some(K(1)),
            ("S", rest) => match two_numbers(rest) {
                Some((n, m)) => Some(S(n, m)),
                None => Some(S(bulk(rest)?, 1)),
            },
            ("K", rest) => Some(K(number(rest)?)),
            ("I", rest) => match two_numbers(rest)? {
                (n, i) if i <= n => Some(I(n, i)),
                _ => None,
            },
            ("B", rest) => Some(B(bulk(rest)?)),
            ("C", rest) => Some(C(bulk(rest)?)),
            _ => None,
        }
    }

    pub fn arity(self) -> usize {
        use Combinator::*;
        match self {
            S(n, m) => 1 + m + n,
            K(n) => 1 + n,
            I(n, _) => n,
            B(n) | C(n) => 2 + n,
            N => 3,
            SPrime | BPrime | CPrime => 4,
        }
    }

    /// Applies the rule to exactly `arity` arguments. An application is a cons.
    pub(super) fn contract(self, heap: &mut Heap, arguments: &[Value]) -> Contractum {
        use Combinator::*;
        use Contractum::*;
        match (self, arguments) {
            (S(_, m), &[f, ref rest @ ..]) => {
                let (gs, xs) = rest.split_at(m);
                let mut function = apply(heap, f, xs);
                for &g in &gs[..m - 1] {
                    let operand = apply(heap, g, xs);
                    function = heap.cons(function, operand);
                }
                Application(function, apply(heap, gs[m - 1], xs))
            }
            (K(_), &[c, ..]) => Argument(c),
            (I(_, i), xs) => Argument(xs[i - 1]),
            (B(_), &[f, g, ref xs @ ..]) => Application(f, apply(heap, g, xs)),
            (C(_), &[f, g, ref xs @ ..]) => Application(apply(heap, f, xs), g),
            (N, &[f, g, _]) => Application(f, g),
            (SPrime, &[k, f, g, x]) => {
                let left = heap.cons(f, x);
                let right = heap.cons(g, x);
                Application(heap.cons(k, left), right)
            }
            (BPrime, &[k, f, g, x]) => Application(heap.cons(k, f), heap.cons(g, x)),
            (CPrime, &[k, f, g, x]) => {
                let left = heap.cons(f, x);
                Application(heap.cons(k, left), g)
            }
            _ => unreachable!("a combinator is given as many arguments as its arity"),
        }
    }

    /// About how many applications `contract` builds.
    pub(super) fn cost(self) -> usize {
        match self {
            Combinator::S(n, m) => n.saturating_mul(m + 1),
            _ => self.arity(),
        }
    }
}
