//! One total order of data, in which two values rank alike only if they are `equal`.
//!
//! Numbers come first, then strings, symbols, `()`, conses, vectors and all else. Conses go by their
//! first halves, then by their second. So the lists that start alike stand together in a sorted list.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::FromPrimitive;

use super::budget::{Limit, WORDS_PER_STEP};
use super::header::Kind;
use super::limits::Walk;
use super::state::Heap;
use super::value::{Value, WORD};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Number,
    String,
    Symbol,
    Nil,
    Cons,
    Vector,
    /// Another value that never moves: a channel, for instance.
    Immediate,
    /// What is `equal` only to itself: a function or a table, for instance.
    Opaque,
}

#[inline(always)]
fn rank(value: Value) -> Rank {
    if value.is_cons() {
        return Rank::Cons;
    }
    if value.is_symbol() {
        return Rank::Symbol;
    }
    match value.kind() {
        Some(Kind::Float | Kind::BigInt) => Rank::Number,
        Some(Kind::String) => Rank::String,
        Some(Kind::Vector) => Rank::Vector,
        _ if value.is_int() => Rank::Number,
        _ if value.is_nil() => Rank::Nil,
        _ if value.is_movable() => Rank::Opaque,
        _ => Rank::Immediate,
    }
}

impl Heap {
    /// The order that programs know as `compare`. Nothing moves.
    #[inline(always)]
    pub fn order(&mut self, a: Value, b: Value) -> Result<Ordering, Limit> {
        match self.quick_order(a, b) {
            Some(order) => Ok(order),
            None => self.order_inside(a, b),
        }
    }

    /// The order of two values, if it can be told without looking inside them.
    #[inline(always)]
    fn quick_order(&self, a: Value, b: Value) -> Option<Ordering> {
        if a == b {
            return Some(Ordering::Equal);
        }
        if let (Some(a), Some(b)) = (a.as_symbol(), b.as_symbol()) {
            return Some(self.symbols.order(a, b));
        }
        if Value::both_ints(a, b) {
            return Some(a.int_value().cmp(&b.int_value()));
        }
        if a.is_cons() && b.is_cons() {
            return None;
        }
        let by_rank = rank(a).cmp(&rank(b));
        by_rank.is_ne().then_some(by_rank)
    }

    /// Most lists that are compared are short, and differ first in an atom. They need no stack.
    #[inline(never)]
    fn order_inside(&mut self, mut a: Value, mut b: Value) -> Result<Ordering, Limit> {
        const SHORT: usize = 32;
        if self.distinct_lists.table.is_some() {
            return self.order_deeply(a, b);
        }
        for _ in 0..SHORT {
            let (Some((car_a, cdr_a)), Some((car_b, cdr_b))) = (a.pair(), b.pair()) else { break };
            if car_a != car_b {
                return match self.quick_order(car_a, car_b) {
                    Some(order) => Ok(order),
                    None => self.order_deeply(a, b),
                };
            }
            a = cdr_a;
            b = cdr_b;
        }
        match self.quick_order(a, b) {
            Some(order) => Ok(order),
            None => self.order_deeply(a, b),
        }
    }

    #[inline(never)]
    fn order_deeply(&mut self, a: Value, b: Value) -> Result<Ordering, Limit> {
        let floor = self.roots.height();
        let order = self.order_above_roots(a, b);
        self.roots.truncate(floor);
        order
    }

    /// The pairs still to compare wait among the roots. A tie-break waits there as a pair of integers.
    fn order_above_roots(&mut self, mut a: Value, mut b: Value) -> Result<Ordering, Limit> {
        let floor = self.roots.height();
        let mut walk = Walk::over(a);
        loop {
            walk.step(self)?;
            let order = if let Some(order) = self.quick_order(a, b) {
                order
            } else if let (Some((car_a, cdr_a)), Some((car_b, cdr_b))) = (a.pair(), b.pair()) {
                self.postpone_distinction(a, b)?;
                self.postpone(cdr_a, cdr_b);
                (a, b) = (car_a, car_b);
                continue;
            } else if a.is(Kind::Vector) {
                self.postpone_elements(a, b)?;
                Ordering::Equal
            } else {
                self.order_atoms(a, b)?
            };
            if order.is_ne() {
                return Ok(order);
            }
            let Some(right) = self.roots.pop_above(floor) else { return Ok(Ordering::Equal) };
            let Some(left) = self.roots.pop_above(floor) else { return Ok(Ordering::Equal) };
            (a, b) = (left, right);
        }
    }

    #[inline(always)]
    fn postpone(&mut self, a: Value, b: Value) {
        self.roots.push(a);
        self.roots.push(b);
    }

    /// A distinct list comes just after the plain one with the same elements.
    #[inline(always)]
    fn postpone_distinction(&mut self, a: Value, b: Value) -> Result<(), Limit> {
        let Some(table) = &self.distinct_lists.table else { return Ok(()) };
        let table = table.get();
        let is_a_distinct = self.table_get(table, a)?.is_some();
        let is_b_distinct = self.table_get(table, b)?.is_some();
        if is_a_distinct != is_b_distinct {
            self.postpone(Value::int(is_a_distinct.into()), Value::int(is_b_distinct.into()));
        }
        Ok(())
    }

    fn postpone_elements(&mut self, a: Value, b: Value) -> Result<(), Limit> {
        self.reserve(2 * a.size().min(b.size()) * WORD)?;
        self.postpone(Value::count(a.size()), Value::count(b.size()));
        for (&left, &right) in a.fields().iter().zip(b.fields()).rev() {
            self.postpone(left, right);
        }
        Ok(())
    }

    /// The two have the same rank.
    fn order_atoms(&mut self, a: Value, b: Value) -> Result<Ordering, Limit> {
        self.spend((a.size() + b.size()) / WORDS_PER_STEP)?;
        Ok(match rank(a) {
            Rank::Number => order_numbers(a, b),
            Rank::String => a.as_str().cmp(&b.as_str()),
            Rank::Opaque => self.seniority(a)?.cmp(&self.seniority(b)?),
            _ => a.bits().cmp(&b.bits()),
        })
    }

    /// How many opaque objects were compared with another before this one first was. An address would not
    /// do, since a collection may change the order of two. The price is that the object is kept for good.
    #[cold]
    fn seniority(&mut self, object: Value) -> Result<i64, Limit> {
        let table = match &self.compared_objects {
            Some(table) => table.get(),
            None => {
                let table = self.table(false);
                self.compared_objects = Some(self.handle(table));
                table
            }
        };
        if let Some(known) = self.table_get(table, object)? {
            return Ok(known.int_value());
        }
        let next = Value::count(table.table_count());
        self.table_put(table, object, next)?;
        Ok(next.int_value())
    }
}

/// By value, with not-a-number last. Of the same value, an integer comes before a float, -0.0 before 0.0,
/// and a plain number before a distinct one.
fn order_numbers(a: Value, b: Value) -> Ordering {
    let by_value = match (a.as_float(), b.as_float()) {
        (Some(x), Some(y)) => x.is_nan().cmp(&y.is_nan()).then(x.total_cmp(&y)),
        (Some(x), None) => order_integer_and_float(b, x).reverse(),
        (None, Some(y)) => order_integer_and_float(a, y),
        (None, None) => a.as_bigint().cmp(&b.as_bigint()),
    };
    by_value.then_with(|| a.contents().cmp(&b.contents()))
}

fn order_integer_and_float(integer: Value, float: f64) -> Ordering {
    // Nothing lies between the floor of a float and the float but fractions.
    let is_above = match (integer.as_int(), float.floor()) {
        _ if float.is_nan() => false,
        (Some(small), floor) => small > floor as i64,
        (None, floor) if floor.is_infinite() => floor < 0.0,
        (None, floor) => integer.as_bigint() > BigInt::from_f64(floor),
    };
    if is_above { Ordering::Greater } else { Ordering::Less }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each is before the next.
    fn ascending(heap: &mut Heap) -> Vec<Value> {
        let large: BigInt = BigInt::from(1) << 2000;
        let mut values = vec![heap.float(f64::NEG_INFINITY), heap.bigint(&-&large), heap.float(-1e30)];
        values.extend([Value::int(-2), heap.float(-1.5), Value::int(-1)]);
        values.extend([Value::int(0), heap.distinct_integer(0), heap.float(-0.0), heap.float(0.0)]);
        values.extend([heap.float(0.1), heap.distinct_float(0.1, "d"), heap.distinct_float(0.1, "f")]);
        values.extend([heap.float(9007199254740992.0), Value::int(9007199254740993), heap.float(1e30)]);
        values.extend([heap.bigint(&large), heap.float(f64::INFINITY)]);
        values.extend([heap.float(-f64::NAN), heap.float(f64::NAN)]);
        values.extend(["", "B", "b", "é"].map(|text| heap.string(text)));
        values.extend(["", "a", "a\0", "ab", "abcdefghi", "abcdefghj"].map(|name| heap.intern(name)));
        values.extend([heap.symbols.uninterned("abcdefghj").into(), heap.intern("é"), Value::NIL]);

        let [one, two] = [1, 2].map(Value::int);
        let distinct = heap.list(&[one]);
        heap.distinguish_list(distinct).unwrap();
        values.extend([heap.cons(one, two), heap.list(&[one]), distinct, heap.list(&[one, one])]);
        values.extend([heap.list(&[two]), heap.list(&[Value::NIL]), heap.list(&[distinct, one])]);
        for elements in [&[][..], &[one], &[one, two], &[two]] {
            values.push(heap.object(Kind::Vector, elements));
        }
        values
    }

    #[test]
    fn every_pair_of_data_is_in_order_and_copies_rank_alike() {
        let mut heap = Heap::new(16 << 20);
        let values = ascending(&mut heap);
        for (i, &a) in values.iter().enumerate() {
            for (j, &b) in values.iter().enumerate() {
                assert_eq!(heap.order(a, b), Ok(i.cmp(&j)), "values {i} and {j}");
            }
        }
        for (a, copy) in values.into_iter().zip(ascending(&mut heap)) {
            assert_eq!(heap.order(a, copy).map(Ordering::is_eq), heap.equal(a, copy));
        }
    }

    #[test]
    fn opaque_objects_keep_their_order_when_they_move() {
        let mut heap = Heap::new(16 << 20);
        let tables = [heap.table(false), heap.table(false)];
        let order = heap.order(tables[0], tables[1]).unwrap();
        let second = heap.roots.push(tables[1]);
        let first = heap.roots.push(tables[0]);
        heap.collect_everything().unwrap();
        assert!(order.is_ne());
        assert_eq!(heap.order(second.get(), first.get()), Ok(order.reverse()));
    }

    #[test]
    fn circular_lists_are_refused() {
        let mut heap = Heap::new(16 << 20);
        let [a, b] = [heap.list(&[Value::T]), heap.list(&[Value::T])];
        heap.set_cdr(a, a);
        heap.set_cdr(b, b);
        assert_eq!(heap.order(a, b), Err(Limit::Circular));
    }
}
