//! Making lists, taking them apart, and changing them.

use super::support::unpack;
use super::walk::{find_cell, for_each_cell, replace};
use crate::compile::{Builtin, builtin};
use crate::heap::{CELLS_PER_STEP, CONS_BYTES, Value, names};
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
    caaaar caaadr caadar caaddr cadaar cadadr caddar cadddr
    cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr
};

pub const BUILTINS: &[Builtin] = &[
    builtin("(cons first rest)", "A new cons.", |machine, args| {
        Ok(machine.heap.cons(args.get(0), args.get(1)))
    }),
    builtin("(xcons rest first)", "cons, with the arguments exchanged.", |machine, args| {
        Ok(machine.heap.cons(args.get(1), args.get(0)))
    }),
    builtin("(ncons x)", "The list of x alone.", |machine, args| Ok(machine.heap.list(args.all()))),
    builtin("(list x…)", "The list of the arguments.", |machine, args| Ok(machine.heap.list(args.all()))),
    builtin("(mcons x…)", "The arguments in front of the last one.", mcons),
    builtin("(makelist n x)", "A list of n times x.", makelist),
    builtin("(kwote x)", "(quote x).", |machine, args| {
        Ok(machine.heap.list(&[names::QUOTE.into(), args.get(0)]))
    }),
    builtin("(length list)", "The number of conses along a list; 0 for any atom.", length),
    builtin("(nth n list)", "The element at n, from 0; () past the end.", |machine, args| {
        Ok(nthcdr(machine, args)?.car())
    }),
    builtin("(nthcdr n list)", "What is left after n elements.", nthcdr),
    builtin("(last list)", "The last cons, or an atom itself.", |machine, args| last(machine, args.get(0))),
    builtin("(firstn n list)", "A new list of the first n elements.", firstn),
    builtin("(lastn n list)", "A new list of the last n elements.", lastn),
    builtin("(reverse list)", "A new list in the opposite order.", reverse),
    builtin("(append list…)", "The elements of all the lists; the last is shared.", |machine, args| {
        append(machine, args.all())
    }),
    builtin("(append1 list x)", "A new list with x at the end.", append1),
    builtin("(nconc list…)", "append, in place.", |machine, args| nconc(machine, args.all())),
    builtin("(nconc1 list x)", "append1, in place.", nconc1),
    builtin("(nreverse list)", "reverse, in place.", nreconc),
    builtin("(nreconc list tail)", "Reverses a list in place, in front of tail.", nreconc),
    builtin("(rplaca cons x)", "Changes the car, and gives the cons.", rplaca),
    builtin("(rplacd cons x)", "Changes the cdr, and gives the cons.", rplacd),
    builtin("(rplac cons first rest)", "Changes both halves, and gives the cons.", |machine, args| {
        replace(machine, args.get(0), args.get(1), args.get(2))
    }),
    builtin("(displace cons new)", "Copies new into the cons; an atom becomes (progn new).", displace),
    builtin("(%nreverse list [tail])", "", |machine, args| {
        Ok(machine.heap.reverse_in_place(args.get(0), args.get(1), true))
    }),
    builtin("(%list x)", "", finite_list),
    builtin("(%splice list…)", "", splice),
];

fn follow(machine: &mut Machine, name: &str, mut part: Value) -> Result<Value> {
    let letters = &name[1..name.len() - 1];
    for letter in letters.bytes().rev() {
        let list = machine.list(part)?;
        part = if letter == b'a' { list.car() } else { list.cdr() };
    }
    Ok(part)
}

fn mcons(machine: &mut Machine, args: Args) -> Result<Value> {
    match args.all() {
        [] => Ok(Value::NIL),
        [front @ .., tail] => Ok(machine.heap.list_onto(front, *tail)),
    }
}

fn makelist(machine: &mut Machine, args: Args) -> Result<Value> {
    let [count, element] = unpack(args);
    let count = machine.repetitions(count)?;
    machine.heap.reserve(count.saturating_mul(CONS_BYTES))?;
    let mut list = Value::NIL;
    for _ in 0..count {
        list = machine.heap.cons(element, list);
    }
    Ok(list)
}

fn length(machine: &mut Machine, args: Args) -> Result<Value> {
    let (length, _end) = machine.heap.length(args.get(0))?;
    Ok(Value::count(length))
}

/// Refuses a list that is circular.
fn check_finite(machine: &mut Machine, list: Value) -> Result<()> {
    machine.heap.length(list)?;
    Ok(())
}

fn finite_list(machine: &mut Machine, args: Args) -> Result<Value> {
    let [list] = unpack(args);
    check_finite(machine, list)?;
    machine.list(list)
}

/// What is left of a list after `count` conses. It may be circular, unless that would take long.
fn skip(machine: &mut Machine, mut list: Value, count: usize) -> Result<Value> {
    if count > machine.heap.cells() {
        check_finite(machine, list)?;
    }
    let mut skipped = 0;
    while skipped < count && list.is_cons() {
        list = list.cdr();
        skipped += 1;
    }
    machine.heap.spend(skipped / CELLS_PER_STEP)?;
    Ok(if skipped < count { Value::NIL } else { list })
}

fn nthcdr(machine: &mut Machine, args: Args) -> Result<Value> {
    let count = machine.repetitions(args.get(0))?;
    let list = machine.list(args.get(1))?;
    skip(machine, list, count)
}

fn last(machine: &mut Machine, list: Value) -> Result<Value> {
    if list.is_cons() { find_cell(machine, list, |_, cell| Ok(!cell.cdr().is_cons())) } else { Ok(list) }
}

fn firstn(machine: &mut Machine, args: Args) -> Result<Value> {
    let count = machine.repetitions(args.get(0))?;
    let list = machine.list(args.get(1))?;
    // It counts the steps, and refuses a circular list that would fill the heap.
    skip(machine, list, count)?;
    let elements: Vec<Value> = list.iter().take(count).collect();
    Ok(machine.heap.list(&elements))
}

fn lastn(machine: &mut Machine, args: Args) -> Result<Value> {
    let count = machine.repetitions(args.get(0))?;
    let elements = machine.elements(args.get(1))?;
    let start = elements.len().saturating_sub(count);
    Ok(machine.heap.list(&elements[start..]))
}

fn reverse(machine: &mut Machine, args: Args) -> Result<Value> {
    let mut reversed = Value::NIL;
    for_each_cell(machine, args.get(0), |machine, cell| {
        reversed = machine.heap.cons(cell.car(), reversed);
        Ok(())
    })?;
    Ok(reversed)
}

fn append(machine: &mut Machine, lists: &[Value]) -> Result<Value> {
    let &[ref front @ .., mut whole] = lists else { return Ok(Value::NIL) };
    for &list in front.iter().rev() {
        machine.heap.has_room_for(0)?;
        whole = machine.heap.copy_segment(list, Value::NIL, whole)?;
    }
    Ok(whole)
}

fn append1(machine: &mut Machine, args: Args) -> Result<Value> {
    let list = machine.list(args.get(0))?;
    let end = machine.heap.list(&[args.get(1)]);
    append(machine, &[list, end])
}

/// `append` for a backquote, which should not lose an atom in silence.
fn splice(machine: &mut Machine, args: Args) -> Result<Value> {
    if let [front @ .., _tail] = args.all()
        && let Some(&atom) = front.iter().rfind(|piece| !piece.is_list())
    {
        return Err(machine.wrong("a list, as ,@ needs", atom));
    }
    append(machine, args.all())
}

fn nconc(machine: &mut Machine, lists: &[Value]) -> Result<Value> {
    let &[ref front @ .., mut whole] = lists else { return Ok(Value::NIL) };
    for &list in front.iter().rev() {
        if list.is_cons() {
            let last = last(machine, list)?;
            machine.heap.set_cdr(last, whole);
            whole = list;
        }
    }
    Ok(whole)
}

fn nconc1(machine: &mut Machine, args: Args) -> Result<Value> {
    let list = machine.list(args.get(0))?;
    let end = machine.heap.list(&[args.get(1)]);
    nconc(machine, &[list, end])
}

fn nreconc(machine: &mut Machine, args: Args) -> Result<Value> {
    let [list, tail] = unpack(args);
    let list = machine.list(list)?;
    check_finite(machine, list)?;
    Ok(machine.heap.reverse_in_place(list, tail, false))
}

fn rplaca(machine: &mut Machine, args: Args) -> Result<Value> {
    let [cons, car] = unpack(args);
    replace(machine, cons, car, cons.cdr())
}

fn rplacd(machine: &mut Machine, args: Args) -> Result<Value> {
    let [cons, cdr] = unpack(args);
    replace(machine, cons, cons.car(), cdr)
}

fn displace(machine: &mut Machine, args: Args) -> Result<Value> {
    let [cons, new] = unpack(args);
    if let Some((car, cdr)) = new.pair() {
        return replace(machine, cons, car, cdr);
    }
    let forms = machine.heap.list(&[new]);
    replace(machine, cons, names::PROGN.into(), forms)
}
