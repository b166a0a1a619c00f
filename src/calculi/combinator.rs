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

impl Combinator {
    pub fn named(name: &str) -> Option<Combinator> {
        use Combinator::*;
        let number = |digits: &str| {
            let is_plain = !digits.starts_with(['0', '+']);
            digits.parse::<u32>().ok().filter(|_| is_plain).map(|n| n as usize)
        };
        // `S1`, `B1` and `C1` are left to programs: no algorithm writes them.
        let bulk = |digits: &str| if digits.is_empty() { Some(1) } else { number(digits).filter(|&n| n > 1) };
        let pair = |digits: &str| digits.split_once('_').and_then(|(n, m)| number(n).zip(number(m)));
        match name.split_at_checked(1)? {
            ("S", "*") => Some(SPrime),
            ("B", "*") => Some(BPrime),
            ("C", "*") => Some(CPrime),
            ("N", "") => Some(N),
            ("I", "") => Some(I(1, 1)),
            ("K", "") => Some(K(1)),
            ("S", rest) => pair(rest).or(bulk(rest).zip(Some(1))).map(|(n, m)| S(n, m)),
            ("K", rest) => number(rest).map(K),
            ("I", rest) => pair(rest).filter(|(n, i)| i <= n).map(|(n, i)| I(n, i)),
            ("B", rest) => bulk(rest).map(B),
            ("C", rest) => bulk(rest).map(C),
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
        let a = arguments;
        let applied = |heap: &mut Heap, f: Value, xs: &[Value]| xs.iter().fold(f, |f, &x| heap.cons(f, x));
        match self {
            S(_, m) => {
                let xs = &a[1 + m..];
                let mut function = applied(heap, a[0], xs);
                for &operand in &a[1..m] {
                    let operand = applied(heap, operand, xs);
                    function = heap.cons(function, operand);
                }
                Application(function, applied(heap, a[m], xs))
            }
            K(_) => Argument(a[0]),
            I(_, i) => Argument(a[i - 1]),
            B(_) => Application(a[0], applied(heap, a[1], &a[2..])),
            C(_) => Application(applied(heap, a[0], &a[2..]), a[1]),
            N => Application(a[0], a[1]),
            SPrime | CPrime => {
                let left = heap.cons(a[1], a[3]);
                let right = if self == SPrime { heap.cons(a[2], a[3]) } else { a[2] };
                Application(heap.cons(a[0], left), right)
            }
            BPrime => Application(heap.cons(a[0], a[1]), heap.cons(a[2], a[3])),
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
