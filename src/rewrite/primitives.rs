//! What `lisp/prelude/steering.lisp` and compiled rules know of positions. The last argument of most is a
//! context, which starts with a pinned `Steering`.

use std::rc::Rc;

use super::positions::{Opened, canonical_around, mask_of, select};
use super::settled::Settled;
use crate::compile::{Builtin, Steering, bound, builtin};
use crate::heap::Value;
use crate::syntax::Result;
use crate::vm::{Args, Machine};

pub const BUILTINS: &[Builtin<Settled>] = &[
    bound("(%canonical term context)", "", |machine, settled, args| {
        let steering = steering_in(machine, args.get(1))?;
        let owner = args.get(1).car();
        canonical_around(machine, &steering, args.get(0), &|heap, term| settled.contains(heap, owner, term))
    }),
    builtin("(%arranged list context)", "", |machine, args| {
        let list = args.get(0);
        let laws = steering_in(machine, args.get(1))?.laws(list.car());
        Ok(laws.arrange(&mut machine.heap, list)?)
    }),
    builtin("(%splices term head context)", "", splices),
    bound("(%note-normal list context)", "", |machine, settled, args| {
        settled.note(&machine.heap, args.get(1).car(), args.get(0));
        Ok(args.get(0))
    }),
    // It is 0 for a list that is known to be normal.
    bound("(%mask list context)", "", |machine, settled, args| {
        if settled.contains(&machine.heap, args.get(1).car(), args.get(0)) {
            return Ok(Value::int(0));
        }
        let steering = steering_in(machine, args.get(1))?;
        mask_of(machine, &steering, args.get(0))
    }),
    builtin("(%select list mask)", "", |machine, args| {
        Ok(select(&mut machine.heap, args.get(0), args.get(1)))
    }),
    builtin("(%put-back list mask terms context)", "", put_back),
];

fn steering_in(machine: &Machine, context: Value) -> Result<Rc<Steering>> {
    machine.heap.pinned(context.car()).ok_or_else(|| machine.wrong("the context of some rules", context))
}

fn splices(machine: &mut Machine, args: Args) -> Result<Value> {
    let term = args.get(0);
    let head = args.get(1);
    let has_same_flat_head = term.car() == head && steering_in(machine, args.get(2))?.laws(head).is_flat;
    Ok((has_same_flat_head && machine.heap.is_proper(term)?).into())
}

/// Gives `(list . may-have-opened)`.
fn put_back(machine: &mut Machine, args: Args) -> Result<Value> {
    let steering = steering_in(machine, args.get(3))?;
    machine.with_roots(|machine| {
        let roots = &mut machine.heap.roots;
        let opened = Opened { list: roots.push(args.get(0)), mask: roots.push(args.get(1)) };
        let refilled = opened.put_back(machine, &steering, args.get(2))?;
        Ok(machine.heap.cons(refilled.list, refilled.may_have_opened.into()))
    })
}
