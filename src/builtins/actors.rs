//! The queue of messages. The prelude's `actors.lisp` runs the deliveries.
//!
//! An actor is a record, and nothing else knows of it, so it is collected like any data. A letter
//! is `(actor . message)` until it is delivered, then `(() . answer)`.

use super::support::unpack;
use crate::compile::{Builtin, builtin};
use crate::heap::{Heap, Kind, Value, names};
use crate::syntax::{Fault, Result, brief};
use crate::vm::{Args, Machine};

// The fields of an actor, after its type.
const BEHAVIOUR: usize = 1;
/// A function of the actor and a message. `%deliver`, in the prelude, reads it by this number.
const HANDLER: usize = 2;
const IS_BUSY: usize = 3;

pub const BUILTINS: &[Builtin] = &[
    builtin("(send actor message)", "Queues a message.", send),
    builtin("(%post-question actor message)", "", post_question),
    builtin("(%new-actor behaviour handler)", "", new_actor),
    builtin("(%become behaviour handler)", "", change_behaviour),
    builtin("(%running)", "", |machine, _| Ok(machine.heap.symbols.value(names::RUNNING))),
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

fn new_actor(machine: &mut Machine, args: Args) -> Result<Value> {
    let [behaviour, handler] = unpack(args);
    let is_busy = Value::NIL;
    Ok(machine.heap.object(Kind::Record, &[names::ACTOR.into(), behaviour, handler, is_busy]))
}

/// Puts a letter at the end of the queue, and gives it.
fn post(machine: &mut Machine, actor: Value, message: Value) -> Result<Value> {
    if actor.as_record(names::ACTOR).is_none() {
        return Err(machine.wrong("an actor", actor));
    }
    let heap = &mut machine.heap;
    let letter = heap.cons(actor, message);
    let cell = heap.cons(letter, Value::NIL);
    let end = heap.symbols.value(names::QUEUE_END);
    heap.link(end, cell);
    heap.set_value(names::QUEUE_END, cell);
    Ok(letter)
}

fn send(machine: &mut Machine, args: Args) -> Result<Value> {
    let [actor, message] = unpack(args);
    post(machine, actor, message)?;
    Ok(Value::NIL)
}

fn post_question(machine: &mut Machine, args: Args) -> Result<Value> {
    let [actor, message] = unpack(args);
    if actor.as_record(names::ACTOR).is_some() && actor.field(IS_BUSY).is_true() {
        let actor = brief(&machine.heap, actor);
        let message = brief(&machine.heap, message);
        let words = format!("deadlock: {actor} is busy with another message, and cannot answer {message}");
        return Err(Fault::runtime(words));
    }
    post(machine, actor, message)
}

fn change_behaviour(machine: &mut Machine, args: Args) -> Result<Value> {
    let [behaviour, handler] = unpack(args);
    let actor = machine.heap.symbols.value(names::RUNNING);
    if actor.is_nil() {
        return Err(Fault::runtime("no actor is running"));
    }
    machine.heap.set_field(actor, BEHAVIOUR, behaviour);
    machine.heap.set_field(actor, HANDLER, handler);
    Ok(Value::NIL)
}

/// Closes the letter just delivered, if any. Then, unless the letter asked has its answer, takes
/// the oldest one whose actor is not in the middle of a message.
fn next_letter(machine: &mut Machine, args: Args) -> Result<Value> {
    let [delivered, answer, asked] = unpack(args);
    let heap = &mut machine.heap;
    if delivered.is_cons() {
        heap.set_field(delivered.car(), IS_BUSY, Value::NIL);
        heap.set_cell(delivered, Value::NIL);
        heap.link(delivered, answer);
        heap.set_value(names::RUNNING, Value::NIL);
    }
    if asked.is_cons() && asked.car().is_nil() {
        return Ok(Value::NIL);
    }
    let mut before = heap.symbols.value(names::QUEUE);
    while let Some((letter, rest)) = before.cdr().pair() {
        let actor = letter.car();
        if actor.field(IS_BUSY).is_nil() {
            heap.link(before, rest);
            if rest.is_nil() {
                heap.set_value(names::QUEUE_END, before);
            }
            heap.set_field(actor, IS_BUSY, Value::T);
            heap.set_value(names::RUNNING, actor);
            return Ok(letter);
        }
        heap.spend(1)?;
        before = before.cdr();
    }
    Ok(Value::NIL)
}

/// Frees the actor that an error or an exit has interrupted, and goes back to the one around.
fn end_deliveries(machine: &mut Machine, args: Args) -> Result<Value> {
    let [outer] = unpack(args);
    let running = machine.heap.symbols.value(names::RUNNING);
    if running.is_true() && running != outer {
        machine.heap.set_field(running, IS_BUSY, Value::NIL);
    }
    machine.heap.set_value(names::RUNNING, outer);
    Ok(Value::NIL)
}
