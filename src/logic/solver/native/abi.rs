//! How machine code is called, where it finds the solver's state, and how it says why it has stopped.
//!
//! A unit takes the solver, the machine and the number of a label, and gives the number of an exit.

use std::mem::offset_of;

use crate::heap::Attempt;
use crate::logic::solver::instruction::{Pc, ProcedureId};
use crate::logic::solver::state::Solver;
use crate::logic::term::GroundList;
use crate::vm::Machine;

pub type Function = unsafe extern "C" fn(*mut Solver, *mut Machine, usize) -> usize;

// From the start of the solver.
pub const CONTINUATION: i32 = offset_of!(Solver, continuation) as i32;
pub const CONTEXT: i32 = offset_of!(Solver, context) as i32;
/// Half a word.
pub const LEVEL: i32 = offset_of!(Solver, store.level) as i32;
pub const DELAYED: i32 = offset_of!(Solver, store.delayed) as i32;
pub const GROUND_LIST: i32 = (offset_of!(Solver, store.ground_list) + GroundList::LIST_OFFSET) as i32;
pub const GROUND_LIST_HEIGHT: i32 = offset_of!(Solver, store.ground_list.trail_height) as i32;
pub const REGISTERS: i32 = offset_of!(Solver, handover.registers) as i32;
pub const ONWARD: i32 = offset_of!(Solver, handover.onward) as i32;
/// A byte.
pub const IS_DISTURBED: i32 = offset_of!(Solver, handover.is_disturbed) as i32;
pub const ATTEMPT_HEIGHT: i32 = (offset_of!(Solver, handover.attempt) + Attempt::TRAIL_HEIGHT_OFFSET) as i32;
pub const ATTEMPT_OUTER: i32 = (offset_of!(Solver, handover.attempt) + Attempt::OUTER_OFFSET) as i32;

/// A shallow choice point, as far as it is known while compiling.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Trial {
    pub alternative: Pc,
    pub registers: usize,
    /// Its attempt only begins before the first instruction that may change the heap.
    pub has_begun: bool,
}

/// What the way in and out of a unit needs to know of it.
pub struct Plan {
    /// The address of each, by its number.
    pub labels: Vec<Pc>,
    pub exits: Vec<Exit>,
    /// Whether it only runs outside any `pi` or `=>`, and so takes the level and the context for constants.
    pub is_flat: bool,
}

/// What the solver does next, unless a helper has left it a fault.
#[derive(Clone, Copy)]
pub enum Exit {
    Go(Pc, Option<Trial>),
    /// Goes to the address that machine code has left in the solver.
    Onward,
    /// Calls a procedure whose arguments are in place.
    Enter(ProcedureId),
    /// All but the registers is as the last choice point had it.
    Backtracked,
}
