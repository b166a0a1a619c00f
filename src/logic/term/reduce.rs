//! β-reduction to head normal form. It is lazy, and shared: a redex is overwritten by its reduct
//! (Brisset 1989, §4.3).

use super::suspension::{SUSPENDED, reopened};
use super::{PRIVATE, Store, copy_few, resolve};
use crate::heap::{Kind, Limit, Marks, Value};
use crate::logic::pervasives::Pervasive;

/// Whether a resolved term is a redex whose head is no unknown.
#[inline(always)]
fn is_reducible(term: Value) -> bool {
    term.is(Kind::Redex) && !resolve(term.field(1)).is_unknown()
}

impl Store<'_> {
    /// Afterwards, a `Redex` is an unknown with arguments.
    #[inline(always)]
    pub fn head_normal(&mut self, term: Value) -> Result<Value, Limit> {
        let term = term.deref();
        if term.is(Kind::Redex) { self.reduce(term) } else { Ok(term) }
    }

    fn reduce(&mut self, redex: Value) -> Result<Value, Limit> {
        // The redexes on this stack wait for their heads.
        let floor = self.redexes.len();
        let mut term = redex;
        loop {
            term = resolve(term);
            if !is_reducible(term) {
                match (self.redexes.len() > floor).then(|| self.redexes.pop()).flatten() {
                    Some(waiting) => term = waiting,
                    None => break,
                }
            }
            let (head, arguments) = (resolve(term.field(1)), &term.fields()[2..]);
            self.heap.spend(1)?;
            let reduct = if head == SUSPENDED {
                self.resume(term)?
            } else if !is_reducible(head) {
                self.contract(head, arguments)
            } else if let Some(body) = reopened(head, arguments) {
                body
            } else {
                self.redexes.push(term);
                term = head;
                continue;
            };
            self.heap.assign(term, 0, reduct);
            term = reduct;
        }
        if term != redex && redex.field(0) != term {
            self.heap.assign(redex, 0, term);
        }
        Ok(term)
    }

    /// Applies a term to arguments that are already embedded, taking the first step if it is at hand.
    #[inline]
    pub fn apply(&mut self, function: Value, arguments: &[Value]) -> Value {
        let function = resolve(function);
        if arguments.is_empty() {
            function
        } else if function.is_unknown() || is_reducible(function) {
            let head = self.embed(function);
            self.redex(head, arguments)
        } else {
            self.contract(function, arguments)
        }
    }

    #[inline]
    fn redex(&mut self, head: Value, arguments: &[Value]) -> Value {
        self.node(Kind::Redex, Marks::default(), &[Value::UNBOUND, head], arguments)
    }

    /// One step, for a head that is in head normal form but no bare unknown.
    #[inline]
    fn contract(&mut self, head: Value, arguments: &[Value]) -> Value {
        match (head.kind(), head.fields()) {
            (Some(Kind::Lambda), [binders, body, environment @ ..]) => {
                let binders = binders.int_value() as usize;
                let Some((taken, left_over)) = arguments.split_at_checked(binders) else {
                    return self.apply_partly(head, binders - arguments.len(), arguments);
                };
                let instance = self.heap.instantiate(*body, |index| match index.checked_sub(binders) {
                    Some(index) => environment[index],
                    None => taken[binders - 1 - index],
                });
                if left_over.is_empty() { instance } else { self.redex(instance, left_over) }
            }
            (Some(Kind::Redex), fields) => self.node(Kind::Redex, Marks::default(), fields, arguments),
            (Some(Kind::Application), fields) => self.rigid(fields, arguments),
            _ => self.rigid(&[head], arguments),
        }
    }

    /// The arguments join the environment, where their indices already point.
    fn apply_partly(&mut self, lambda: Value, binders_left: usize, arguments: &[Value]) -> Value {
        let (marks, environment) = (Marks(lambda.marks().0 & PRIVATE), &lambda.fields()[2..]);
        let (partial, fields) = self.heap.blank(Kind::Lambda, marks, 2 + arguments.len() + environment.len());
        let (front, back) = fields.split_at_mut(2 + arguments.len());
        front[..2].copy_from_slice(&[Value::count(binders_left), lambda.field(1)]);
        front.iter_mut().rev().zip(arguments).for_each(|(field, argument)| *field = *argument);
        copy_few(back, environment);
        partial
    }

    fn rigid(&mut self, first: &[Value], rest: &[Value]) -> Value {
        match (first, rest) {
            (&[head], &[element, tail]) | (&[head, element], &[tail]) if head == Pervasive::Cons.value() => {
                self.heap.cons(element, tail)
            }
            _ => self.node(Kind::Application, Marks::default(), first, rest),
        }
    }

    /// Goes under all the binders of an abstraction: gives a new constant for each, and the body.
    pub(super) fn open(&mut self, lambda: Value) -> (Vec<Value>, Value) {
        let binders: Vec<_> = (0..lambda.field(0).int_value()).map(|_| self.binder()).collect();
        let body = self.contract(lambda, &binders);
        (binders, body)
    }
}
