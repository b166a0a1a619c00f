//! Copies and substitutions, at every depth.

use super::support::unpack;
use super::walk::replace;
use crate::compile::{Builtin, builtin};
use crate::heap::{CELLS_PER_STEP, Heap, Kind, Value, Visit, Walk};
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin] = &[
    builtin("(copylist x)", "A copy of the conses, at every depth.", |machine, args| {
        Ok(machine.heap.copy_tree(args.get(0), false)?)
    }),
    builtin("(copy x)", "A copy of the conses, strings and vectors, at every depth.", copy),
    builtin("(subst new old tree)", "A copy of the tree with new for each part equal to old.", subst),
    builtin("(nsubst new old tree)", "subst, in place.", nsubst),
    builtin("(sublis alist tree)", "The tree with each key replaced by its value, by eq.", sublis),
];

fn copy(machine: &mut Machine, args: Args) -> Result<Value> {
    let copy_string = |heap: &mut Heap, part: Value| {
        let Some(text) = part.as_str() else { return Ok(Visit::Enter) };
        heap.reserve(text.len())?;
        Ok(Visit::Replace(heap.string(text)))
    };
    Ok(machine.heap.rebuild_tree(args.get(0), false, copy_string)?)
}

fn subst(machine: &mut Machine, args: Args) -> Result<Value> {
    let [new, old, tree] = unpack(args);
    let substitute = |heap: &mut Heap, part: Value| {
        if heap.equal(part, old)? {
            Ok(Visit::Replace(new))
        } else if part.is(Kind::Vector) {
            Ok(Visit::Replace(part))
        } else {
            Ok(Visit::Enter)
        }
    };
    Ok(machine.heap.rebuild_tree(tree, false, substitute)?)
}

fn nsubst(machine: &mut Machine, args: Args) -> Result<Value> {
    let [new, old, tree] = unpack(args);
    if machine.heap.equal(tree, old)? {
        return Ok(new);
    }
    let mut pending = vec![tree];
    let mut walk = Walk::over(tree);
    while let Some(cons) = pending.pop() {
        let Some((mut car, mut cdr)) = cons.pair() else { continue };
        walk.step(&mut machine.heap)?;
        for half in [&mut cdr, &mut car] {
            if machine.heap.equal(*half, old)? {
                *half = new;
            } else {
                pending.push(*half);
            }
        }
        replace(machine, cons, car, cdr)?;
    }
    Ok(tree)
}

fn sublis(machine: &mut Machine, args: Args) -> Result<Value> {
    let [alist, tree] = unpack(args);
    let pairs = machine.elements(alist)?;
    let substitute = |heap: &mut Heap, part: Value| {
        heap.spend(pairs.len() / CELLS_PER_STEP)?;
        match pairs.iter().find(|pair| pair.is_cons() && pair.car() == part) {
            Some(pair) => Ok(Visit::Replace(pair.cdr())),
            None if part.is_cons() => Ok(Visit::Enter),
            None => Ok(Visit::Replace(part)),
        }
    };
    Ok(machine.heap.rebuild_tree(tree, true, substitute)?)
}
