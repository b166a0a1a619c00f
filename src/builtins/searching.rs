//! Finding and removing the elements of lists and a-lists.

use super::support::unpack;
use super::walk::{find_cell, for_each_cell, replace};
use crate::compile::{Builtin, builtin};
use crate::heap::Value;
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin] = &[
    builtin("(memq x list)", "The tail that starts with x, by eq.", |machine, args| {
        member(machine, args, By::Eq)
    }),
    builtin("(member x list)", "The tail that starts with x, by equal.", |machine, args| {
        member(machine, args, By::Equal)
    }),
    builtin("(tailp tail list)", "The tail, if it is one of the list's.", tailp),
    builtin("(remq x list)", "A new list without x, by eq.", |machine, args| remove(machine, args, By::Eq)),
    builtin("(remove x list)", "A new list without x, by equal.", |machine, args| {
        remove(machine, args, By::Equal)
    }),
    builtin("(delq x list)", "remq, in place.", |machine, args| delete(machine, args, By::Eq)),
    builtin("(delete x list)", "remove, in place.", |machine, args| delete(machine, args, By::Equal)),
    builtin("(assq key alist)", "The first pair with that key, by eq.", |machine, args| {
        assoc(machine, args, Value::car, By::Eq)
    }),
    builtin("(assoc key alist)", "The first pair with that key, by equal.", |machine, args| {
        assoc(machine, args, Value::car, By::Equal)
    }),
    builtin("(cassq key alist)", "The value of that key, by eq.", |machine, args| {
        Ok(assoc(machine, args, Value::car, By::Eq)?.cdr())
    }),
    builtin("(cassoc key alist)", "The value of that key, by equal.", |machine, args| {
        Ok(assoc(machine, args, Value::car, By::Equal)?.cdr())
    }),
    builtin("(rassq value alist)", "The first pair with that value, by eq.", |machine, args| {
        assoc(machine, args, Value::cdr, By::Eq)
    }),
    builtin("(rassoc value alist)", "The first pair with that value, by equal.", |machine, args| {
        assoc(machine, args, Value::cdr, By::Equal)
    }),
    builtin("(acons key value alist)", "The a-list with a new pair in front.", acons),
    builtin("(pairlis keys values [alist])", "The a-list with a pair for each key in front.", pairlis),
];

/// How two elements are compared.
#[derive(Clone, Copy)]
enum By {
    Eq,
    Equal,
}

#[inline(always)]
fn same(machine: &mut Machine, a: Value, b: Value, by: By) -> Result<bool> {
    match by {
        By::Eq => Ok(a == b),
        By::Equal => Ok(machine.heap.equal(a, b)?),
    }
}

#[inline(always)]
fn member(machine: &mut Machine, args: Args, by: By) -> Result<Value> {
    let [wanted, list] = unpack(args);
    find_cell(machine, list, |machine, cell| same(machine, wanted, cell.car(), by))
}

fn tailp(machine: &mut Machine, args: Args) -> Result<Value> {
    let [tail, list] = unpack(args);
    find_cell(machine, list, |_, cell| Ok(cell == tail))
}

/// The first pair of an a-list whose `half` is the one wanted.
#[inline(always)]
fn assoc(machine: &mut Machine, args: Args, half: fn(Value) -> Value, by: By) -> Result<Value> {
    let [wanted, alist] = unpack(args);
    let holds_it = |machine: &mut Machine, cell: Value| {
        let pair = cell.car();
        Ok(pair.is_cons() && same(machine, wanted, half(pair), by)?)
    };
    Ok(find_cell(machine, alist, holds_it)?.car())
}

/// The conses of a list whose element is not the one unwanted, and the atom that ends it.
fn kept_cells(machine: &mut Machine, args: Args, by: By) -> Result<(Vec<Value>, Value)> {
    let [unwanted, list] = unpack(args);
    let mut kept = Vec::new();
    let mut end = Value::NIL;
    for_each_cell(machine, list, |machine, cell| {
        if !same(machine, unwanted, cell.car(), by)? {
            kept.push(cell);
        }
        end = cell.cdr();
        Ok(())
    })?;
    Ok((kept, end))
}

fn remove(machine: &mut Machine, args: Args, by: By) -> Result<Value> {
    let (kept, end) = kept_cells(machine, args, by)?;
    let elements: Vec<Value> = kept.into_iter().map(Value::car).collect();
    Ok(machine.heap.list_onto(&elements, end))
}

fn delete(machine: &mut Machine, args: Args, by: By) -> Result<Value> {
    let (kept, mut rest) = kept_cells(machine, args, by)?;
    for cell in kept.into_iter().rev() {
        rest = replace(machine, cell, cell.car(), rest)?;
    }
    Ok(rest)
}

fn acons(machine: &mut Machine, args: Args) -> Result<Value> {
    let [key, value, alist] = unpack(args);
    let pair = machine.heap.cons(key, value);
    Ok(machine.heap.cons(pair, alist))
}

fn pairlis(machine: &mut Machine, args: Args) -> Result<Value> {
    let [keys, values, alist] = unpack(args);
    let keys = machine.elements(keys)?;
    let mut values = machine.list(values)?.iter();
    let mut pairs = Vec::with_capacity(keys.len());
    for key in keys {
        let value = values.next().unwrap_or(Value::NIL);
        pairs.push(machine.heap.cons(key, value));
    }
    Ok(machine.heap.list_onto(&pairs, alist))
}
