//! The queue of messages. The prelude's `actors.lisp` runs the deliveries.
//!
//! An actor is a record, and nothing else knows of it, so it is collected like any data. A letter
//! is `(actor . message)` until it is delivered, then `(() . answer)`.

use crate::compile::{Builtin, builtin};
use crate::heap::{Heap, Kind, Value, names};
use crate::syntax::{Fault, Result, brief};
use crate::vm::{Args, Machine};

// The fields of an actor, after its type.
const BEHAVIOUR: usize = 1;
/// A function of the actor and a message.
const HANDLER: usize = 2;
const IS_BUSY: usize = 3;

#[rustfmt::skip]
pub const BUILTINS: &[Builtin] = &[
    builtin("(send actor message)", "Queues a message.", |m, a| post(m, a).map(|_| Value::NIL)),
    builtin("(%post-question actor message)", "", post_question),
    builtin("(%new-actor behaviour handler)", "", |m, a| Ok(m.heap.object(Kind::Record, &[names::ACTOR.into(), a.get(0), a.get(1), Value::NIL]))),
    builtin("(%become behaviour handler)", "", change_behaviour),
    builtin("(%running)", "", |m, _| Ok(m.heap.symbols.value(names::RUNNING))),
    builtin("(%next-letter delivered answer asked)", "", next_letter),
    builtin("(%end-deliveries outer)", "", end_deliveries),
];

pub(super) fn install(heap: &mut Heap) {
    // The first cell of the queue holds no letter, so the last one always exists.
    let queue = heap.list(&[Value::NIL]);
    heap.set_value(names::QUEUE, queue);
    heap.set_value(names::QUEUE_END, queue);
    heap.set_value(names::RUNNING, Value::NIL);
}

fn post(machine: &mut Machine, args: Args) -> Result<Value> {
    if args.get(0).as_record(names::ACTOR).is_none() {
        return Err(machine.wrong("an actor", args.get(0)));
    }
    let heap = &mut machine.heap;
    let (letter, end) = (heap.cons(args.get(0), args.get(1)), heap.symbols.value(names::QUEUE_END));
    let cell = heap.cons(letter, Value::NIL);
    heap.link(end, cell);
    heap.set_value(names::QUEUE_END, cell);
    Ok(letter)
}

fn post_question(machine: &mut Machine, args: Args) -> Result<Value> {
    if args.get(0).as_record(names::ACTOR).is_some() && args.get(0).field(IS_BUSY).is_true() {
        let [actor, message] = [0, 1].map(|index| brief(&machine.heap, args.get(index)));
        return Err(Fault::runtime(format!(
            "deadlock: {actor} is busy with another message, and cannot answer {message}"
        )));
    }
    post(machine, args)
}

fn change_behaviour(machine: &mut Machine, args: Args) -> Result<Value> {
    let actor = machine.heap.symbols.value(names::RUNNING);
    if actor.is_nil() {
        return Err(Fault::runtime("no actor is running"));
    }
    machine.heap.set_field(actor, BEHAVIOUR, args.get(0));
    machine.heap.set_field(actor, HANDLER, args.get(1));
    Ok(Value::NIL)
}

/// Closes the letter just delivered, if any. Then, unless the letter asked has its answer, takes
/// the oldest one whose actor is not in the middle of a message.
fn next_letter(machine: &mut Machine, args: Args) -> Result<Value> {
    let (heap, delivered, asked) = (&mut machine.heap, args.get(0), args.get(2));
    if delivered.is_cons() {
        heap.set_field(delivered.car(), IS_BUSY, Value::NIL);
        heap.set_cell(delivered, Value::NIL);
        heap.link(delivered, args.get(1));
        heap.set_value(names::RUNNING, Value::NIL);
    }
    if asked.is_cons() && asked.car().is_nil() {
        return Ok(Value::NIL);
    }
    let mut before = heap.symbols.value(names::QUEUE);
    while let Some((letter, rest)) = before.cdr().pair() {
        if letter.car().field(IS_BUSY).is_nil() {
            heap.link(before, rest);
            if rest.is_nil() {
                heap.set_value(names::QUEUE_END, before);
            }
            heap.set_field(letter.car(), IS_BUSY, Value::T);
            heap.set_value(names::RUNNING, letter.car());
            return Ok(letter);
        }
        heap.spend(1)?;
        before = before.cdr();
    }
    Ok(Value::NIL)
}

/// Frees the actor that an error or an exit has interrupted, and goes back to the one around.
fn end_deliveries(machine: &mut Machine, args: Args) -> Result<Value> {
    let (running, outer) = (machine.heap.symbols.value(names::RUNNING), args.get(0));
    if running.is_true() && running != outer {
        machine.heap.set_field(running, IS_BUSY, Value::NIL);
    }
    machine.heap.set_value(names::RUNNING, outer);
    Ok(Value::NIL)
}
