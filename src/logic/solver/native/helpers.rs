//! The functions in Rust that machine code calls. Each takes the solver, and gives a word.
//!
//! Those that have operands find their variables in the solver's registers, and leave there the ones that are
//! born. One that meets a fault keeps it for the exit, and gives [`FAULT`] or `false`.

use crate::heap::{Limit, Value};
use crate::logic::solver::code::Code;
use crate::logic::solver::instruction::{Instruction, KeyTargets, Node, Operand, Order, Pc, ProcedureId};
use crate::logic::solver::prologue::at;
use crate::logic::solver::state::Solver;
use crate::logic::term::{Answer, State};
use crate::syntax::Result;

pub const FAULT: Value = Value::UNBOUND;

/// The code that the calling unit was made from. It is good until the helper returns.
#[inline(always)]
fn running_code<'c>(solver: &Solver) -> &'c Code {
    // SAFETY: `Units::enter` has set this, and borrows the code for as long as machine code runs.
    unsafe { &*solver.handover.code }
}

/// Where machine code must not go on after this instruction, the solver is *disturbed*.
#[inline(always)]
fn matching(solver: &mut Solver, body: impl FnOnce(&mut Solver) -> Result<bool, Limit>) -> u64 {
    let delayed = solver.store.delayed;
    let outcome = body(solver);
    if outcome.is_err() || !solver.store.pending.is_empty() || solver.store.delayed != delayed {
        std::hint::cold_path();
        let handover = &mut solver.handover;
        handover.is_disturbed = true;
        handover.delayed.get_or_insert(delayed);
        handover.fault = outcome.err().map(Into::into);
    }
    u64::from(outcome == Ok(true))
}

fn or_fault(solver: &mut Solver, outcome: Result<Value>) -> Value {
    outcome.unwrap_or_else(|fault| {
        solver.handover.fault = Some(fault);
        FAULT
    })
}

pub extern "C" fn unify(solver: &mut Solver, left: Value, right: Value) -> u64 {
    match solver.store.unify_quickly(left, right) {
        Answer::Unsure => unify_generally(solver, left, right),
        answer => u64::from(answer == Answer::Yes),
    }
}

pub extern "C" fn bind_checked(solver: &mut Solver, unknown: Value, value: Value) -> u64 {
    let state = State::of(unknown).expect("machine code has seen that it has no value");
    match solver.store.bind_quickly(unknown, state, value) {
        Answer::Unsure => unify_generally(solver, value, unknown),
        answer => u64::from(answer == Answer::Yes),
    }
}

#[inline(never)]
fn unify_generally(solver: &mut Solver, left: Value, right: Value) -> u64 {
    matching(solver, |solver| solver.store.unify(left, right))
}

pub extern "C" fn match_node(solver: &mut Solver, node: &Node, value: Value) -> u64 {
    matching(solver, |solver| match (node.kind, &*node.parts) {
        // The interpreter's short cut serves an unknown of any level.
        (None, &[Operand::Register(element), Operand::Fresh(tail, ty)])
            if solver.extend(value, solver.get(element), tail, ty) =>
        {
            Ok(true)
        }
        _ => solver.match_node(node, value),
    })
}

/// Matches what is left of a list after so many elements.
pub extern "C" fn match_rest(solver: &mut Solver, node: &Node, value: Value, passed: usize) -> u64 {
    matching(solver, |solver| solver.match_list(&node.parts[passed..], value))
}

pub extern "C" fn build(solver: &mut Solver, operand: &Operand) -> Value {
    solver.argument(operand)
}

pub extern "C" fn apply(solver: &mut Solver, function: Value, argument: Value) -> Value {
    solver.apply_to_one(function, argument)
}

/// Does the work of the `Assume` at this address. Machine code may not go on if a predicate is assumed for the
/// first time, since its calls of that one pass over the context.
pub extern "C" fn assume(solver: &mut Solver, clause: Value, pc: Pc) -> u64 {
    let assumed = solver.store.program.assumed_count;
    if let Err(fault) = solver.assume(clause) {
        let code = running_code(solver);
        solver.handover.fault = Some(code.place(pc, fault));
        return false.into();
    }
    u64::from(solver.store.program.assumed_count == assumed)
}

/// What has come of trying the assumptions for a call.
#[repr(u64)]
pub enum Consulted {
    /// None may match, so the clauses are next.
    Clauses,
    Holds,
    Fails,
    HoldsDisturbed,
    FailsDisturbed,
    /// Nothing has been done, since a safe point is due.
    NotYet,
}

/// The arguments are in their registers.
pub extern "C" fn consult(solver: &mut Solver, id: ProcedureId) -> Consulted {
    let code = running_code(solver);
    let heap = &mut solver.store.heap;
    if *heap.budget.fuel() <= 0 || heap.wants_collection() {
        return Consulted::NotYet;
    }
    let mut next = at::FAIL;
    matching(solver, |solver| {
        next = solver.consult_assumptions(code, id)?;
        Ok(true)
    });
    let outcome = match (next, solver.handover.is_disturbed) {
        (at::PROCEED, false) => Consulted::Holds,
        (at::PROCEED, true) => Consulted::HoldsDisturbed,
        (at::FAIL, false) => Consulted::Fails,
        (at::FAIL, true) => Consulted::FailsDisturbed,
        _ => return Consulted::Clauses,
    };
    solver.store.heap.budget.charge(1);
    outcome
}

pub extern "C" fn head_normal(solver: &mut Solver, term: Value) -> Value {
    let outcome = solver.store.head_normal(term);
    or_fault(solver, outcome.map_err(Into::into))
}

pub extern "C" fn target(_: &mut Solver, targets: &KeyTargets, term: Value) -> Pc {
    targets.target(term)
}

pub extern "C" fn order(solver: &mut Solver, order: &Order) -> Pc {
    solver.order(order)
}

/// Runs the instruction at this address, and gives the value of its register, or whether its test holds.
pub extern "C" fn perform(solver: &mut Solver, pc: Pc) -> Value {
    let code = running_code(solver);
    let outcome = match &code.instructions[pc] {
        Instruction::Set(_, operand) => Ok(solver.argument(operand)),
        Instruction::Evaluate(_, formula) => solver.evaluate_operand(formula),
        Instruction::Compare(test, sides) => solver.compare_operands(*test, sides).map(Value::from),
        _ => unreachable!("machine code asks for no other"),
    };
    or_fault(solver, outcome.map_err(|fault| code.place(pc, fault)))
}
