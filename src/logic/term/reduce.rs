//! β-reduction to head normal form. It is lazy, and shared: a redex is overwritten by its reduct
//! (Brisset 1989, §4.3).

use super::layout::{BodyIndex, HOLDS_LOCAL, SUSPENDED, State, lambda, redex, resolve};
use super::store::{Store, copy_few};
use super::suspension::reopened;
use crate::heap::{Kind, Limit, Marks, Value};
use crate::logic::pervasives::Pervasive;

/// Whether a resolved term is a redex whose head is no unknown.
#[inline(always)]
fn is_reducible(term: Value) -> bool {
    term.is(Kind::Redex) && !resolve(term.field(redex::HEAD)).is_unknown()
}

impl Store<'_> {
    /// Afterwards, a `Redex` is an unknown with arguments.
    #[inline(always)]
    pub fn head_normal(&mut self, term: Value) -> Result<Value, Limit> {
        let term = term.deref();
        if term.is(Kind::Redex) { self.reduce(term) } else { Ok(term) }
    }

    /// Most redexes that are looked at are flexible, or have been reduced before.
    #[inline(never)]
    fn reduce(&mut self, term: Value) -> Result<Value, Limit> {
        match *term.fields() {
            [Value::UNBOUND, head, ..] if State::of(head).is_some() => Ok(term),
            [reduct, ..] if reduct != Value::UNBOUND && !reduct.deref().is(Kind::Redex) => Ok(reduct.deref()),
            _ => self.take_steps(term),
        }
    }

    #[inline(never)]
    fn take_steps(&mut self, original: Value) -> Result<Value, Limit> {
        let floor = self.redexes.len();
        let mut term = original;
        loop {
            term = resolve(term);
            if !is_reducible(term) {
                if self.redexes.len() > floor
                    && let Some(waiting) = self.redexes.pop()
                {
                    term = waiting;
                } else {
                    break;
                }
            }
            let head = resolve(term.field(redex::HEAD));
            let arguments = &term.fields()[redex::ARGUMENTS..];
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
            self.heap.assign(term, redex::REDUCT, reduct);
            term = reduct;
        }
        // The next look at the original need not follow the chain of reducts.
        if term != original && original.field(redex::REDUCT) != term {
            self.heap.assign(original, redex::REDUCT, term);
        }
        Ok(term)
    }

    /// Applies a term to arguments that are already embedded. The first step is taken if the head allows one.
    #[inline(always)]
    pub fn apply(&mut self, function: Value, arguments: &[Value]) -> Value {
        let function = resolve(function);
        if arguments.is_empty() {
            function
        } else if function.is(Kind::Lambda) {
            self.apply_lambda(function, arguments)
        } else if function.is_unknown() || is_reducible(function) {
            let head = self.embed(function);
            self.redex(head, arguments)
        } else {
            self.apply_other(function, arguments)
        }
    }

    #[inline(always)]
    fn redex(&mut self, head: Value, arguments: &[Value]) -> Value {
        self.node(Kind::Redex, Marks::default(), &[Value::UNBOUND, head], arguments)
    }

    /// One step, for a head that is in head normal form but no bare unknown.
    #[inline(always)]
    fn contract(&mut self, head: Value, arguments: &[Value]) -> Value {
        if head.is(Kind::Lambda) {
            self.apply_lambda(head, arguments)
        } else {
            self.apply_other(head, arguments)
        }
    }

    #[inline(never)]
    fn apply_lambda(&mut self, function: Value, arguments: &[Value]) -> Value {
        let [binders, body, environment @ ..] = function.fields() else { return function };
        if *binders != Value::count(arguments.len()) {
            return self.apply_unevenly(function, binders.int_value() as usize, arguments);
        }
        self.heap.instantiate(*body, |index| match index.checked_sub(arguments.len()) {
            None => arguments[arguments.len() - 1 - index],
            Some(slot) if slot < environment.len() => environment[slot],
            Some(_) => BodyIndex::follow(index as u64, arguments, environment),
        })
    }

    #[inline(never)]
    fn apply_unevenly(&mut self, function: Value, binders: usize, arguments: &[Value]) -> Value {
        let Some((taken, left_over)) = arguments.split_at_checked(binders) else {
            return self.apply_partly(function, binders - arguments.len(), arguments);
        };
        let instance = self.apply_lambda(function, taken);
        self.redex(instance, left_over)
    }

    #[inline(never)]
    fn apply_other(&mut self, head: Value, arguments: &[Value]) -> Value {
        match head.kind() {
            Some(Kind::Redex) => self.node(Kind::Redex, Marks::default(), head.fields(), arguments),
            Some(Kind::Application) => self.rigid(head.fields(), arguments),
            _ => self.rigid(&[head], arguments),
        }
    }

    /// The arguments join the environment, last one first, where their indices already point.
    fn apply_partly(&mut self, function: Value, binders_left: usize, arguments: &[Value]) -> Value {
        let marks = Marks(function.marks().0 & HOLDS_LOCAL);
        let environment = &function.fields()[lambda::ENVIRONMENT..];
        let size = lambda::ENVIRONMENT + arguments.len() + environment.len();
        let (partial, fields) = self.heap.blank(Kind::Lambda, marks, size);
        fields[lambda::BINDERS] = Value::count(binders_left);
        fields[lambda::BODY] = function.field(lambda::BODY);
        let (joining, earlier) = fields[lambda::ENVIRONMENT..].split_at_mut(arguments.len());
        for (field, argument) in joining.iter_mut().rev().zip(arguments) {
            *field = *argument;
        }
        copy_few(earlier, environment);
        partial
    }

    /// The rigid term whose head and arguments are `first`, then `rest`.
    fn rigid(&mut self, first: &[Value], rest: &[Value]) -> Value {
        match (first, rest) {
            (&[head], &[element, tail]) | (&[head, element], &[tail]) if head == Pervasive::Cons.value() => {
                self.heap.cons(element, tail)
            }
            _ => self.node(Kind::Application, Marks::default(), first, rest),
        }
    }

    /// Goes under all the binders of an abstraction: gives a new constant for each, and the body.
    pub(super) fn open(&mut self, function: Value) -> (Vec<Value>, Value) {
        let count = function.field(lambda::BINDERS).int_value();
        let binders: Vec<_> = (0..count).map(|_| self.binder()).collect();
        let body = self.contract(function, &binders);
        (binders, body)
    }

    /// Goes under abstractions for as long as the head normal form is one. Otherwise it is as `open`.
    pub(super) fn open_fully(&mut self, term: Value) -> Result<(Vec<Value>, Value), Limit> {
        let mut binders = Vec::new();
        let mut body = self.head_normal(term)?;
        while body.is(Kind::Lambda) {
            self.heap.spend(1)?;
            let (more, inner) = self.open(body);
            binders.extend(more);
            body = self.head_normal(inner)?;
        }
        Ok((binders, body))
    }
}
