//! Lists, trees and a-lists.

use crate::compile::{Builtin, builtin};
use crate::heap::{Kind, Value, Visit, Walk, names};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

macro_rules! paths {
    ($($name:ident)*) => {
        &[$(builtin(
            concat!("(", stringify!($name), " list)"),
            "Takes the car for each a and the cdr for each d, from the last letter; () gives ().",
            |machine, args| follow(machine, stringify!($name), args.get(0)),
        )),*]
    };
}

pub const PATHS: &[Builtin] = paths! {
    car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr
    caaaar caaadr caadar caaddr cadaar cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr
};

#[rustfmt::skip]
pub const BUILTINS: &[Builtin] = &[
    builtin("(cons first rest)", "A new cons.", |m, a| Ok(m.heap.cons(a.get(0), a.get(1)))),
    builtin("(xcons rest first)", "cons, with the arguments exchanged.", |m, a| Ok(m.heap.cons(a.get(1), a.get(0)))),
    builtin("(ncons x)", "The list of x alone.", |m, a| Ok(m.heap.list(a.all()))),
    builtin("(list x…)", "The list of the arguments.", |m, a| Ok(m.heap.list(a.all()))),
    builtin("(mcons x…)", "The arguments in front of the last one.", |m, a| Ok(a.all().split_last().map_or(Value::NIL, |(&tail, front)| m.heap.list_onto(front, tail)))),
    builtin("(makelist n x)", "A list of n times x.", makelist),
    builtin("(kwote x)", "(quote x).", |m, a| Ok(m.heap.list(&[names::QUOTE.into(), a.get(0)]))),
    builtin("(length list)", "The number of conses along a list; 0 for any atom.", |m, a| Ok(Value::count(m.heap.length(a.get(0))?.0))),
    builtin("(nth n list)", "The element at n, from 0; () past the end.", |m, a| Ok(nthcdr(m, a)?.car())),
    builtin("(nthcdr n list)", "What is left after n elements.", nthcdr),
    builtin("(last list)", "The last cons, or an atom itself.", |m, a| last(m, a.get(0))),
    builtin("(firstn n list)", "A new list of the first n elements.", firstn),
    builtin("(lastn n list)", "A new list of the last n elements.", lastn),
    builtin("(reverse list)", "A new list in the opposite order.", reverse),
    builtin("(copylist x)", "A copy of the conses, at every depth.", |m, a| Ok(m.heap.copy_tree(a.get(0), false)?)),
    builtin("(copy x)", "A copy of the conses, strings and vectors, at every depth.", copy),
    builtin("(append list…)", "The elements of all the lists; the last is shared.", |m, a| append(m, a.all())),
    builtin("(append1 list x)", "A new list with x at the end.", |m, a| with_one_more(m, a, append)),
    builtin("(nconc list…)", "append, in place.", |m, a| nconc(m, a.all())),
    builtin("(nconc1 list x)", "append1, in place.", |m, a| with_one_more(m, a, nconc)),
    builtin("(nreverse list)", "reverse, in place.", nreconc),
    builtin("(nreconc list tail)", "Reverses a list in place, in front of tail.", nreconc),
    builtin("(rplaca cons x)", "Changes the car, and gives the cons.", |m, a| replace(m, a.get(0), a.get(1), a.get(0).cdr())),
    builtin("(rplacd cons x)", "Changes the cdr, and gives the cons.", |m, a| replace(m, a.get(0), a.get(0).car(), a.get(1))),
    builtin("(rplac cons first rest)", "Changes both halves, and gives the cons.", |m, a| replace(m, a.get(0), a.get(1), a.get(2))),
    builtin("(displace cons new)", "Copies new into the cons; an atom becomes (progn new).", displace),
    builtin("(memq x list)", "The tail that starts with x, by eq.", |m, a| member(m, a, false)),
    builtin("(member x list)", "The tail that starts with x, by equal.", |m, a| member(m, a, true)),
    builtin("(tailp tail list)", "The tail, if it is one of the list's.", |m, a| find_cell(m, a.get(1), |_, cell| Ok(cell == a.get(0)))),
    builtin("(remq x list)", "A new list without x, by eq.", |m, a| remove(m, a, false)),
    builtin("(remove x list)", "A new list without x, by equal.", |m, a| remove(m, a, true)),
    builtin("(delq x list)", "remq, in place.", |m, a| delete(m, a, false)),
    builtin("(delete x list)", "remove, in place.", |m, a| delete(m, a, true)),
    builtin("(subst new old tree)", "A copy of the tree with new for each part equal to old.", subst),
    builtin("(nsubst new old tree)", "subst, in place.", nsubst),
    builtin("(sublis alist tree)", "The tree with each key replaced by its value, by eq.", sublis),
    builtin("(assq key alist)", "The first pair with that key, by eq.", |m, a| assoc(m, a, Value::car, false)),
    builtin("(assoc key alist)", "The first pair with that key, by equal.", |m, a| assoc(m, a, Value::car, true)),
    builtin("(cassq key alist)", "The value of that key, by eq.", |m, a| Ok(assoc(m, a, Value::car, false)?.cdr())),
    builtin("(cassoc key alist)", "The value of that key, by equal.", |m, a| Ok(assoc(m, a, Value::car, true)?.cdr())),
    builtin("(rassq value alist)", "The first pair with that value, by eq.", |m, a| assoc(m, a, Value::cdr, false)),
    builtin("(rassoc value alist)", "The first pair with that value, by equal.", |m, a| assoc(m, a, Value::cdr, true)),
    builtin("(acons key value alist)", "The a-list with a new pair in front.", acons),
    builtin("(pairlis keys values [alist])", "The a-list with a pair for each key in front.", pairlis),
    builtin("(%nreverse list [tail])", "", |m, a| Ok(m.heap.reverse_in_place(a.get(0), a.get(1), true))),
    builtin("(%list x)", "", |m, a| m.heap.length(a.get(0)).map_err(Into::into).and(m.list(a.get(0)))),
    builtin("(%splice list…)", "", splice),
];

fn follow(machine: &mut Machine, name: &str, list: Value) -> Result<Value> {
    let step = |part: Value, letter: u8| {
        machine.list(part).map(if letter == b'a' { Value::car } else { Value::cdr })
    };
    name[1..name.len() - 1].bytes().rev().try_fold(list, step)
}

fn makelist(machine: &mut Machine, args: Args) -> Result<Value> {
    let count = machine.repetitions(args.get(0))?;
    machine.heap.reserve(count.saturating_mul(16))?;
    Ok((0..count).fold(Value::NIL, |list, _| machine.heap.cons(args.get(1), list)))
}

/// The first cons along a list that `accept` likes, or `()`.
#[inline(always)]
fn find_cell(
    machine: &mut Machine,
    list: Value,
    mut accept: impl FnMut(&mut Machine, Value) -> Result<bool>,
) -> Result<Value> {
    let (mut cell, mut walk) = (machine.list(list)?, Walk::over(list));
    while cell.is_cons() {
        if accept(machine, cell)? {
            return Ok(cell);
        }
        walk.step(&mut machine.heap)?;
        cell = cell.cdr();
    }
    Ok(Value::NIL)
}

/// What is left of a list after `count` conses. A circular list is fine here.
fn skip(machine: &mut Machine, mut list: Value, count: usize) -> Result<Value> {
    if count > machine.heap.cells() {
        machine.heap.length(list)?;
    }
    let mut skipped = 0;
    while skipped < count && list.is_cons() {
        (list, skipped) = (list.cdr(), skipped + 1);
    }
    machine.heap.spend(skipped >> 4)?;
    Ok(if skipped < count { Value::NIL } else { list })
}

fn nthcdr(machine: &mut Machine, args: Args) -> Result<Value> {
    let (count, list) = (machine.repetitions(args.get(0))?, machine.list(args.get(1))?);
    skip(machine, list, count)
}

fn last(machine: &mut Machine, list: Value) -> Result<Value> {
    if list.is_cons() { find_cell(machine, list, |_, cell| Ok(!cell.cdr().is_cons())) } else { Ok(list) }
}

fn firstn(machine: &mut Machine, args: Args) -> Result<Value> {
    let (count, list) = (machine.repetitions(args.get(0))?, machine.list(args.get(1))?);
    skip(machine, list, count)?;
    Ok(machine.heap.list(&list.iter().take(count).collect::<Vec<Value>>()))
}

fn lastn(machine: &mut Machine, args: Args) -> Result<Value> {
    let (count, elements) = (machine.repetitions(args.get(0))?, machine.elements(args.get(1))?);
    Ok(machine.heap.list(&elements[elements.len().saturating_sub(count)..]))
}

fn reverse(machine: &mut Machine, args: Args) -> Result<Value> {
    let mut reversed = Value::NIL;
    find_cell(machine, args.get(0), |machine, cell| {
        reversed = machine.heap.cons(cell.car(), reversed);
        Ok(false)
    })?;
    Ok(reversed)
}

fn copy(machine: &mut Machine, args: Args) -> Result<Value> {
    Ok(machine.heap.rebuild_tree(args.get(0), false, |heap, part| match part.as_str() {
        Some(text) => heap.reserve(text.len()).map(|()| Visit::Replace(heap.string(text))),
        None => Ok(Visit::Enter),
    })?)
}

fn append(machine: &mut Machine, lists: &[Value]) -> Result<Value> {
    let Some((&last, front)) = lists.split_last() else { return Ok(Value::NIL) };
    front.iter().rev().try_fold(last, |tail, &list| {
        machine.heap.has_room_for(0)?;
        Ok(machine.heap.copy_segment(list, Value::NIL, tail)?)
    })
}

/// `append` for a backquote, which should not lose an atom in silence.
fn splice(machine: &mut Machine, args: Args) -> Result<Value> {
    match args.all().iter().rev().skip(1).find(|piece| !piece.is_list()) {
        Some(&atom) => Err(machine.wrong("a list, as ,@ needs", atom)),
        None => append(machine, args.all()),
    }
}

fn nconc(machine: &mut Machine, lists: &[Value]) -> Result<Value> {
    let Some((&end, front)) = lists.split_last() else { return Ok(Value::NIL) };
    front.iter().rev().filter(|list| list.is_cons()).try_fold(end, |tail, &list| {
        let last = last(machine, list)?;
        machine.heap.set_cdr(last, tail);
        Ok(list)
    })
}

fn with_one_more(
    machine: &mut Machine,
    args: Args,
    join: fn(&mut Machine, &[Value]) -> Result<Value>,
) -> Result<Value> {
    let lists = [machine.list(args.get(0))?, machine.heap.list(&[args.get(1)])];
    join(machine, &lists)
}

fn nreconc(machine: &mut Machine, args: Args) -> Result<Value> {
    let list = machine.list(args.get(0))?;
    machine.heap.length(list)?;
    Ok(machine.heap.reverse_in_place(list, args.get(1), false))
}

fn replace(machine: &mut Machine, cons: Value, car: Value, cdr: Value) -> Result<Value> {
    if !cons.is_cons() {
        return Err(machine.wrong("a cons", cons));
    }
    machine.heap.set_car(cons, car);
    if cdr != cons.cdr() {
        machine.heap.set_cdr(cons, cdr);
    }
    Ok(cons)
}

fn displace(machine: &mut Machine, args: Args) -> Result<Value> {
    let (car, cdr) =
        args.get(1).pair().unwrap_or_else(|| (names::PROGN.into(), machine.heap.list(&[args.get(1)])));
    replace(machine, args.get(0), car, cdr)
}

#[inline(always)]
fn same(machine: &mut Machine, a: Value, b: Value, by_equal: bool) -> Result<bool> {
    Ok(if by_equal { machine.heap.equal(a, b)? } else { a == b })
}

#[inline(always)]
fn member(machine: &mut Machine, args: Args, by_equal: bool) -> Result<Value> {
    let wanted = args.get(0);
    find_cell(machine, args.get(1), |machine, cell| same(machine, wanted, cell.car(), by_equal))
}

#[inline(always)]
fn assoc(machine: &mut Machine, args: Args, half: fn(Value) -> Value, by_equal: bool) -> Result<Value> {
    let wanted = args.get(0);
    let has_key = |machine: &mut Machine, cell: Value| {
        Ok(cell.car().is_cons() && same(machine, wanted, half(cell.car()), by_equal)?)
    };
    Ok(find_cell(machine, args.get(1), has_key)?.car())
}

/// The conses of a list whose element is not the first argument, and the atom that ends it.
fn kept_cells(machine: &mut Machine, args: Args, by_equal: bool) -> Result<(Vec<Value>, Value)> {
    let (mut kept, mut end) = (Vec::new(), Value::NIL);
    find_cell(machine, args.get(1), |machine, cell| {
        kept.extend((!same(machine, args.get(0), cell.car(), by_equal)?).then_some(cell));
        end = cell.cdr();
        Ok(false)
    })?;
    Ok((kept, end))
}

fn remove(machine: &mut Machine, args: Args, by_equal: bool) -> Result<Value> {
    let (kept, end) = kept_cells(machine, args, by_equal)?;
    Ok(machine.heap.list_onto(&kept.into_iter().map(Value::car).collect::<Vec<Value>>(), end))
}

fn delete(machine: &mut Machine, args: Args, by_equal: bool) -> Result<Value> {
    let (kept, end) = kept_cells(machine, args, by_equal)?;
    kept.into_iter().rev().try_fold(end, |rest, cell| replace(machine, cell, cell.car(), rest))
}

fn subst(machine: &mut Machine, args: Args) -> Result<Value> {
    Ok(machine.heap.rebuild_tree(args.get(2), false, |heap, part| {
        Ok(match heap.equal(part, args.get(1))? {
            true => Visit::Replace(args.get(0)),
            false if part.is(Kind::Vector) => Visit::Replace(part),
            false => Visit::Enter,
        })
    })?)
}

fn nsubst(machine: &mut Machine, args: Args) -> Result<Value> {
    let (new, old, tree) = (args.get(0), args.get(1), args.get(2));
    if machine.heap.equal(tree, old)? {
        return Ok(new);
    }
    let (mut pending, mut walk) = (vec![tree], Walk::over(tree));
    while let Some(cons) = pending.pop() {
        let Some((car, cdr)) = cons.pair() else { continue };
        walk.step(&mut machine.heap)?;
        let mut updated = [cdr, car];
        for half in &mut updated {
            if machine.heap.equal(*half, old)? { *half = new } else { pending.push(*half) }
        }
        replace(machine, cons, updated[1], updated[0])?;
    }
    Ok(tree)
}

fn sublis(machine: &mut Machine, args: Args) -> Result<Value> {
    let pairs = machine.elements(args.get(0))?;
    Ok(machine.heap.rebuild_tree(args.get(1), true, |heap, part| {
        heap.spend(pairs.len() >> 4)?;
        Ok(match pairs.iter().find(|pair| pair.is_cons() && pair.car() == part) {
            Some(pair) => Visit::Replace(pair.cdr()),
            None if part.is_cons() => Visit::Enter,
            None => Visit::Replace(part),
        })
    })?)
}

fn acons(machine: &mut Machine, args: Args) -> Result<Value> {
    let pair = machine.heap.cons(args.get(0), args.get(1));
    Ok(machine.heap.cons(pair, args.get(2)))
}

fn pairlis(machine: &mut Machine, args: Args) -> Result<Value> {
    let keys = machine.elements(args.get(0))?;
    let values = machine.list(args.get(1))?.iter().chain(std::iter::repeat(Value::NIL));
    let pairs: Vec<Value> =
        keys.into_iter().zip(values).map(|(key, value)| machine.heap.cons(key, value)).collect();
    Ok(machine.heap.list_onto(&pairs, args.get(2)))
}
