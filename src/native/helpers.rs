//! The Rust functions that machine code calls. They keep the invariant of the module.
//!
//! Each takes the machine first. One that can fail leaves its fault in `TierState::stop`, and gives [`LEFT`].

use std::cmp::Ordering;

use super::exit::LEFT;
use crate::heap::{CELLS_PER_STEP, Immediate, Limit, Value};
use crate::syntax::{Fault, Result};
use crate::vm::number::{self, Operation};
use crate::vm::{self, Args, Frame, Helper, Machine, NativeFn, Pc, Stop};

#[inline(always)]
fn conclude(machine: &mut Machine, outcome: Result<Value>) -> Value {
    machine.tier_state.symbols = machine.heap.symbols.table();
    match outcome {
        Ok(value) => value,
        Err(fault) => fail(machine, fault),
    }
}

#[inline(always)]
fn within_limits(machine: &mut Machine, outcome: Result<Value, Limit>) -> Value {
    outcome.unwrap_or_else(|limit| fail(machine, limit.into()))
}

#[cold]
fn fail(machine: &mut Machine, fault: Fault) -> Value {
    machine.tier_state.stop = Some(Stop::Fault(fault));
    LEFT
}

/// A function in Rust, by an address that machine code can pass.
#[repr(transparent)]
pub struct NativeAddress(*const ());

pub extern "C" fn call_leaf(
    machine: &mut Machine,
    function: NativeAddress,
    frame: Frame,
    count: usize,
) -> Value {
    // SAFETY: the translator passes the address of `Leaf::function`.
    let function = unsafe { std::mem::transmute::<*const (), NativeFn>(function.0) };
    let collections = machine.heap.collections();
    machine.heap.stack.set_top(frame.above(count).base());
    let outcome = function(machine, Args { frame, count });
    debug_assert_eq!(collections, machine.heap.collections(), "a leaf has collected");
    conclude(machine, outcome)
}

/// The most arguments that [`spread`] passes. They fit in the slack of the stack.
pub const MOST_SPREAD: usize = 256;

/// Does what `apply` does before it calls, and gives the number of arguments. If that is not plain, or may
/// meet a limit, it does nothing and gives `LEFT`.
pub extern "C" fn spread(machine: &mut Machine, list: Value, frame: Frame, least: usize) -> Value {
    // Those of the call of `apply`, and of the call that it makes.
    const CALL_STEPS: usize = 2;
    let mut count = 0;
    let mut rest = list;
    while count < MOST_SPREAD
        && let Some((_, next)) = rest.pair()
    {
        count += 1;
        rest = next;
    }
    let steps = CALL_STEPS + count / CELLS_PER_STEP;
    if !rest.is_nil() || count < least || *machine.heap.budget.fuel() < steps as i64 {
        return LEFT;
    }
    machine.heap.budget.charge(steps);
    for (index, argument) in list.iter().enumerate() {
        frame.set_argument(index, argument);
    }
    Value::count(count)
}

pub extern "C" fn call_helper(machine: &mut Machine, helper: &Helper, a: Value, b: Value) -> Value {
    let outcome = (helper.function)(machine, a, b);
    conclude(machine, outcome)
}

/// Runs one instruction, whose operands are in the frame. It gives `t` if that has jumped.
pub extern "C" fn interpret(machine: &mut Machine, frame: Frame, pc: Pc) -> Value {
    machine.resume_at(frame, pc);
    let outcome = match machine.dispatch_one() {
        Stop::General => machine.execute(),
        Stop::Fault(fault) => Err(fault),
        // A collection that is due waits for the next check.
        _ => Ok(()),
    };
    let has_jumped = machine.pc != pc.next();
    conclude(machine, outcome.map(|()| has_jumped.into()))
}

/// The operations of [`compute`], by number.
pub const OPERATIONS: [Operation; 5] =
    [Operation::Add, Operation::Subtract, Operation::Multiply, Operation::Quotient, Operation::Modulo];

pub extern "C" fn compute(machine: &mut Machine, operation: usize, a: Value, b: Value) -> Value {
    let outcome = number::apply(machine, OPERATIONS[operation], a, b);
    conclude(machine, outcome)
}

/// -1, 0 or 1; `()` if the numbers have no order.
pub extern "C" fn compare(machine: &mut Machine, a: Value, b: Value) -> Value {
    let as_value = |order: Option<Ordering>| order.map_or(Value::NIL, |order| Value::int(order as i64));
    let outcome = number::compare(machine, a, b).map(as_value);
    conclude(machine, outcome)
}

pub extern "C" fn equal(machine: &mut Machine, a: Value, b: Value) -> Value {
    let outcome = machine.heap.equal(a, b).map(Value::from);
    within_limits(machine, outcome)
}

pub extern "C" fn is_proper(machine: &mut Machine, list: Value) -> Value {
    let outcome = machine.heap.is_proper(list).map(Value::from);
    within_limits(machine, outcome)
}

pub extern "C" fn copy_segment(machine: &mut Machine, start: Value, end: Value, tail: Value) -> Value {
    let outcome = machine.heap.copy_segment(start, end, tail);
    within_limits(machine, outcome)
}

pub extern "C" fn span_length(machine: &mut Machine, start: Value, end: Value) -> Value {
    let outcome = machine.span_length(start, end);
    within_limits(machine, outcome)
}

/// What the next three give in place of a cell, if the match fails. No list ends in it.
pub const NO_CELL: Value = Value::immediate(Immediate::Forwarded, 1);

pub extern "C" fn advance(_: &mut Machine, cell: Value, count: Value) -> Value {
    vm::advance(cell, count).unwrap_or(NO_CELL)
}

pub extern "C" fn skip(machine: &mut Machine, list: Value, start: Value, end: Value) -> Value {
    let outcome = machine.skip(list, start, end).map(|cell| cell.unwrap_or(NO_CELL));
    within_limits(machine, outcome)
}

pub extern "C" fn last_cells(machine: &mut Machine, list: Value, keep: usize, known: Value) -> Value {
    let known = if known == Value::UNBOUND { None } else { Some(known) };
    let outcome = machine.last_cells(list, keep, known).map(|cell| cell.unwrap_or(NO_CELL));
    within_limits(machine, outcome)
}

// The others are called through the stub that preserves every register, with two operands and no result.

/// # Safety
/// `slot` is a word of a live object.
pub unsafe extern "C" fn store(machine: &mut Machine, slot: *mut Value, value: Value) {
    // SAFETY: the caller's promise.
    unsafe { machine.heap.store_at(slot, value) }
}

pub extern "C" fn set_global(machine: &mut Machine, symbol: Value, value: Value) {
    if let Some(symbol) = symbol.as_symbol() {
        machine.heap.set_value(symbol, value);
    }
}

/// Renews the fuel and lets the stack reach `frame`, as far as nothing else needs doing. The code then looks again.
pub extern "C" fn renew(machine: &mut Machine, frame: Frame, _: usize) {
    let heap = &mut machine.heap;
    if heap.budget.is_poll_due() {
        let is_awaited = heap.wants_collection() || machine.tier_state.is_awaited();
        if is_awaited || heap.budget.wants_sample() {
            return;
        }
        if heap.poll().is_err() {
            // The interpreter meets the limit again, and reports it.
            return heap.budget.demand_poll();
        }
    }
    if frame.base() >= heap.stack.limit {
        heap.stack.set_top(frame.base());
        if heap.used_bytes() > heap.budget.max_bytes() || machine.make_room(frame.base()).is_err() {
            return;
        }
    }
    let state = &mut machine.tier_state;
    state.frame_limit = state.frame_ceiling.min(machine.heap.stack.limit as usize);
}
